// What differs between the server's versions.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

#if PG_VERSION_NUM >= 160000
using FileId = RelFileLocator;

inline FileId& file_of(Relation relation) {
  return relation->rd_locator;
}

inline bool same_file(const FileId& a, const FileId& b) {
  return RelFileLocatorEquals(a, b);
}

inline bool owns_relation(Oid relation) {
  return object_ownercheck(RelationRelationId, relation, GetUserId());
}

// Adds a page of zeros and returns it locked.
inline Buffer extend_relation(Relation relation) {
  BufferManagerRelation target{};
  target.rel = relation;
  return ExtendBufferedRel(target, MAIN_FORKNUM, nullptr, EB_LOCK_FIRST);
}
#else
using FileId = RelFileNode;

inline FileId& file_of(Relation relation) {
  return relation->rd_node;
}

inline bool same_file(const FileId& a, const FileId& b) {
  return RelFileNodeEquals(a, b);
}

inline bool owns_relation(Oid relation) {
  return pg_class_ownercheck(relation, GetUserId());
}

inline Buffer extend_relation(Relation relation) {
  LockRelationForExtension(relation, ExclusiveLock);
  const Buffer buffer = ReadBuffer(relation, P_NEW);
  LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
  UnlockRelationForExtension(relation, ExclusiveLock);
  return buffer;
}
#endif

inline LocalTransactionId local_transaction_id() {
#if PG_VERSION_NUM >= 170000
  return MyProc->vxid.lxid;
#else
  return MyProc->lxid;
#endif
}

inline void pause_for_vacuum_cost() {
#if PG_VERSION_NUM >= 180000
  vacuum_delay_point(false);
#else
  vacuum_delay_point();
#endif
}

}  // namespace learned_bin
