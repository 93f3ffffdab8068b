#include "am/change/insert.hpp"

#include "am/change/early_deletion.hpp"
#include "am/change/format_upgrade.hpp"
#include "am/change/key_locks.hpp"
#include "am/change/refit.hpp"
#include "am/change/share.hpp"
#include "am/change/split.hpp"
#include "am/change/unique.hpp"
#include "am/server/fault.hpp"
#include "am/server/held_locks.hpp"
#include "am/server/options.hpp"
#include "am/storage/route.hpp"
#include "am/storage/wal.hpp"

namespace learned_bin {
namespace {

// An entry on its way into an exclusively locked leaf.
template <KeyFamily Index>
class Arrival {
 public:
  using Entry = EntryOf<Index>;

  Arrival(const Index& index, Relation table, Buffer buffer, Entry entry, bool is_new_version)
      : index_(index),
        table_(table),
        buffer_(buffer),
        entry_(entry),
        is_new_version_(is_new_version) {}

  // Takes the cheapest way that works. Returns what a split needs if none does.
  std::optional<FullLeaf<Index>> add() const {
    assert(!entry_.dead && holds_lock_on(buffer_, LW_EXCLUSIVE));
    const bool added = kind_of(page_of(buffer_)) == Kind::kBfeLeaf
                           ? append_to_tail(index_, buffer_, entry_)
                           : try_change([&](std::byte* page) { return add_to(page); });
    return added ? std::nullopt : make_room();
  }

 private:
  // Applies edit() to a copy of the leaf, and keeps the copy if it returns true.
  template <class Edit>
  bool try_change(Edit edit) const {
    PageChange change(index_);
    if (!edit(change.edit(buffer_))) return false;
    change.commit();
    return true;
  }

  bool add_to(std::byte* page) const {
    const Added added = index_.add(page, entry_);
    if (added == Added::kDamaged) {
      report_damage(index_, BufferGetBlockNumber(buffer_),
                    Index::kFixedWidth ? "The leaf's links do not form a tree."
                                       : "The leaf's entries are malformed.");
    }
    return added == Added::kYes;
  }

  [[gnu::noinline]] std::optional<FullLeaf<Index>> make_room() const {
    if (try_change([&](std::byte* page) {
          return index_.add_by_mending(page, entry_, is_new_version_,
                                       scratch_entries<Index>().room(index_));
        })) {
      return std::nullopt;
    }

    const auto leaf = index_.leaf(page_of(buffer_));
    const std::span<Entry> all = unpack_leaf(index_, buffer_);
    // Keys that ascend fold often, and leave few rows dead. The table is asked before the split.
    const bool ascends =
        !is_new_version_ && leaf.dead() == 0 && !all.empty() && all.back() < entry_;
    std::optional<FullLeaf<Index>> full;
    if (ascends && !(full = fold_with(all))) return std::nullopt;

    const Sifted<Index> sifted = sift_dead(index_, table_, buffer_, all);
    if (full && sifted.removed.empty()) return full;
    if (!sifted.removed.empty() && try_change([&](std::byte* page) {
          return page::remove_in_place(index_, page, sifted.removed,
                                       index_.summarize(leaf.kind(), sifted.kept)) &&
                 page::has_spare_room(index_, page) && add_to(page);
        })) {
      fault_point("dead-entries-removed");
      return std::nullopt;
    }
    return fold_with(sifted.kept);
  }

  // Puts the entry among `others`, and lays the leaf out anew with them all unless it should split.
  std::optional<FullLeaf<Index>> fold_with(std::span<Entry> others) const {
    const auto leaf = index_.leaf(page_of(buffer_));
    const std::size_t newest = page::insert_sorted(others, entry_);
    const std::span<Entry> entries(others.data(), others.size() + 1);
    const auto summary = index_.summarize(leaf.kind(), entries);
    const std::optional<Growth> growth = page::choose_fold(
        index_, leaf.kind(), summary, newest, is_new_version_, options_of(index_).fillfactor);
    if (growth &&
        try_change([&](std::byte* page) { return index_.fold(page, entries, summary, *growth); })) {
      return std::nullopt;
    }
    return FullLeaf<Index>{LeafVersion::of(buffer_), leaf.size(), entries, newest,
                           index_.bytes_for(leaf.kind(), summary)};
  }

  const Index& index_;
  Relation table_;
  Buffer buffer_;
  Entry entry_;
  bool is_new_version_;  // of a row whose key has not changed
};

template <KeyFamily Index>
bool insert(const Index& index, const typename Index::Row& row, Relation table,
            IndexUniqueCheck mode, bool key_unchanged) {
  const bool checked =
      mode != UNIQUE_CHECK_NO && (!row.has_null_key() || index->rd_index->indnullsnotdistinct);
  UniqueCheck<Index> unique(index, table, mode, row);
  if (mode == UNIQUE_CHECK_EXISTING) {
    if (checked) UnlockReleaseBuffer(unique.lock_leaf_if_unique());
    unique.finish();
    return true;
  }
  prepare_for_writing(index);
  // Once only, or two leaves might hand the entry's place to and fro.
  for ([[maybe_unused]] bool may_share = !key_unchanged;;) {
    const Buffer buffer = checked ? unique.lock_leaf_if_unique()
                                  : lock_leaf(index, row.position(), LeafLock::kAppend);
    if (IsolationIsSerializable()) check_keys_read(index, buffer, row.position());
    const auto full = Arrival<Index>(index, table, buffer, row.entry(), key_unchanged).add();
    UnlockReleaseBuffer(buffer);
    unique.finish();
    if (!full) break;
    if constexpr (Index::kFixedWidth) {
      if (std::exchange(may_share, false) && share_entries(index, row.position(), *full)) continue;
    }
    split_leaf(index, row.position(), *full);
  }
  count_insert(index, row.position());
  return unique.surely_unique();
}

}  // namespace

bool insert_row(Relation index, Datum* values, bool* is_null, ItemPointer tid, Relation table,
                IndexUniqueCheck mode, bool key_unchanged, IndexInfo* /*info*/) {
  return with_family(index, [&]<class Index>(const Index& opened) {
    return insert(opened, typename Index::Row(opened, values, is_null, *tid), table, mode,
                  key_unchanged);
  });
}

}  // namespace learned_bin
