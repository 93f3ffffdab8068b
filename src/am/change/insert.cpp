#include "am/callbacks.hpp"
#include "am/change/early_deletion.hpp"
#include "am/server/fault.hpp"
#include "am/change/format_upgrade.hpp"
#include "am/change/key_locks.hpp"
#include "am/keys/key_type.hpp"
#include "am/server/options.hpp"
#include "am/change/refit.hpp"
#include "am/storage/route.hpp"
#include "am/change/split.hpp"
#include "am/change/unique.hpp"
#include "am/storage/wal.hpp"

namespace learned_bin {
namespace {

struct Arrival {
  Relation index;
  Relation table;
  Entry entry;
  bool is_new_version;  // of a row whose key has not changed
};

// Changes `page`, the copy of `buffer`. False, with nothing changed, if the entry does not fit.
bool add_to_copy(const Arrival& arrival, Buffer buffer, std::byte* page) {
  if (kind_of(page) == Kind::kBfeLeaf) return BfeTailWriter(page).append(arrival.entry).count > 0;
  if (!SplayWriter::has_room(page, arrival.entry)) return false;
  if (!SplayWriter(page).insert(arrival.entry)) {
    report_damage(arrival.index, BufferGetBlockNumber(buffer),
                  "The leaf's links do not form a tree.");
  }
  return true;
}

// Applies edit() to a copy of the leaf, and keeps the copy if it returns true.
template <class Edit>
bool try_change(Relation index, Buffer buffer, Edit edit) {
  PageChange change(index);
  if (!edit(change.edit(buffer))) return false;
  change.commit();
  return true;
}

// Adds the entry to a leaf that has no room for it as it lies, by the cheapest way that works.
// Returns what a split needs if none does.
std::optional<FullLeaf> make_room(const Arrival& arrival, Buffer buffer) {
  Relation index = arrival.index;
  const Leaf leaf(page_of(buffer));
  LeafEntries& all = scratch_entries();
  if (!arrival.is_new_version && try_change(index, buffer, [&](std::byte* page) {
        return fold_at_end(page, arrival.entry, all);
      })) {
    return std::nullopt;
  }

  const Sifted sifted = sift_dead(index, arrival.table, buffer, unpack_leaf(index, buffer, all));
  Summary summary = Summary::of(sifted.kept);
  if (!sifted.removed.empty() && try_change(index, buffer, [&](std::byte* page) {
        return remove_in_place(page, sifted.removed, summary) && has_spare_room(page) &&
               add_to_copy(arrival, buffer, page);
      })) {
    fault_point("dead-entries-removed");
    return std::nullopt;
  }

  const std::size_t newest = insert_sorted(all, sifted.kept.size(), arrival.entry);
  const std::span<Entry> entries(all.data(), sifted.kept.size() + 1);
  summary.include(arrival.entry);
  const std::optional<Growth> growth = choose_fold(
      leaf.kind(), summary, newest, arrival.is_new_version, options_of(index).fillfactor);
  if (growth && try_change(index, buffer, [&](std::byte* page) {
        return with_writer(leaf.kind(), page,
                           [&](auto writer) { return writer.fold(entries, summary, *growth); });
      })) {
    return std::nullopt;
  }
  return FullLeaf{LeafVersion::of(buffer), leaf.size(), entries, newest};
}

std::optional<FullLeaf> add_to_leaf(const Arrival& arrival, Buffer buffer) {
  const bool added = kind_of(page_of(buffer)) == Kind::kBfeLeaf
                         ? append_to_tail(arrival.index, buffer, arrival.entry)
                         : try_change(arrival.index, buffer, [&](std::byte* page) {
                             return add_to_copy(arrival, buffer, page);
                           });
  return added ? std::nullopt : make_room(arrival, buffer);
}

}  // namespace

bool insert_row(Relation index, Datum* values, bool* is_null, ItemPointer tid, Relation table,
                IndexUniqueCheck mode, bool key_unchanged, IndexInfo* /*info*/) {
  const Position position = position_of(index, values[0], is_null[0], *tid);
  const bool checked =
      mode != UNIQUE_CHECK_NO && (!is_null[0] || index->rd_index->indnullsnotdistinct);
  UniqueCheck unique(index, table, mode, position);
  if (mode == UNIQUE_CHECK_EXISTING) {
    if (checked) UnlockReleaseBuffer(unique.lock_leaf_if_unique());
    unique.finish();
    return true;
  }
  prepare_for_writing(index);
  const Arrival arrival{index, table, Entry::make(key_of(position), tid_of(position)),
                        key_unchanged};
  for (;;) {
    const Buffer buffer =
        checked ? unique.lock_leaf_if_unique() : lock_leaf(index, position, LeafLock::kExclusive);
    check_keys_read(index, buffer, position);
    const std::optional<FullLeaf> full = add_to_leaf(arrival, buffer);
    UnlockReleaseBuffer(buffer);
    unique.finish();
    if (!full) break;
    split_leaf(index, position, *full);
  }
  count_insert(index, position);
  return unique.surely_unique();
}

}  // namespace learned_bin
