// Awkward entries, and the steps by which the index changes a leaf. The fuzzers use these too.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <random>
#include <span>
#include <vector>

#include "learned_dict/page/leaves/leaf_cut.hpp"
#include "learned_dict/page/narrow_leaves/sketch.hpp"

namespace learned_dict::page::test {

using Random = std::mt19937_64;
using Entries = std::vector<Entry>;

inline constexpr Fences kAllValues{0, kNullRegion};
inline constexpr Fences kAllNulls{kNullRegion, kEndPosition};

struct alignas(8) Page : std::array<std::byte, kPageBytes> {
  [[nodiscard]] Leaf leaf() const { return Leaf(data()); }
};

// Slots aside.
inline bool same_entries(std::span<const Entry> a, std::span<const Entry> b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](const Entry& x, const Entry& y) {
    return x.key == y.key && x.tid == y.tid && x.dead == y.dead;
  });
}

// Draws from a range of keys and of blocks that may have any width and touch either end of its
// universe. Some sources go up or down, and some have outliers. Entries can repeat.
class EntrySource {
 public:
  explicit EntrySource(Random& random)
      : random_(random),
        keys_(any_range(64)),
        blocks_(any_range(32)),
        offsets_(std::array{1U, 2U, 64U, 226U, 291U, 65535U}[random() % 6]),
        trend_(static_cast<Trend>(random() % 3)),
        outlier_odds_(random() % 3 == 0 ? 300 : 0) {}

  Entry next() {
    if (outlier_odds_ > 0 && random_() % outlier_odds_ == 0) {
      const std::array keys{std::uint64_t{0}, kMaxOrdered, random_()};
      const std::array tids{make_tid(0, 1), kMaxTid, random_() | 1};
      const std::uint64_t key = keys[random_() % 3];
      return Entry::make(key, tids[random_() % 3]);
    }
    walked_ = (walked_ + random_() % (keys_.span() / 4096 + 2)) & keys_.span();
    std::uint64_t key = any_in(keys_);
    if (trend_ == Trend::kAscending) key = keys_.min + walked_;
    if (trend_ == Trend::kDescending) key = keys_.max - walked_;
    const std::uint64_t block = any_in(blocks_);
    return Entry::make(key, make_tid(block, 1 + random_() % offsets_));
  }

  // Ascending, and fewer than `count` if some repeat.
  Entries sorted(std::size_t count) {
    Entries entries(count);
    for (Entry& entry : entries) entry = next();
    std::sort(entries.begin(), entries.end());
    const auto same = [](const Entry& a, const Entry& b) { return !(a < b); };
    entries.erase(std::unique(entries.begin(), entries.end(), same), entries.end());
    return entries;
  }

 private:
  KeyRange any_range(unsigned universe_bits) {
    const std::uint64_t span = low_mask(static_cast<unsigned>(random_() % (universe_bits + 1)));
    const std::uint64_t last_start = low_mask(universe_bits) - span;
    const std::array starts{std::uint64_t{0}, last_start, last_start / 2,
                            std::min(last_start, random_() & low_mask(universe_bits))};
    const std::uint64_t start = starts[random_() % 4];
    return {start, start + span};
  }

  std::uint64_t any_in(KeyRange range) { return range.min + (random_() & range.span()); }

  Random& random_;
  KeyRange keys_;
  KeyRange blocks_;
  unsigned offsets_;
  Trend trend_;
  unsigned outlier_odds_;
  std::uint64_t walked_ = 0;
};

inline Page packed(Kind kind, std::span<const Entry> entries, Fences fences = kAllValues) {
  Page page{};
  pack_leaf(page.data(), kind, fences, entries);
  return page;
}

// Nothing if the leaf is damaged.
inline std::optional<Entries> unpacked(const Page& page) {
  static LeafEntries room;
  const auto entries = page.leaf().plausible() ? page.leaf().unpack(room) : std::nullopt;
  if (!entries) return std::nullopt;
  return Entries(entries->begin(), entries->end());
}

inline void mark_dead(Page& page, const Entry& entry) {
  with_writer(page.leaf().kind(), page.data(), [&](auto writer) { writer.mark_dead(entry); });
}

// Returns the entry's place.
inline std::size_t insert_in_order(Entries& entries, const Entry& entry) {
  const auto place = entries.insert(std::upper_bound(entries.begin(), entries.end(), entry), entry);
  return static_cast<std::size_t>(place - entries.begin());
}

enum class Outcome : std::uint8_t { kAdded, kFull, kDamaged };

inline bool fold(Page& page, const Entries& entries, Growth growth) {
  return with_writer(page.leaf().kind(), page.data(), [&](auto writer) {
    return writer.fold(entries, Summary::of(entries), growth);
  });
}

// Takes out the `entries` of a leaf for which doomed() holds, in place if that can be. False if the
// leaf is damaged.
template <class Doomed>
bool remove_if(Page& page, const Entries& entries, Doomed doomed) {
  Entries kept;
  Entries removed;
  for (const Entry& entry : entries) (doomed(entry) ? removed : kept).push_back(entry);
  const Page before = page;
  return remove_in_place(page.data(), removed, Summary::of(kept)) ||
         pack_subset(page.data(), before.leaf().fences(), kept, before.data());
}

// Adds an entry to the tail or the tree, or else folds it in.
inline Outcome add(Page& page, const Entry& entry, Growth growth = Growth::kAnywhere) {
  if (page.leaf().kind() == Kind::kBfeLeaf) {
    if (BfeTailWriter(page.data()).append(entry).count > 0) return Outcome::kAdded;
  } else if (SplayWriter::has_room(page.data(), entry)) {
    return SplayWriter(page.data()).insert(entry) ? Outcome::kAdded : Outcome::kDamaged;
  }
  static LeafEntries room;
  if (fold_at_end(page.data(), entry, room)) return Outcome::kAdded;
  std::optional<Entries> entries = unpacked(page);
  if (!entries) return Outcome::kDamaged;
  insert_in_order(*entries, entry);
  return fold(page, *entries, growth) ? Outcome::kAdded : Outcome::kFull;
}

// The two leaves that take the `entries` of `full`, cut so as to make room for `entry`; none if it
// is damaged.
inline std::vector<Page> split(const Page& full, Entries entries, const Entry& entry,
                               std::size_t percent) {
  const Leaf leaf = full.leaf();
  const std::size_t newest = insert_in_order(entries, entry);
  const Cut cut = choose_split(leaf.kind(), entries, newest,
                               trend_of(entries, newest, leaf.first_recent_slot()), percent);
  entries.erase(entries.begin() + static_cast<std::ptrdiff_t>(newest));
  const std::size_t left_count = cut.left_count - (newest < cut.left_count ? 1 : 0);
  const auto [low, high] = leaf.fences();
  const Position fence = region_of(low) | cut.fence;
  Page left = full;
  Page right{};
  if (!pack_subset(left.data(), {low, fence}, std::span(entries).first(left_count), full.data()) ||
      !pack_subset(right.data(), {fence, high}, std::span(entries).subspan(left_count),
                   full.data())) {
    return {};
  }
  return {left, right};
}

}  // namespace learned_dict::page::test
