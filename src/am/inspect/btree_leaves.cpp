#include "am/inspect/btree_leaves.hpp"

#include "am/server/memory.hpp"
#include "am/server/page_access.hpp"

namespace learned_bin {

BtreeLeaves::BtreeLeaves(const Inspected& btree)
    : btree_(btree),
      strategy_(GetAccessStrategy(BAS_BULKREAD)),
      fetch_(table_index_fetch_begin(btree.table)),
      row_(table_slot_create(btree.table, nullptr)),
      page_(as_server_page(allocate_bytes(BLCKSZ))),
      room_(allocate<Entry>(MaxTIDsPerBTreePage)) {
  pg_prng_seed(&random_, 0);
}

void BtreeLeaves::close() {
  if (BufferIsValid(map_)) ReleaseBuffer(map_);
  ExecDropSingleTupleTableSlot(row_);
  table_index_fetch_end(fetch_);
  FreeAccessStrategy(strategy_);
}

std::span<const BtreeLeaves::Entry> BtreeLeaves::read(BlockNumber block) {
  CHECK_FOR_INTERRUPTS();
  ++pages_read_;
  const Buffer buffer =
      ReadBufferExtended(btree_.index, MAIN_FORKNUM, block, RBM_NORMAL, strategy_);
  _bt_lockbuf(btree_.index, buffer, BT_READ);
  if (!PageIsNew(BufferGetPage(buffer))) _bt_checkpage(btree_.index, buffer);
  std::memcpy(page_, BufferGetPage(buffer), BLCKSZ);
  _bt_relbuf(btree_.index, buffer);

  links_ = {P_NONE, P_NONE};
  if (PageIsNew(page_) || !P_ISLEAF(BTPageGetOpaque(page_))) return {};
  links_ = {BTPageGetOpaque(page_)->btpo_prev, BTPageGetOpaque(page_)->btpo_next};
  if (P_IGNORE(BTPageGetOpaque(page_))) return {};

  const std::span<Entry> entries = unpack();
  if (!check_rows_) return entries;
  const auto is_all_visible = [&](const Entry& entry) {
    return VM_ALL_VISIBLE(btree_.table, block_of(entry.tid), &map_);
  };
  const std::span<Entry> doubtful(std::partition(entries.begin(), entries.end(), is_all_visible),
                                  entries.end());
  const std::size_t dead = doubtful.size() - keep_live(doubtful);
  entries_ += entries.size();
  dead_entries_ += dead;
  return entries.first(entries.size() - dead);
}

std::span<BtreeLeaves::Entry> BtreeLeaves::unpack() {
  std::size_t count = 0;
  const OffsetNumber last = PageGetMaxOffsetNumber(page_);
  for (OffsetNumber offset = P_FIRSTDATAKEY(BTPageGetOpaque(page_)); offset <= last; ++offset) {
    ItemId item = PageGetItemId(page_, offset);
    if (ItemIdIsDead(item)) continue;
    auto* tuple = reinterpret_cast<IndexTuple>(PageGetItem(page_, item));
    const std::span<const ItemPointerData> tids =
        BTreeTupleIsPosting(tuple)
            ? std::span(BTreeTupleGetPosting(tuple), BTreeTupleGetNPosting(tuple))
            : std::span(&tuple->t_tid, 1);
    if (count + tids.size() > room_.size()) {
      ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
              errmsg("index \"%s\" has a leaf with more entries than fit in a page",
                     RelationGetRelationName(btree_.index)));
    }
    for (const ItemPointerData& tid : tids) room_[count++] = {tuple, encode_tid(tid)};
  }
  return room_.first(count);
}

// Moves the entries of live rows to the front, and counts them. Rows that lie together tend to die
// together, so a row that is checked stands for its neighbours in the table.
std::size_t BtreeLeaves::keep_live(std::span<Entry> entries) {
  constexpr std::size_t kFewBlocks = 24;
  constexpr std::size_t kGroups = 8;
  if (entries.empty()) return 0;
  std::ranges::sort(entries, {}, &Entry::tid);
  const auto gap_before = [&](std::size_t at) {
    return block_of(entries[at].tid) - block_of(entries[at - 1].tid);
  };
  std::size_t blocks = 1;
  for (std::size_t at = 1; at < entries.size(); ++at) blocks += gap_before(at) > 0 ? 1 : 0;
  const std::size_t group_size = blocks <= kFewBlocks ? 1 : (entries.size() - 1) / kGroups + 1;
  const BlockNumber wide_gap = (block_of(entries.back().tid) - block_of(entries[0].tid)) / kGroups;

  std::size_t kept = 0;
  for (std::size_t first = 0, end = 0; first < entries.size(); first = end) {
    const std::size_t limit = std::min(first + group_size, entries.size());
    for (end = first + 1; end < limit && gap_before(end) <= wide_gap;) ++end;
    if (!is_live(entries[pg_prng_uint64_range(&random_, first, end - 1)].tid)) continue;
    for (std::size_t at = first; at < end; ++at) entries[kept++] = entries[at];
  }
  return kept;
}

bool BtreeLeaves::is_live(std::uint64_t tid) {
  pages_read_ += std::exchange(last_table_block_, block_of(tid)) != block_of(tid) ? 1 : 0;
  ItemPointerData pointer = decode_tid(tid);
  bool has_more = false;
  // A build takes the rows that are live now, whatever the caller's snapshot sees.
  return table_index_fetch_tuple(fetch_, &pointer, SnapshotSelf, row_, &has_more, nullptr);
}

}  // namespace learned_bin
