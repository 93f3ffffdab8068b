// The steps by which the index changes a leaf of either family. The fuzzers use these too.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <random>
#include <span>
#include <vector>

#include "learned_dict/page/common/leaf_cut.hpp"

namespace learned_dict::page::test {

using Random = std::mt19937_64;

template <KeyFamily F>
using EntriesOf = std::vector<typename F::Entry>;
template <KeyFamily F>
using SpanOf = std::span<const typename F::Entry>;

struct alignas(8) Page : std::array<std::byte, kPageBytes> {};

// Entries and their rows, with not a byte more than a leaf is promised. Copies share the rows.
template <KeyFamily F>
class Batch : public EntriesOf<F> {
 public:
  Batch(const F& family, std::size_t count)
      : EntriesOf<F>(count),
        rows_(std::make_shared<std::vector<std::byte>>(count * family.row_stride() + kFieldSlack)) {
  }

  typename F::Room room(const F& family, std::size_t from = 0) {
    return family.room(this->data(), rows_->data(), from);
  }

 private:
  std::shared_ptr<std::vector<std::byte>> rows_;
};

template <KeyFamily F>
typename F::Room scratch_room(const F& family) {
  static EntryStore<F> store;
  return store.room(family);
}

// Slots aside.
template <KeyFamily F>
bool same_entries(const F& family, SpanOf<F> a, SpanOf<F> b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [&](const auto& x, const auto& y) {
    return same_key(x, y) && x.tid == y.tid && x.dead == y.dead && family.same_payload(x, y);
  });
}

template <KeyFamily F>
Page packed(const F& family, Kind kind, SpanOf<F> entries,
            const typename F::Fences& fences = {{}, F::kRegionEnds[0]}) {
  Page page{};
  family.pack(page.data(), kind, fences, entries);
  return page;
}

// Nothing if the leaf is damaged.
template <KeyFamily F>
std::optional<Batch<F>> unpacked(const F& family, const Page& page) {
  const auto leaf = family.leaf(page.data());
  const auto entries = leaf.plausible() ? leaf.unpack(scratch_room(family)) : std::nullopt;
  if (!entries) return std::nullopt;
  Batch<F> batch(family, entries->size());
  for (std::size_t at = 0; at < batch.size(); ++at) {
    family.copy((*entries)[at], batch.room(family, at));
  }
  return batch;
}

template <KeyFamily F>
void mark_dead(const F& family, Page& page, const typename F::Entry& entry) {
  family.with_writer(kind_of(page.data()), page.data(),
                     [&](auto writer) { writer.mark_dead(entry); });
}

// Returns the entry's place.
template <class Entry>
std::size_t insert_in_order(std::vector<Entry>& entries, const Entry& entry) {
  const auto place = entries.insert(std::upper_bound(entries.begin(), entries.end(), entry), entry);
  return static_cast<std::size_t>(place - entries.begin());
}

template <KeyFamily F>
bool fold(const F& family, Page& page, SpanOf<F> entries, Growth growth) {
  return family.fold(page.data(), entries, family.summarize(kind_of(page.data()), entries), growth);
}

// Takes out the `entries` of a leaf for which doomed() holds, in place if that can be. False if the
// leaf is damaged.
template <KeyFamily F, class Doomed>
bool remove_if(const F& family, Page& page, SpanOf<F> entries, Doomed doomed) {
  EntriesOf<F> kept;
  EntriesOf<F> removed;
  for (const auto& entry : entries) (doomed(entry) ? removed : kept).push_back(entry);
  const Page before = page;
  const auto leaf = family.leaf(before.data());
  return remove_in_place(family, page.data(), removed, family.summarize(leaf.kind(), kept)) ||
         family.pack_subset(page.data(), leaf.fences(), kept, before.data());
}

// Adds an entry to the tail or the tree, or else folds it in.
template <KeyFamily F>
Added add(const F& family, Page& page, const typename F::Entry& entry,
          Growth growth = Growth::kAnywhere) {
  // The index calls add() on a BFE leaf only now and then, when it has dropped dead entries.
  if (kind_of(page.data()) == Kind::kBfeLeaf && entry.tid % 4 != 0) {
    if (family.append(page.data(), entry).count > 0) return Added::kYes;
  } else if (const Added added = family.add(page.data(), entry); added != Added::kNoRoom) {
    return added;
  }
  if (family.add_by_mending(page.data(), entry, false, scratch_room(family))) return Added::kYes;
  std::optional<Batch<F>> entries = unpacked(family, page);
  if (!entries) return Added::kDamaged;
  insert_in_order(*entries, entry);
  return fold(family, page, *entries, growth) ? Added::kYes : Added::kNoRoom;
}

// The two leaves that take the `entries` of `full`, cut so as to make room for `entry`; none if it
// is damaged.
template <KeyFamily F>
std::vector<Page> split(const F& family, const Page& full, EntriesOf<F> entries,
                        const typename F::Entry& entry, std::size_t percent) {
  const auto leaf = family.leaf(full.data());
  const std::size_t newest = insert_in_order(entries, entry);
  const Trend trend = trend_of(SpanOf<F>(entries), newest, leaf.first_recent_slot());
  const auto cut = choose_split(family, leaf.kind(), entries, newest, trend, percent);
  entries.erase(entries.begin() + static_cast<std::ptrdiff_t>(newest));
  const std::size_t left_count = cut.left_count - (newest < cut.left_count ? 1 : 0);
  const auto [low, high] = leaf.fences();
  const typename F::Position fence = F::absolute(low, cut.fence);
  const std::span all(entries);
  Page left = full;
  Page right{};
  if (!family.pack_subset(left.data(), {low, fence}, all.first(left_count), full.data()) ||
      !family.pack_subset(right.data(), {fence, high}, all.subspan(left_count), full.data())) {
    return {};
  }
  return {left, right};
}

}  // namespace learned_dict::page::test
