// Choosing how a leaf codes a field of numbers: as an offset from the least, or as an index into a
// sorted dictionary of them, whichever is smaller. Both keep the order.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/core/ordered_key.hpp"
#include "learned_dict/page/common/bits.hpp"

namespace learned_dict::page {

struct FieldCode {
  std::uint8_t bits;
  std::uint8_t values;  // in its dictionary; 0 if it has none
};

// A family adds the way to go through its entries.
class NumberSurvey {
 public:
  static constexpr std::size_t kMaxValues = 255;

  // A dictionary would store numbers of so many bytes.
  explicit NumberSurvey(std::size_t width) noexcept
      : distinct_(width == 1 ? kMaxValues + 1 : 0), width_(width) {}

  [[nodiscard]] std::uint64_t least() const noexcept { return range_.empty() ? 0 : range_.min; }

  [[nodiscard]] FieldCode code() const noexcept {
    const FieldCode offset{static_cast<std::uint8_t>(bits_for(range_.span())), 0};
    if (distinct_ < 2 || distinct_ > kMaxValues) return offset;
    const FieldCode index{static_cast<std::uint8_t>(bits_for(distinct_ - 1)),
                          static_cast<std::uint8_t>(distinct_)};
    return bits_with(index) < bits_with(offset) ? index : offset;
  }

  // For all the rows and the dictionary.
  [[nodiscard]] std::size_t bits_with(FieldCode code) const noexcept {
    return rows_ * code.bits + std::size_t{8} * code.values * width_;
  }

  // Call last, if code() has a dictionary.
  std::span<const std::uint64_t> dictionary() noexcept {
    std::sort(values_.begin(), values_.begin() + distinct_);
    return {values_.data(), distinct_};
  }

 protected:
  // Says whether the value is new, and then keeps it behind the `known` ones.
  bool note(std::uint64_t value, std::size_t known) noexcept {
    constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
    std::size_t at = (value ^ value >> 32) * kGoldenRatio >> (64 - kTableBits);
    for (; table_[at] != 0; at = (at + 1) % table_.size()) {
      if (values_[table_[at] - 1U] == value) return false;
    }
    values_[known] = value;
    table_[at] = static_cast<std::uint8_t>(known + 1);
    return true;
  }

  KeyRange range_;
  std::size_t rows_ = 0;
  std::size_t distinct_;

 private:
  static constexpr unsigned kTableBits = 11;

  std::size_t width_;
  std::array<std::uint8_t, std::size_t{1} << kTableBits> table_{};  // counts into values_ from 1
  std::array<std::uint64_t, kMaxValues + 1> values_;                // only distinct_ are read
};

}  // namespace learned_dict::page
