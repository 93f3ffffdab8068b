// Bit strings with the most significant bit first, so that they compare as their fields do.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "learned_dict/page/common/bits.hpp"
#include "learned_dict/page/common/page.hpp"

namespace learned_dict::page::wide {

// Up to 64 bits. Reads kFieldSlack bytes past them.
inline std::uint64_t read_bits(const std::byte* base, std::size_t bit, unsigned count) noexcept {
  const std::byte* first = base + bit / 8;
  const std::uint64_t front = load_big(first, 8) << bit % 8;
  if (count <= kMaxFieldBits) [[likely]]
    return front >> 1 >> (63 - count);
  return (front | std::to_integer<std::uint64_t>(first[8]) << bit % 8 >> 8) >> (64 - count);
}

// Writes zeros over up to kFieldSlack bytes behind the string.
class BitWriter {
 public:
  explicit BitWriter(std::byte* out) noexcept : out_(out) {}

  // `value` has no more than `bits`, which are up to 64.
  void put(std::uint64_t value, unsigned bits) noexcept {
    if (bits == 0) return;
    const std::uint64_t front = value << (64 - bits);
    pending_ |= front >> pending_bits_;
    if (pending_bits_ + bits >= 64) {
      store_big(std::exchange(out_, out_ + 8), 8, pending_);
      pending_ = front << 1 << (63 - pending_bits_);
    }
    pending_bits_ = (pending_bits_ + bits) % 64;
  }

  void finish() noexcept { store_big(out_, 8, pending_); }

 private:
  std::uint64_t pending_ = 0;
  std::byte* out_;
  unsigned pending_bits_ = 0;
};

// A string of up to a page, whose fields are set in any order.
class BitSheet {
 public:
  explicit BitSheet(std::size_t bits) noexcept : size_((bits + 63) / 64) {
    std::fill_n(words_.begin(), size_ + 1, 0);
  }

  // Takes the low 1 to 64 `bits` of the value.
  void put(std::size_t bit, std::uint64_t value, unsigned bits) noexcept {
    const std::uint64_t front = value << (64 - bits);
    words_[bit / 64] |= front >> bit % 64;
    words_[bit / 64 + 1] |= front << 1 << (63 - bit % 64);
  }

  // Writes zeros over up to kFieldSlack bytes behind the string.
  void store(std::byte* out) const noexcept {
    for (std::size_t at = 0; at < size_; ++at) store_big(out + 8 * at, 8, words_[at]);
  }

 private:
  std::size_t size_;
  std::array<std::uint64_t, kPageBytes / 8 + 1> words_;
};

}  // namespace learned_dict::page::wide
