// Awkward narrow entries. The fuzzers use these too.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "learned_dict/page/narrow/family.hpp"
#include "page_steps.hpp"

namespace learned_dict::page::test {

using Entries = std::vector<Entry>;

inline constexpr Narrow kNarrow;
inline constexpr Fences kAllValues{0, kNullRegion};
inline constexpr Fences kAllNulls{kNullRegion, kEndPosition};

// Draws from a range of keys and of blocks that may have any width and touch either end of its
// universe. Some sources go up or down, and some have outliers. Entries can repeat.
class EntrySource {
 public:
  using Family = Narrow;

  explicit EntrySource(Random& random)
      : random_(random),
        keys_(any_range(64)),
        blocks_(any_range(32)),
        offsets_(std::array{1U, 2U, 64U, 226U, 291U, 65535U}[random() % 6]),
        trend_(static_cast<Trend>(random() % 3)),
        outlier_odds_(random() % 3 == 0 ? 300 : 0) {}

  static const Narrow& family() { return kNarrow; }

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

  // A bound for a scan, most often at or beside `entry`.
  Position bound_near(const Entry& entry) {
    const Position at = entry.position();
    const std::array<Position, 8> bounds{
        at, at - 1, at + 1, at | kMaxTid, at - tid_of(at), next().position(), 0, kNullRegion - 1};
    return std::min(bounds[random_() % 8], kNullRegion - 1);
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

}  // namespace learned_dict::page::test
