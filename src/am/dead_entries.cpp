#include "am/dead_entries.hpp"

#include "am/wal.hpp"

namespace learned_bin {
namespace {

// Bounds the reads that an insert does while it holds a leaf.
constexpr std::size_t kMaxTablePages = 16;

using Offsets = std::array<bool, MaxHeapTuplesPerPage + 1>;

struct TablePage {
  BlockNumber block;
  std::size_t marked;
};

// The table pages that have the most marked entries.
std::span<TablePage> best_pages(std::span<const Entry> entries) {
  static std::array<TablePage, kMaxLeafEntries> pages;
  std::size_t marked = 0;
  for (const Entry& entry : entries) {
    if (entry.dead) pages[marked++] = {block_of(entry.tid), 1};
  }
  std::sort(pages.begin(), pages.begin() + marked,
            [](const TablePage& a, const TablePage& b) { return a.block < b.block; });
  std::size_t count = 0;
  for (std::size_t at = 0; at < marked; ++at) {
    if (count > 0 && pages[count - 1].block == pages[at].block) {
      ++pages[count - 1].marked;
    } else {
      pages[count++] = pages[at];
    }
  }
  const std::size_t best = std::min(count, kMaxTablePages);
  std::partial_sort(pages.begin(), pages.begin() + best, pages.begin() + count,
                    [](const TablePage& a, const TablePage& b) { return a.marked > b.marked; });
  return {pages.data(), best};
}

Offsets pruned_offsets(Relation table, BlockNumber block) {
  Offsets pruned{};
  if (block >= RelationGetNumberOfBlocks(table)) return pruned;  // only if the entry is damaged
  const Buffer buffer = ReadBuffer(table, block);
  LockBuffer(buffer, BUFFER_LOCK_SHARE);
  Page page = BufferGetPage(buffer);
  const auto last = std::min<OffsetNumber>(PageGetMaxOffsetNumber(page), MaxHeapTuplesPerPage);
  for (OffsetNumber offset = FirstOffsetNumber; offset <= last; ++offset) {
    pruned[offset] = ItemIdIsDead(PageGetItemId(page, offset));
  }
  UnlockReleaseBuffer(buffer);
  return pruned;
}

template <class Predicate>
std::span<Entry> drop_if(std::span<Entry> entries, Predicate predicate) {
  return {entries.begin(), std::remove_if(entries.begin(), entries.end(), predicate)};
}

}  // namespace

// Marks are logged, unlike btree's: a later record may patch the bytes around them.
void mark_dead(Relation index, Buffer buffer, std::span<const Entry> entries) {
  PageChange change(index);
  std::byte* page = change.edit(buffer);
  with_writer(kind_of(page), page, [&](auto writer) {
    for (const Entry& entry : entries) {
      if (entry.dead) writer.mark_dead(entry);
    }
  });
  change.commit();
}

void mark_dead_if_unchanged(Relation index, LeafVersion leaf, std::span<const Entry> entries) {
  const Buffer buffer = ReadBuffer(index, leaf.block);
  LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
  if (LeafVersion::of(buffer) == leaf) mark_dead(index, buffer, entries);
  UnlockReleaseBuffer(buffer);
}

std::span<Entry> drop_removable(Relation index, Relation table, std::span<Entry> entries) {
  if (!RelationIsPermanent(index)) {
    return drop_if(entries, [](const Entry& entry) { return entry.dead; });
  }
  // A standby's snapshot may still see a row that is dead here, and generic WAL cannot cancel it.
  // The record that pruned the row can, so only the entries of pruned rows may go.
  if (table->rd_tableam != GetHeapamTableAmRoutine()) return entries;
  for (const TablePage& page : best_pages(entries)) {
    const Offsets pruned = pruned_offsets(table, page.block);
    entries = drop_if(entries, [&](const Entry& entry) {
      return entry.dead && block_of(entry.tid) == page.block &&
             offset_of(entry.tid) < pruned.size() && pruned[offset_of(entry.tid)];
    });
  }
  return entries;
}

}  // namespace learned_bin
