// Models work on unsigned keys, so that the distance between any two keys fits in 64 bits.
#pragma once

#include <cstdint>
#include <limits>

#include "learned_dict/core/require_cxx20.hpp"

namespace learned_dict {

__extension__ using Uint128 = unsigned __int128;
__extension__ using Int128 = __int128;

inline constexpr std::uint64_t kMaxOrdered = std::numeric_limits<std::uint64_t>::max();
inline constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;

// Maps all of int64 onto all of uint64, keeping the order.
constexpr std::uint64_t to_ordered(std::int64_t key) noexcept {
  return static_cast<std::uint64_t>(key) ^ kSignBit;
}

constexpr std::int64_t from_ordered(std::uint64_t key) noexcept {
  return static_cast<std::int64_t>(key ^ kSignBit);
}

// A closed range of ordered keys; empty when min > max.
struct KeyRange {
  std::uint64_t min = kMaxOrdered;
  std::uint64_t max = 0;

  [[nodiscard]] constexpr bool empty() const noexcept { return min > max; }
  [[nodiscard]] constexpr std::uint64_t span() const noexcept { return empty() ? 0 : max - min; }
  [[nodiscard]] constexpr bool contains(std::uint64_t key) const noexcept {
    return min <= key && key <= max;
  }

  constexpr void include(std::uint64_t key) noexcept {
    min = key < min ? key : min;
    max = key > max ? key : max;
  }

  // Widens each side by `padding`, stopping at the ends of the universe.
  [[nodiscard]] constexpr KeyRange padded(Uint128 padding) const noexcept {
    if (empty()) return *this;
    return {padding >= min ? 0 : min - static_cast<std::uint64_t>(padding),
            padding >= kMaxOrdered - max ? kMaxOrdered : max + static_cast<std::uint64_t>(padding)};
  }
};

}  // namespace learned_dict
