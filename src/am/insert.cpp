#include "am/callbacks.hpp"
#include "am/dead_entries.hpp"
#include "am/key_type.hpp"
#include "am/options.hpp"
#include "am/rebuild.hpp"
#include "am/route.hpp"
#include "am/split.hpp"
#include "am/unique.hpp"
#include "am/wal.hpp"

namespace learned_bin {
namespace {

bool add_to_tree(Relation index, Buffer buffer, const Entry& entry) {
  if (!SplayWriter::has_room(page_of(buffer), entry)) return false;
  PageChange change(index);
  if (!SplayWriter(change.edit(buffer)).insert(entry)) {
    report_damage(index, BufferGetBlockNumber(buffer), "The leaf's links do not form a tree.");
  }
  change.commit();
  return true;
}

// Lays the leaf out anew, with the entry if that makes room for it.
bool fold_in(Relation index, Relation table, Buffer buffer, const Entry& entry) {
  const Leaf leaf(page_of(buffer));
  LeafEntries& all = scratch_entries();
  PageChange change(index);
  std::byte* page = change.edit(buffer);
  if (fold_at_end(page, entry, all)) {
    change.commit();
    return true;
  }
  std::span<Entry> kept = unpack_leaf(index, buffer, all);
  if (leaf.dead() > 0) kept = drop_removable(index, table, kept);

  const std::size_t place = insert_sorted(all, kept.size(), entry);
  const std::span<const Entry> with_new(all.data(), kept.size() + 1);
  const Fold fold = choose_fold(leaf.kind(), with_new, place, options_of(index).fillfactor);
  const bool folded =
      fold != Fold::kSplitInstead && with_writer(leaf.kind(), page, [&](auto writer) {
        return writer.fold(with_new, fold == Fold::kGrowing);
      });
  if (!folded) {
    if (kept.size() == leaf.size()) return false;
    erase_at(all, kept.size() + 1, place);
    keep_entries(index, page, leaf.fences(), kept, buffer);
  }
  change.commit();
  return folded;
}

bool add_to_leaf(Relation index, Relation table, Buffer buffer, Position position) {
  CheckForSerializableConflictIn(index, nullptr, BufferGetBlockNumber(buffer));
  const Entry entry = Entry::make(key_of(position), tid_of(position));
  const bool added = kind_of(page_of(buffer)) == Kind::kSplayLeaf
                         ? add_to_tree(index, buffer, entry)
                         : append_to_tail(index, buffer, entry);
  return added || fold_in(index, table, buffer, entry);
}

}  // namespace

bool insert_row(Relation index, Datum* values, bool* is_null, ItemPointer tid, Relation table,
                IndexUniqueCheck mode, bool /*key_unchanged*/, IndexInfo* /*info*/) {
  const Position position = position_of(index, values[0], is_null[0], *tid);
  const bool checked =
      mode != UNIQUE_CHECK_NO && (!is_null[0] || index->rd_index->indnullsnotdistinct);
  UniqueCheck unique(index, table, mode, position);
  if (mode == UNIQUE_CHECK_EXISTING) {
    if (checked) UnlockReleaseBuffer(unique.lock_leaf_if_unique());
    unique.finish();
    return true;
  }
  for (;;) {
    const Buffer buffer =
        checked ? unique.lock_leaf_if_unique() : lock_leaf(index, position, LeafLock::kExclusive);
    const bool added = add_to_leaf(index, table, buffer, position);
    const LeafVersion seen = added ? LeafVersion{} : LeafVersion::of(buffer);
    UnlockReleaseBuffer(buffer);
    unique.finish();
    if (added) break;
    split_leaf(index, position, seen);
  }
  count_insert(index, position);
  return unique.surely_unique();
}

}  // namespace learned_bin
