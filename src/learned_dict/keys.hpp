// The key type, and what every structure asks of the keys it is built from.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>

#include "learned_dict/core/ordered_key.hpp"
#include "learned_dict/core/rebuild_policy.hpp"

namespace learned_dict {

using Key = std::int64_t;
using Keys = std::span<const Key>;

// Tables of places take four bytes an entry, which limits the size of a structure.
using Offset = std::uint32_t;
inline constexpr std::size_t kMaxKeys = (std::size_t{1} << 31) - 1;

// Returns `keys` if they increase strictly and are not too many; throws if not.
inline Keys checked(Keys keys) {
  if (keys.size() > kMaxKeys) {
    throw std::length_error("learned_dict: " + std::to_string(keys.size()) +
                            " keys are more than the limit of " + std::to_string(kMaxKeys));
  }
  const auto before = std::adjacent_find(keys.begin(), keys.end(), std::greater_equal<>());
  if (before == keys.end()) return keys;
  const std::string culprit = "key " + std::to_string(before[1]) + " at position " +
                              std::to_string(before - keys.begin() + 1);
  throw std::invalid_argument(before[0] == before[1]
                                  ? "learned_dict: keys must be distinct, but " + culprit +
                                        " is repeated"
                                  : "learned_dict: keys must be sorted, but " + culprit +
                                        " follows " + std::to_string(before[0]));
}

// high - low modulo 2^64: the distance, if low <= high, though it may not fit in a Key.
constexpr std::uint64_t gap_between(Key low, Key high) noexcept {
  return static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low);
}

constexpr KeyRange range_of(Keys keys) noexcept {
  return keys.empty() ? KeyRange{} : KeyRange{to_ordered(keys.front()), to_ordered(keys.back())};
}

// All but a few keys at each end, so that outliers do not stretch the range.
constexpr Keys without_ends(Keys keys) noexcept {
  const std::size_t trimmed = keys.size() / 1024;
  return keys.subspan(trimmed, keys.size() - 2 * trimmed);
}

constexpr KeyRange trimmed_range_of(Keys keys) noexcept {
  return range_of(without_ends(keys));
}

constexpr Gaps gaps_of(Keys keys) noexcept {
  Gaps gaps;
  for (std::size_t i = 1; i < keys.size(); ++i) gaps.include(gap_between(keys[i - 1], keys[i]));
  return gaps;
}

}  // namespace learned_dict
