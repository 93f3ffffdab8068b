// Whole-byte entries that keep only the bytes in which the rows of their page differ. The tail of a
// BFE leaf and the nodes of a splay leaf are made of them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/wide/digest.hpp"
#include "learned_dict/page/wide/layout.hpp"

namespace learned_dict::page::wide {

// Stored as a sample row, and then a bit for each of its bytes that a slot holds.
class SlotMask {
 public:
  static std::size_t stored_bytes(const Layout& layout) noexcept {
    return layout.row_bytes() + bytes_for_bits(layout.row_bytes());
  }

  static SlotMask load(const Layout& layout, const std::byte* stored) noexcept {
    SlotMask mask(layout.row_bytes());
    std::memcpy(mask.stored_.data(), stored, stored_bytes(layout));
    return mask;
  }

  // Has room for other TIDs in a table of up to 512 MB.
  static SlotMask around(const Layout& layout, const std::byte* sample) noexcept {
    SlotMask mask(layout.row_bytes());
    std::memcpy(mask.stored_.data(), sample, layout.row_bytes());
    mask.include_last(layout.position_bytes(), 4);
    return mask;
  }

  // admits() and shrink() by a mask that stays where it is stored. False, with nothing written, if
  // it does not admit the row or has slots of another size.
  static bool shrink_by_stored(const Layout& layout, const std::byte* stored, const std::byte* row,
                               std::span<std::byte> slot) noexcept {
    const std::size_t size = layout.row_bytes();
    std::array<std::byte, kMaxRowBytes + 8> kept;  // only `count` are read
    std::size_t count = 0;
    for (std::size_t at = 0; at < size; at += 8) {
      const std::uint64_t in_row = low_mask(static_cast<unsigned>(size - at));
      std::uint64_t held = std::to_integer<std::uint64_t>(stored[size + at / 8]) & in_row;
      if ((differing_bytes(row + at, stored + at) & in_row & ~held) != 0) return false;
      // Runs of held bytes are long, so they are copied a word at a time.
      for (std::uint64_t word = load_word(row + at); held != 0;) {
        const int skipped = std::countr_zero(held);
        const int run = std::countr_one(held >> skipped);
        const std::uint64_t bytes = word >> 8 * skipped;
        std::memcpy(&kept[count], &bytes, sizeof bytes);
        count += static_cast<std::size_t>(run);
        held &= ~low_mask(static_cast<unsigned>(skipped + run));
      }
    }
    if (count != slot.size()) return false;
    std::memcpy(slot.data(), kept.data(), count);
    return true;
  }

  // Takes in the `count` bytes before `end`.
  void include_last(std::size_t end, std::size_t count) noexcept {
    for (std::size_t at = end - count; at < end; ++at) set_bit(bits(), at);
  }

  // Takes in the bytes that are not 0 here.
  void include_differences(Bytes differences) noexcept {
    for (std::size_t at = 0; at < row_bytes_; ++at) {
      if (differences[at] != std::byte{0}) set_bit(bits(), at);
    }
  }

  void include_row(const std::byte* row) noexcept {
    for (std::size_t at = 0; at < row_bytes_; at += 8) bits()[at / 8] |= differences_at(at, row);
  }

  [[nodiscard]] bool admits(const std::byte* row) const noexcept {
    std::byte unheld{0};
    for (std::size_t at = 0; at < row_bytes_; at += 8) {
      unheld |= differences_at(at, row) & ~stored_[row_bytes_ + at / 8];
    }
    return unheld == std::byte{0};
  }

  [[nodiscard]] bool holds(std::size_t at) const noexcept {
    return test_bit(stored_.data() + row_bytes_, at);
  }
  [[nodiscard]] const std::byte* sample() const noexcept { return stored_.data(); }

  [[nodiscard]] std::size_t slot_bytes() const noexcept {
    std::size_t count = 0;
    for (std::size_t first = 0; first < row_bytes_; first += 64) {
      count += static_cast<std::size_t>(std::popcount(held_from(first)));
    }
    return count;
  }

  void store(std::byte* out) const noexcept {
    std::memcpy(out, stored_.data(), row_bytes_ + bytes_for_bits(row_bytes_));
  }

  void shrink(const std::byte* row, std::byte* slot) const noexcept {
    for_each_held([&](std::size_t at) { *slot++ = row[at]; });
  }

  void expand(const std::byte* slot, std::byte* row) const noexcept {
    std::memcpy(row, stored_.data(), row_bytes_);
    for_each_held([&](std::size_t at) { row[at] = *slot++; });
  }

 private:
  explicit SlotMask(std::size_t row_bytes) noexcept : row_bytes_(row_bytes) {
    std::memset(bits(), 0, kBitsBytes);
  }

  static constexpr std::size_t kBitsBytes = (kMaxRowBytes + 63) / 64 * 8;

  std::byte* bits() noexcept { return stored_.data() + row_bytes_; }

  // A bit for each of eight bytes in which they differ.
  static std::uint64_t differing_bytes(const std::byte* a, const std::byte* b) noexcept {
    constexpr std::uint64_t kLowSeven = 0x7f7f7f7f7f7f7f7f;
    constexpr std::uint64_t kGathersTopBits = 0x0002040810204081;
    const std::uint64_t word = load_word(a) ^ load_word(b);
    const std::uint64_t nonzero = (((word & kLowSeven) + kLowSeven) | word) & ~kLowSeven;
    return nonzero * kGathersTopBits >> 56;
  }

  // The same for the row and the sample, from `at` on.
  [[nodiscard]] std::byte differences_at(std::size_t at, const std::byte* row) const noexcept {
    return static_cast<std::byte>(differing_bytes(row + at, stored_.data() + at) &
                                  low_mask(static_cast<unsigned>(row_bytes_ - at)));
  }

  // The bits for 64 bytes.
  [[nodiscard]] std::uint64_t held_from(std::size_t first) const noexcept {
    return load_word(stored_.data() + row_bytes_ + first / 8) &
           low_mask(static_cast<unsigned>(row_bytes_ - first));
  }

  template <class Visit>
  void for_each_held(Visit visit) const noexcept {
    for (std::size_t first = 0; first < row_bytes_; first += 64) {
      for (std::uint64_t rest = held_from(first); rest != 0; rest &= rest - 1) {
        visit(first + std::countr_zero(rest));
      }
    }
  }

  std::size_t row_bytes_;
  std::array<std::byte, kMaxRowBytes + kBitsBytes> stored_;
};

}  // namespace learned_dict::page::wide
