// learned_bin_verify(). It holds no more than a reader does, and works during recovery.
#include "am/inspect/access.hpp"
#include "am/inspect/directory_check.hpp"
#include "am/storage/route.hpp"

namespace learned_bin {
namespace {

// Raises an error if the directory and the leaf at `position` disagree while nothing changes.
template <KeyFamily Index>
void compare_with_directory(const Index& index, const PositionOf<Index>& position) {
  for (;;) {
    const std::uint64_t changes = read_meta(index).changes;
    const Route<Index> route = fresh_route(index, position);
    const FencesOf<Index> expected = route.leaf_fences();
    const Buffer buffer = lock_leaf(index, position, LeafLock::kShare);
    const BlockNumber block = BufferGetBlockNumber(buffer);
    const bool agree = index.leaf(page_of(buffer)).fences() == expected;
    UnlockReleaseBuffer(buffer);
    if (agree) return;
    if (read_meta(index).changes == changes) {
      report_damage(index, block, "The leaf's fences differ from the directory's.");
    }
  }
}

template <KeyFamily Index>
void verify_leaves(const Index& index) {
  const Kind kind = read_meta(index).leaf_kind;
  // What this session remembers of the directory says nothing about what is stored.
  cache_of(index).clear();
  for_each_leaf(index, [&](Buffer buffer, const PositionOf<Index>& from) {
    const auto leaf = index.leaf(page_of(buffer));
    const FencesOf<Index> fences = leaf.fences();
    const char* fault = leaf.find_fault(unpack_leaf(index, buffer));
    if (leaf.kind() != kind) fault = "The leaf is of the wrong kind.";
    if (fault != nullptr) report_damage(index, BufferGetBlockNumber(buffer), fault);
    UnlockReleaseBuffer(buffer);
    if (guess_route(index, from).leaf_fences() != fences) compare_with_directory(index, from);
  });
}

// Looks up every row that a snapshot sees.
template <KeyFamily Index>
class RowCheck {
 public:
  RowCheck(Relation table, const Index& index, Snapshot snapshot)
      : table_(table), index_(index), snapshot_(snapshot) {}

  void run() {
    IndexInfo* info = BuildIndexInfo(index_);
    // This makes the scan use the snapshot, and never wait for a writer.
    info->ii_Concurrent = true;
    info->ii_Unique = false;
    info->ii_ExclusionOps = nullptr;
    table_index_build_scan(
        table_, index_, info, true, false,
        [](Relation, ItemPointer tid, Datum* values, bool* is_null, bool, void* self) {
          auto& check = *static_cast<RowCheck*>(self);
          check.check(Row(check.index_, values, is_null, *tid));
        },
        this, table_beginscan_strat(table_, snapshot_, 0, nullptr, true, true));
  }

 private:
  using Row = typename Index::Row;

  // Copies the entries from `first` to `last` that one leaf has, and moves `first` past them.
  std::span<const EntryOf<Index>> read(PositionOf<Index>& first, const PositionOf<Index>& last,
                                       BlockNumber& block) {
    const Buffer buffer = lock_leaf(index_, first, LeafLock::kShare);
    const std::span<const EntryOf<Index>> entries = entries_between(index_, buffer, first, last);
    block = BufferGetBlockNumber(buffer);
    first = index_.leaf(page_of(buffer)).fences().high;
    UnlockReleaseBuffer(buffer);
    return entries;
  }

  void check(const Row& row) {
    BlockNumber block = kNoBlock;
    PositionOf<Index> from = row.position();
    const std::span<const EntryOf<Index>> found = read(from, row.position(), block);
    if (found.empty()) report(block, row, "has no entry");
    // A standby's snapshot may see rows that the primary has marked dead.
    if (found[0].dead && !snapshot_->takenDuringRecovery)
      report(block, row, "is live, but marked dead");
    if (!index_.same_payload(found[0], row.entry()))
      report(block, row, "has other values in its entry");
    if (index_->rd_index->indisunique &&
        (!row.has_null_key() || index_->rd_index->indnullsnotdistinct)) {
      check_unique(row);
    }
  }

  [[nodiscard]] bool visible(std::uint64_t row, Snapshot snapshot) const {
    ItemPointerData tid = decode_tid(row);
    return table_index_fetch_tuple_check(table_, &tid, snapshot, nullptr);
  }

  // Of two rows with one key, the first finds the second.
  void check_unique(const Row& row) {
    const PositionOf<Index> last = row.last_equal();
    BlockNumber block = kNoBlock;
    for (PositionOf<Index> from = after(row.position()); from <= last;) {
      for (const EntryOf<Index>& entry : read(from, last, block)) {
        // A snapshot also sees rows deleted since, whose keys this transaction or a newer index
        // may rightly take for free.
        if (visible(entry.tid, snapshot_) && visible(entry.tid, SnapshotSelf) &&
            visible(row.entry().tid, SnapshotSelf)) {
          report(block, row, "shares its key with another");
        }
      }
    }
  }

  [[noreturn]] void report(BlockNumber block, const Row& row, const char* fault) const {
    report_damage(index_, block,
                  psprintf("Row (%u,%u) of table \"%s\" %s.", block_of(row.entry().tid),
                           offset_of(row.entry().tid), RelationGetRelationName(table_), fault));
  }

  Relation table_;
  const Index& index_;
  Snapshot snapshot_;
};

void verify_rows(Relation table, Relation index) {
  Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
  // An index need not have the rows that only a snapshot older than itself can see.
  if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
      !TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
                             snapshot->xmin)) {
    ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
            errmsg("index \"%s\" is newer than this transaction's snapshot",
                   RelationGetRelationName(index)));
  }
  // The index's expressions are its owner's code, and must not run with the caller's rights. An
  // error restores both settings.
  Oid caller = InvalidOid;
  int caller_context = 0;
  GetUserIdAndSecContext(&caller, &caller_context);
  SetUserIdAndSecContext(table->rd_rel->relowner, caller_context | SECURITY_RESTRICTED_OPERATION);
  const int settings_level = NewGUCNestLevel();
  restrict_search_path();
  with_family(index, [&](const auto& opened) { RowCheck(table, opened, snapshot).run(); });
  AtEOXact_GUC(false, settings_level);
  SetUserIdAndSecContext(caller, caller_context);
  UnregisterSnapshot(snapshot);
}

}  // namespace

LEARNED_BIN_SQL_FUNCTION(learned_bin_verify) {
  const bool with_rows = PG_GETARG_BOOL(1);
  // Checking rows runs the owner's code with the owner's rights, so only the owner may ask.
  const Access access = with_rows ? Access::kReadAsOwner : Access::kRead;
  for_each_part(PG_GETARG_OID(0), access, [&](const Inspected& opened) {
    check_directory(opened.index);
    with_family(opened.index, [](const auto& index) { verify_leaves(index); });
    if (with_rows) verify_rows(opened.table, opened.index);
  });
  PG_RETURN_VOID();
}

}  // namespace learned_bin
