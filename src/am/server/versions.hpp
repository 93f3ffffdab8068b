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

// Before 18 the server takes only a btree for a unique constraint's, ON CONFLICT's or a view's
// index.
inline constexpr bool kUniqueMeansBtree = PG_VERSION_NUM < 180000;

inline bool old_snapshots_expire() {
#if PG_VERSION_NUM < 170000
  return old_snapshot_threshold >= 0;
#else
  return false;
#endif
}

// With old_snapshot_threshold, VACUUM removes entries that an old snapshot still needs.
inline void refuse_old_snapshot([[maybe_unused]] IndexScanDesc scan, [[maybe_unused]] Buffer leaf) {
#if PG_VERSION_NUM < 170000
  TestForOldSnapshot(scan->xs_snapshot, scan->indexRelation, BufferGetPage(leaf));
#endif
}

inline void count_index_search(IndexScanDesc scan) {
  pgstat_count_index_scan(scan->indexRelation);
#if PG_VERSION_NUM >= 180000
  if (scan->instrument != nullptr) ++scan->instrument->nsearches;
#endif
}

// Adds to the table's seq_scan and seq_tup_read.
inline void count_reading(Relation table, int scans, std::size_t rows) {
  if (!pgstat_should_count_relation(table)) return;
#if PG_VERSION_NUM >= 160000
  table->pgstat_info->counts.numscans += scans;
  table->pgstat_info->counts.tuples_returned += static_cast<int64>(rows);
#else
  table->pgstat_info->t_counts.t_numscans += scans;
  table->pgstat_info->t_counts.t_tuples_returned += static_cast<int64>(rows);
#endif
}

// The access method's part of a parallel scan's shared memory.
inline std::byte* shared_area_of(IndexScanDesc scan) {
#if PG_VERSION_NUM >= 180000
  const Size offset = scan->parallel_scan->ps_offset_am;
#else
  const Size offset = scan->parallel_scan->ps_offset;
#endif
  return reinterpret_cast<std::byte*>(scan->parallel_scan) + offset;
}

inline int build_workers_for([[maybe_unused]] Relation table, [[maybe_unused]] Relation index,
                             [[maybe_unused]] const IndexInfo& info) {
#if PG_VERSION_NUM >= 170000
  return info.ii_ParallelWorkers;
#else
  // These versions plan workers for btree alone. TRUNCATE, which must have none, builds on no
  // blocks.
  if (IsInParallelMode() || !ActiveSnapshotSet() || RelationGetNumberOfBlocks(table) == 0) return 0;
  return plan_create_index_workers(RelationGetRelid(table), RelationGetRelid(index));
#endif
}

// As the server does before it runs an index's expressions.
inline void restrict_search_path() {
#if PG_VERSION_NUM >= 170000
  RestrictSearchPath();
#endif
}

struct Timeout {
  TimeoutId timer;
  TimestampTz start;
  int milliseconds;
};

// Those that can end the running statement.
inline auto statement_timeouts() {
  return std::array {
#if PG_VERSION_NUM >= 170000
    Timeout{TRANSACTION_TIMEOUT, GetCurrentTransactionStartTimestamp(), TransactionTimeout},
#endif
        Timeout {
      STATEMENT_TIMEOUT, GetCurrentStatementStartTimestamp(), StatementTimeout
    }
  };
}

inline xl_btree_reuse_page page_reuse_record(Relation index, [[maybe_unused]] Relation table,
                                             BlockNumber block, FullTransactionId horizon) {
  xl_btree_reuse_page record{};
  record.block = block;
#if PG_VERSION_NUM >= 160000
  record.locator = file_of(index);
  record.snapshotConflictHorizon = horizon;
  record.isCatalogRel = RelationIsAccessibleInLogicalDecoding(table);
#else
  record.node = file_of(index);
  record.latestRemovedFullXid = horizon;
#endif
  return record;
}

inline void pause_for_vacuum_cost() {
#if PG_VERSION_NUM >= 180000
  vacuum_delay_point(false);
#else
  vacuum_delay_point();
#endif
}

}  // namespace learned_bin
