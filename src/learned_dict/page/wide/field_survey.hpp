// Choosing how a leaf codes each field: as an offset from its least value, or as an index into a
// sorted dictionary of its values, whichever is smaller. Both keep the order.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/wide/layout.hpp"

namespace learned_dict::page::wide {

struct FieldCode {
  std::uint8_t bits;
  std::uint8_t values;  // in its dictionary; 0 if it has none
};

class FieldSurvey {
 public:
  static constexpr std::size_t kMaxValues = 255;

  explicit FieldSurvey(Field field) noexcept
      : field_(field), distinct_(field.width == 1 ? kMaxValues + 1 : 0) {}

  void include(std::span<const Entry> entries) noexcept {
    rows_ += entries.size();
    const Field field = field_;
    const std::uint64_t mask = low_mask(8U * field.width);
    KeyRange range = range_;  // copies can stay in registers
    std::size_t distinct = distinct_;
    for (auto at = entries.begin(); at != entries.end();) {
      const std::byte* row = at++->row;
      if (field.absent_from(row)) continue;
      const std::uint64_t value = field.of(row);
      if (distinct <= kMaxValues && note(value, distinct)) ++distinct;
      range.include(value);
      const std::uint64_t bytes = load_word(row + field.offset);
      while (at != entries.end() && ((load_word(at->row + field.offset) ^ bytes) & mask) == 0) ++at;
    }
    range_ = range;
    distinct_ = distinct;
  }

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
    return rows_ * code.bits + std::size_t{8} * code.values * field_.width;
  }

  // Call last, if code() has a dictionary.
  std::span<const std::uint64_t> dictionary() noexcept {
    std::sort(values_.begin(), values_.begin() + distinct_);
    return {values_.data(), distinct_};
  }

 private:
  static constexpr unsigned kTableBits = 11;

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

  Field field_;
  KeyRange range_;
  std::size_t rows_ = 0;
  std::size_t distinct_;
  std::array<std::uint8_t, std::size_t{1} << kTableBits> table_{};  // counts into values_ from 1
  std::array<std::uint64_t, kMaxValues + 1> values_;                // only distinct_ are read
};

// A TID is coded as (block - first_block) * offsets + (offset - 1).
struct TidCode {
  std::uint32_t first_block;
  std::uint16_t offsets;
  std::uint8_t bits;
  std::uint8_t reserved;
};

class TidSurvey {
 public:
  void include(std::span<const Entry> entries) noexcept {
    TidSurvey local = *this;  // a copy can stay in registers
    for (const Entry& entry : entries) {
      local.blocks_.include(block_of(entry.tid));
      local.offsets_ = std::max(local.offsets_, offset_of(entry.tid));
    }
    *this = local;
  }

  [[nodiscard]] TidCode code() const noexcept {
    return {blocks_.empty() ? 0 : static_cast<std::uint32_t>(blocks_.min), offsets_,
            static_cast<std::uint8_t>(bits_for((blocks_.span() + 1) * offsets_ - 1)), 0};
  }

 private:
  KeyRange blocks_;
  std::uint16_t offsets_ = 2;  // 1 has no 64-bit reciprocal
};

}  // namespace learned_dict::page::wide
