// A leaf's TIDs as small numbers: (block - first_block) * offsets + (offset - 1).
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "learned_dict/page/common/bits.hpp"
#include "learned_dict/page/common/tid.hpp"

namespace learned_dict::page {

inline constexpr KeyRange kAnyBlock{0, block_of(kMaxTid)};

struct TidCode {
  std::uint32_t first_block;
  std::uint16_t offsets;
  std::uint8_t bits;
  std::uint8_t reserved;

  [[nodiscard]] std::uint64_t of(std::uint64_t tid) const noexcept {
    return std::uint64_t{block_of(tid) - first_block} * offsets + offset_of(tid) - 1;
  }

  // All that it can stand for.
  [[nodiscard]] KeyRange blocks() const noexcept {
    return {first_block, std::min(first_block + low_mask(bits) / offsets, kAnyBlock.max)};
  }
};

// The reverse of TidCode::of(), with no division.
class TidDecoder {
 public:
  explicit TidDecoder(TidCode code) noexcept
      : code_(code), reciprocal_(kMaxOrdered / code.offsets + 1) {}

  std::uint64_t operator()(std::uint64_t number) const noexcept {
    // Exact, since a 48-bit number is divided by a 16-bit one.
    const auto blocks = static_cast<std::uint64_t>(Uint128{number} * reciprocal_ >> 64);
    return make_tid(code_.first_block + blocks, number - blocks * code_.offsets + 1);
  }

 private:
  TidCode code_;
  std::uint64_t reciprocal_;
};

class TidSurvey {
 public:
  template <class Entry>
  void include(std::span<const Entry> entries) noexcept {
    TidSurvey local = *this;  // a copy can stay in registers
    for (const Entry& entry : entries) local.include(entry.tid);
    *this = local;
  }

  void include(std::uint64_t tid) noexcept {
    blocks_.include(block_of(tid));
    offsets_ = std::max(offsets_, offset_of(tid));
  }

  [[nodiscard]] TidCode code() const noexcept {
    return {blocks_.empty() ? 0 : static_cast<std::uint32_t>(blocks_.min), offsets_,
            static_cast<std::uint8_t>(bits_for((blocks_.span() + 1) * offsets_ - 1)), 0};
  }

 private:
  KeyRange blocks_;
  std::uint16_t offsets_ = 2;  // 1 has no 64-bit reciprocal
};

}  // namespace learned_dict::page
