// The border with PostgreSQL: its headers, and what differs between its versions.
//
// The server reports errors by longjmp, so code in this directory is compiled without exceptions
// and keeps nothing with a destructor on its stack. Memory belongs to memory contexts, pins and
// locks to the server's resource owners.
#pragma once

// These come first, since the server's macros would change them.
#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include "learned_dict/page/directory/fit.hpp"
#include "learned_dict/page/keys/entry_sort.hpp"
#include "learned_dict/page/leaves/leaf_cut.hpp"
#include "learned_dict/page/narrow_leaves/sketch.hpp"

// The module hides its own symbols. Those of the server, and its entry points, stay visible.
#pragma GCC visibility push(default)
extern "C" {
#include "postgres.h"

#include "access/amapi.h"
#include "access/genam.h"
#include "access/generic_xlog.h"
#include "access/heapam.h"
#include "access/nbtxlog.h"
#include "access/parallel.h"
#include "access/reloptions.h"
#include "access/relscan.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "access/xloginsert.h"
#include "catalog/catalog.h"
#include "catalog/index.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "commands/progress.h"
#include "commands/tablespace.h"
#include "commands/vacuum.h"
#include "common/hashfn.h"
#include "executor/executor.h"
#include "executor/instrument.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "pgstat.h"
#include "storage/buf_internals.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "storage/predicate.h"
#include "storage/proc.h"
#include "storage/procarray.h"
#include "storage/sharedfileset.h"
#include "storage/smgr.h"
#include "tcop/pquery.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/date.h"
#include "utils/fmgrprotos.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/regproc.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/selfuncs.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/timeout.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"
}
#pragma GCC visibility pop

#if PG_VERSION_NUM < 150000
#error "learned_dict needs PostgreSQL 15 or later"
#endif

// Declares a function that the server looks up by name.
#define LEARNED_BIN_EXPORT extern "C" __attribute__((visibility("default")))

// Starts the definition of a function that SQL calls.
#define LEARNED_BIN_SQL_FUNCTION(name)                 \
  _Pragma("GCC visibility push(default)") extern "C" { \
    PG_FUNCTION_INFO_V1(name);                         \
  }                                                    \
  _Pragma("GCC visibility pop") extern "C" Datum name(PG_FUNCTION_ARGS)

namespace learned_bin {

using namespace learned_dict;        // NOLINT(google-build-using-namespace)
using namespace learned_dict::page;  // NOLINT(google-build-using-namespace)

static_assert(BLCKSZ == kPageBytes, "learned_bin needs 8 kB pages");
static_assert(offsetof(PageHead, hole_start) == offsetof(PageHeaderData, pd_lower) &&
              offsetof(PageHead, hole_end) == offsetof(PageHeaderData, pd_upper) &&
              offsetof(PageHead, kind) == SizeOfPageHeaderData);

inline std::byte* page_of(Buffer buffer) {
  return reinterpret_cast<std::byte*>(BufferGetPage(buffer));
}

inline Page as_server_page(std::byte* page) {
  return reinterpret_cast<Page>(page);
}

inline std::uint64_t encode_tid(const ItemPointerData& tid) {
  return make_tid(std::uint64_t{tid.ip_blkid.bi_hi} << 16 | tid.ip_blkid.bi_lo, tid.ip_posid);
}

inline ItemPointerData decode_tid(std::uint64_t tid) {
  return {{static_cast<uint16>(tid >> 32), static_cast<uint16>(tid >> 16)}, offset_of(tid)};
}

// Uninitialised, and of any size.
template <class T>
std::span<T> allocate(std::size_t count, MemoryContext context = CurrentMemoryContext) {
  static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= MAXIMUM_ALIGNOF);
  // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer.
  return {static_cast<T*>(MemoryContextAllocHuge(context, mul_size(count, sizeof(T)))), count};
}

template <class T>
std::span<T> allocate_zeroed(std::size_t count, MemoryContext context = CurrentMemoryContext) {
  const std::span<T> all = allocate<T>(count, context);
  std::memset(static_cast<void*>(all.data()), 0, all.size_bytes());
  return all;
}

// A growing array in the memory context that is current at its first push.
template <class T>
class Vector {
 public:
  void push(const T& value) {
    if (size_ == room_.size()) {
      room_ = size_ == 0 ? allocate<T>(8)
                         : std::span<T>(
                               static_cast<T*>(repalloc_huge(room_.data(), 2 * room_.size_bytes())),
                               2 * size_);
    }
    room_[size_++] = value;
  }

  void release() {
    if (!room_.empty()) pfree(room_.data());
    *this = {};
  }

  [[nodiscard]] std::span<T> items() const { return room_.first(size_); }

 private:
  std::span<T> room_;
  std::size_t size_ = 0;
};

// `name` must outlive the context.
inline MemoryContext make_context(MemoryContext parent, const char* name) {
  return AllocSetContextCreateInternal(parent, name, ALLOCSET_SMALL_MINSIZE,
                                       ALLOCSET_SMALL_INITSIZE, ALLOCSET_DEFAULT_MAXSIZE);
}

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
