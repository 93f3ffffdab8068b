// Bit strings with the most significant bit first, so that they compare as their fields do.
#pragma once

#include <cstddef>
#include <cstdint>

#include "learned_dict/page/bits.hpp"

namespace learned_dict::page::wide {

// Up to 64 bits. Reads kFieldSlack bytes past them.
inline std::uint64_t read_bits(const std::byte* base, std::size_t bit, unsigned count) noexcept {
  const auto read = [&](std::size_t from, unsigned bits) {
    return load_big(base + from / 8, 8) << from % 8 >> 1 >> (63 - bits);
  };
  if (count <= kMaxFieldBits) [[likely]]
    return read(bit, count);
  return read(bit, 32) << (count - 32) | read(bit + 32, count - 32);
}

// Writes zeros over up to kFieldSlack bytes behind the string.
class BitWriter {
 public:
  explicit BitWriter(std::byte* out) noexcept : out_(out) {}

  // `value` has no more than `bits`, which are up to 64.
  void put(std::uint64_t value, unsigned bits) noexcept {
    pending_ = pending_ << bits | value;
    pending_bits_ += bits;
    if (pending_bits_ < 64) return;
    pending_bits_ -= 64;
    store_big(out_, 8, static_cast<std::uint64_t>(pending_ >> pending_bits_));
    out_ += 8;
  }

  void finish() noexcept {
    store_big(out_, 8, static_cast<std::uint64_t>(pending_ << (64 - pending_bits_)));
  }

 private:
  Uint128 pending_ = 0;
  std::byte* out_;
  unsigned pending_bits_ = 0;
};

}  // namespace learned_dict::page::wide
