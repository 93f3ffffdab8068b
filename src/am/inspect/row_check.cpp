// The rows that a snapshot sees are sorted as for a build, and then meet the leaves in order.
#include "am/inspect/row_check.hpp"

#include "am/build/table_reader.hpp"
#include "am/storage/route.hpp"

namespace learned_bin {
namespace {

// Takes one region's rows in order, and finds each in a copy of its leaf.
template <KeyFamily Index>
class RowCheck {
 public:
  RowCheck(Relation table, const Index& index, Snapshot snapshot, std::size_t region)
      : table_(table), index_(index), snapshot_(snapshot), region_(region), reader_(index) {
    previous_.reserve(index, 1, CurrentMemoryContext);
  }

  void check(Records records) {
    std::optional<Entry> previous;
    if (has_previous_) previous = *previous_.entries();
    const std::byte* const end = records.first + records.bytes;
    for (const std::byte* record = records.first; record < end;
         record += reader_.bytes_of(record)) {
      const Entry row = reader_.entry_in(record);
      check_entry(row);
      if (previous && index_->rd_index->indisunique) check_unique(*previous, row);
      previous = row;
    }
    index_.copy(*previous, previous_.room(index_));
    has_previous_ = true;
  }

 private:
  using Entry = EntryOf<Index>;

  void read_leaf_of(const Entry& row) {
    CHECK_FOR_INTERRUPTS();
    const PositionOf<Index> start = region_ == 0 ? PositionOf<Index>{} : Index::kRegionEnds[0];
    const Buffer buffer =
        lock_leaf(index_, Index::absolute(start, row.position()), LeafLock::kShare, strategy_);
    ahead_ = unpack_leaf(index_, buffer);
    block_ = BufferGetBlockNumber(buffer);
    UnlockReleaseBuffer(buffer);
  }

  // Passes the entries before the row's, and says whether that comes next.
  bool reaches(const Entry& row) {
    // Most rows are settled without a comparator.
    while (!ahead_.empty() && !(ahead_[0].tid == row.tid && same_key(ahead_[0], row))) {
      if (!(ahead_[0] < row)) return !(row < ahead_[0]);
      ahead_ = ahead_.subspan(1);
    }
    return !ahead_.empty();
  }

  void check_entry(const Entry& row) {
    if (!reaches(row)) {
      read_leaf_of(row);
      if (!reaches(row)) report(row, "has no entry");
    }
    // A standby's snapshot may see rows that the primary has marked dead.
    if (ahead_[0].dead && !snapshot_->takenDuringRecovery) report(row, "is live, but marked dead");
    if (!index_.same_payload(ahead_[0], row)) report(row, "has other values in its entry");
    ahead_ = ahead_.subspan(1);
  }

  // A snapshot also sees rows deleted since, whose keys this transaction or a newer index may
  // rightly take for free.
  void check_unique(const Entry& previous, const Entry& row) {
    if (!index_.equal_keys(previous, row) ||
        (index_.has_null_key(row, region_) && !index_->rd_index->indnullsnotdistinct)) {
      is_key_held_ = false;
      return;
    }
    is_key_held_ = is_key_held_ || is_live(previous);
    if (is_key_held_ && is_live(row)) report(row, "shares its key with another");
  }

  [[nodiscard]] bool is_live(const Entry& row) const {
    ItemPointerData tid = decode_tid(row.tid);
    return table_index_fetch_tuple_check(table_, &tid, SnapshotSelf, nullptr);
  }

  [[noreturn]] void report(const Entry& row, const char* fault) const {
    report_damage(index_, block_,
                  psprintf("Row (%u,%u) of table \"%s\" %s.", block_of(row.tid), offset_of(row.tid),
                           RelationGetRelationName(table_), fault));
  }

  Relation table_;
  const Index& index_;
  Snapshot snapshot_;
  std::size_t region_;
  RecordReader<Index> reader_;
  BufferAccessStrategy strategy_ = GetAccessStrategy(BAS_BULKREAD);
  EntryBuffer<Index> previous_;  // the last of the earlier records
  bool has_previous_ = false;
  bool is_key_held_ = false;      // by an earlier row that is live
  std::span<const Entry> ahead_;  // in scratch_entries()
  BlockNumber block_ = kNoBlock;
};

template <KeyFamily Index>
void check_sorted(Relation table, const Index& index, Snapshot snapshot) {
  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin row check");
  MemoryContext caller = MemoryContextSwitchTo(memory);
  IndexInfo* info = BuildIndexInfo(index);
  // This makes the scan use the snapshot, and never wait for a writer.
  info->ii_Concurrent = true;
  info->ii_Unique = false;
  info->ii_ExclusionOps = nullptr;
  const std::size_t budget = static_cast<std::size_t>(maintenance_work_mem) * 1024;
  Spool spool(RecordOrder::of(index), nullptr, 0, budget);
  spool_through_server(table, index, info,
                       table_beginscan_strat(table, snapshot, 0, nullptr, true, true), spool,
                       false);
  for (std::size_t region = 0; region < Index::kRegionEnds.size(); ++region) {
    RowCheck<Index> rows(table, index, snapshot, region);
    RunMerger merger(RecordOrder::of(index), spool.sorter(region).finish(false), budget / 2);
    for (Records records = merger.next(); records.count > 0; records = merger.next())
      rows.check(records);
    merger.release();
  }
  spool.close();
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
}

}  // namespace

void check_rows(Relation table, Relation index) {
  Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
  // An index need not have the rows that only a snapshot older than itself can see.
  if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
      !TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
                             snapshot->xmin)) {
    ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
            errmsg("index \"%s\" is newer than this transaction's snapshot",
                   RelationGetRelationName(index)));
  }
  with_family(index, [&](const auto& opened) { check_sorted(table, opened, snapshot); });
  UnregisterSnapshot(snapshot);
}

}  // namespace learned_bin
