// Bit fields in a byte array, least significant bit first.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace learned_dict::page {

static_assert(std::endian::native == std::endian::little, "pages are little-endian");

// A field is moved with one unaligned word, so it has at most 57 bits unless it starts on a byte,
// and the array needs this many spare bytes behind its last field.
inline constexpr unsigned kMaxFieldBits = 57;
inline constexpr std::size_t kFieldSlack = 8;

constexpr unsigned bits_for(std::uint64_t value) noexcept {
  return static_cast<unsigned>(std::bit_width(value));
}

constexpr std::uint64_t low_mask(unsigned bits) noexcept {
  return bits >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << bits) - 1;
}

constexpr std::size_t bytes_for_bits(std::size_t bits) noexcept {
  return (bits + 7) / 8;
}

inline std::uint64_t load_word(const std::byte* at) noexcept {
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  return word;
}

// These three take a big-endian number of 1 to 8 bytes. All but store_big() touch 8.
inline std::uint64_t load_big(const std::byte* at, std::size_t width) noexcept {
  return __builtin_bswap64(load_word(at)) >> (64 - 8 * width);
}

inline void store_big(std::byte* at, std::size_t width, std::uint64_t value) noexcept {
  const std::uint64_t word = __builtin_bswap64(value << (64 - 8 * width));
  std::memcpy(at, &word, width);
}

inline void store_big_over(std::byte* at, std::size_t width, std::uint64_t value) noexcept {
  store_big(at, 8, value << (64 - 8 * width));
}

inline std::uint64_t load_field(const std::byte* base, std::size_t bit,
                                std::uint64_t mask) noexcept {
  return load_word(base + bit / 8) >> bit % 8 & mask;
}

inline void set_bit(std::byte* base, std::size_t bit) noexcept {
  base[bit / 8] |= std::byte{1} << bit % 8;
}

inline void clear_bit(std::byte* base, std::size_t bit) noexcept {
  base[bit / 8] &= ~(std::byte{1} << bit % 8);
}

inline bool test_bit(const std::byte* base, std::size_t bit) noexcept {
  return (base[bit / 8] >> bit % 8 & std::byte{1}) != std::byte{0};
}

inline void store_field(std::byte* base, std::size_t bit, unsigned bits,
                        std::uint64_t value) noexcept {
  const std::uint64_t word =
      (load_word(base + bit / 8) & ~(low_mask(bits) << bit % 8)) | value << bit % 8;
  std::memcpy(base + bit / 8, &word, sizeof word);
}

// Writes fields one after another, and zeros over the kFieldSlack bytes behind them.
class FieldWriter {
 public:
  // Keeps the bits before `first_bit`.
  explicit FieldWriter(std::byte* base, std::size_t first_bit = 0) noexcept
      : out_(base + first_bit / 8),
        pending_(std::to_integer<std::uint64_t>(*out_) & low_mask(first_bit % 8)),
        pending_bits_(first_bit % 8) {}

  void put(std::uint64_t value, unsigned bits) noexcept {
    pending_ |= value << pending_bits_;
    std::memcpy(out_, &pending_, sizeof pending_);
    const unsigned whole_bytes = (pending_bits_ + bits) / 8;
    out_ += whole_bytes;
    pending_ = pending_ >> 4 * whole_bytes >> 4 * whole_bytes;  // one shift by 64 is undefined
    pending_bits_ = (pending_bits_ + bits) % 8;
  }

 private:
  std::byte* out_;
  std::uint64_t pending_;
  unsigned pending_bits_;
};

}  // namespace learned_dict::page
