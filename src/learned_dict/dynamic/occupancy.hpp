// Which bins hold a key, kept so that a run of empty bins of any length is crossed in a few steps.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "learned_dict/core/require_cxx20.hpp"

namespace learned_dict::detail {

class Occupancy {
 public:
  explicit Occupancy(std::size_t bins) {
    do {
      bins = (bins + kBits - 1) / kBits;
      levels_.emplace_back(bins);
    } while (bins > 1);
  }

  void occupy(std::size_t bin) noexcept {
    for (auto& words : levels_) {
      words[bin / kBits] |= bit(bin);
      bin /= kBits;
    }
  }

  void vacate(std::size_t bin) noexcept {
    for (auto& words : levels_) {
      words[bin / kBits] &= ~bit(bin);
      bin /= kBits;
      if (words[bin] != 0) break;
    }
  }

  // The last occupied bin before `bin`.
  [[nodiscard]] std::optional<std::size_t> before(std::size_t bin) const noexcept {
    for (std::size_t level = 0; level < levels_.size(); ++level, bin /= kBits) {
      const std::uint64_t earlier = levels_[level][bin / kBits] & (bit(bin) - 1);
      if (earlier == 0) continue;
      bin = bin / kBits * kBits + highest(earlier);
      while (level-- > 0) bin = bin * kBits + highest(levels_[level][bin]);
      return bin;
    }
    return std::nullopt;
  }

 private:
  static constexpr std::size_t kBits = 64;

  static std::uint64_t bit(std::size_t index) noexcept { return std::uint64_t{1} << index % kBits; }
  static std::size_t highest(std::uint64_t word) noexcept { return std::bit_width(word) - 1; }

  // The first level has a bit for each bin; each other has one for each word of the level before.
  std::vector<std::vector<std::uint64_t>> levels_;
};

}  // namespace learned_dict::detail
