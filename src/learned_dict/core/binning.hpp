// Equal-width bins over ordered keys, in integer arithmetic only.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "learned_dict/core/ordered_key.hpp"

namespace learned_dict {

// Any number of bins over any range. Keys outside the range go to the first or the last bin, so
// the bins partition the whole universe and bin() never decreases.
//
// A stored index keeps the range and the count, and relies on bin() giving the same answers in
// every release.
class Binning {
 public:
  constexpr Binning() noexcept = default;

  // Makes `bins` bins, or one a key if the range has fewer keys than that; always at least one.
  constexpr Binning(KeyRange range, std::uint64_t bins) noexcept {
    if (range.empty()) return;
    const Uint128 keys = Uint128{range.span()} + 1;
    range_ = range;
    count_ = static_cast<std::uint64_t>(std::clamp<Uint128>(bins, 1, keys));
    // scale_ / 2^shift_ is count_ / keys, rounded up and kept to 62 bits or more.
    shift_ = static_cast<unsigned>(62 + std::bit_width(range.span()) - std::bit_width(count_ - 1));
    scale_ = static_cast<std::uint64_t>(((Uint128{count_} << shift_) + keys - 1) / keys);
  }

  [[nodiscard]] constexpr std::uint64_t count() const noexcept { return count_; }
  [[nodiscard]] constexpr KeyRange range() const noexcept { return range_; }

  [[nodiscard]] constexpr std::uint64_t bin(std::uint64_t key) const noexcept {
    const std::uint64_t offset = std::min(std::max(key, range_.min), range_.max) - range_.min;
    return std::min(static_cast<std::uint64_t>(Uint128{offset} * scale_ >> shift_), count_ - 1);
  }

  // The smallest key of the range that falls in `bin`, which must be below count().
  [[nodiscard]] constexpr std::uint64_t first_key(std::uint64_t bin) const noexcept {
    if (bin == 0) return range_.min;
    return range_.min +
           static_cast<std::uint64_t>(((Uint128{bin} << shift_) + scale_ - 1) / scale_);
  }

 private:
  KeyRange range_{0, 0};
  std::uint64_t count_ = 1;
  std::uint64_t scale_ = 0;
  unsigned shift_ = 0;
};

// Bins whose width is a power of two. The bin is then the key's high bits, so a bucket need only
// store the low ones.
struct AlignedBinning {
  std::uint64_t origin = 0;
  unsigned shift = 0;  // below 64

  // The narrowest bins of which 2^bin_bits cover `range`. bin_bits is at least 1.
  static constexpr AlignedBinning covering(KeyRange range, unsigned bin_bits) noexcept {
    if (range.empty()) return {};
    const auto bits = static_cast<unsigned>(std::bit_width(range.span()));
    return {range.min, bits > bin_bits ? bits - bin_bits : 0};
  }

  // These two take a key at or above the origin.
  [[nodiscard]] constexpr std::uint64_t bin(std::uint64_t key) const noexcept {
    return (key - origin) >> shift;
  }
  [[nodiscard]] constexpr std::uint64_t remainder(std::uint64_t key) const noexcept {
    return (key - origin) & ((std::uint64_t{1} << shift) - 1);
  }

  [[nodiscard]] constexpr std::uint64_t clamped_bin(std::uint64_t key,
                                                    std::uint64_t count) const noexcept {
    return std::min(bin(std::max(key, origin)), count - 1);
  }

  [[nodiscard]] constexpr std::uint64_t first_key(std::uint64_t bin) const noexcept {
    return origin + (bin << shift);
  }
};

}  // namespace learned_dict
