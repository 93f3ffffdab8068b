// What all leaves have in common.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

#include "learned_dict/page/common/bits.hpp"
#include "learned_dict/page/common/page.hpp"
#include "learned_dict/page/common/tid.hpp"

namespace learned_dict::page {

inline constexpr std::size_t kLeafEnd = kPageBytes - kFieldSlack;
inline constexpr std::size_t kMaxPacked = 4096;
inline constexpr std::size_t kMaxTail = 128;
inline constexpr std::size_t kMaxTaggedTail = 512;
inline constexpr std::size_t kMaxLeafEntries = kMaxPacked + kMaxTaggedTail;
inline constexpr std::size_t kNearlyFull = 90;  // percent
inline constexpr std::size_t kNeverFits = std::numeric_limits<std::size_t>::max() / 128;

// The positions from `low` up to, but without, `high`.
template <class Position>
struct BasicFences {
  Position low;
  Position high;

  [[nodiscard]] constexpr bool cover(const Position& position) const noexcept {
    return low <= position && position < high;
  }
  friend bool operator==(const BasicFences&, const BasicFences&) = default;
};

// Where a leaf's next entries are expected: anywhere, past its end, or as new versions of its rows.
enum class Growth : std::uint8_t { kAnywhere, kAtEnd, kVersions };

// Which gone entries' places those of the tail may take, in the order to try. An entry that took
// another key's place first would strand that key's new version in the tail.
enum class Gap : std::uint8_t { kOfSameKey, kAny };

enum class Direction : std::uint8_t { kForward, kBackward };

// Asks for the entries from `first` to `last`, both included and relative to the leaf's region.
// If there are more than `limit`, which is at least 1, those that `direction` meets first.
template <class Position>
struct BasicRequest {
  Position first;
  Position last;
  Direction direction = Direction::kForward;
  std::size_t limit = kMaxLeafEntries;
};

// The answer is in ascending order, has at most limit + kMaxTail entries, and lacks none from
// `first` to `last`. These are the request's, unless the limit cut the far one short. Gone
// entries may count against the limit, so a short answer can even be empty.
template <class Position>
struct BasicAnswer {
  std::size_t count = 0;
  Position first{};
  Position last{};
  bool intact = false;
};

// Searches steer by a gone entry, which is in no answer; so its order is checked apart.
template <class Entry>
bool lies_in_order(std::span<const Entry> entries, std::size_t at) noexcept {
  return (at == 0 || !(entries[at] < entries[at - 1])) &&
         (at + 1 == entries.size() || !(entries[at + 1] < entries[at]));
}

}  // namespace learned_dict::page
