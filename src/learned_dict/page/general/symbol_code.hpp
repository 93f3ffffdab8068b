// Packing the bytes of a column's strings. Its alphabet lists them, the most frequent first. The
// first few have a code of one *unit*, and each other value of a unit starts codes of two.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "learned_dict/page/general/heads.hpp"

namespace learned_dict::page::general {

using ByteCounts = std::array<std::uint32_t, 256>;

// The shortest such code for bytes that are so frequent.
class SymbolCode {
 public:
  explicit SymbolCode(const ByteCounts& counts) noexcept {
    std::array<std::uint32_t, 256> ranked;  // only symbols_ are read
    std::size_t total = 0;
    for (std::uint32_t byte = 0; byte < counts.size(); ++byte) {
      ranked[symbols_] = counts[byte] << 8 | byte;
      symbols_ += counts[byte] > 0 ? 1 : 0;
      total += counts[byte];
    }
    std::sort(ranked.begin(), ranked.begin() + symbols_, std::greater<>());
    for (std::size_t at = 0; at < symbols_; ++at)
      alphabet_[at] = static_cast<std::byte>(ranked[at]);

    unit_bits_ = std::max(1U, bits_for(std::max<std::size_t>(symbols_, 1) - 1));
    short_symbols_ = symbols_;
    units_ = total;
    // Codes of one length are read faster, so others must save something.
    std::size_t least_bits = bits() - bits() / 16;
    for (unsigned unit = unit_bits_ - 1; unit >= 2 && symbols_ <= 1U << 2 * unit; --unit) {
      const std::size_t few = ((1U << 2 * unit) - symbols_) / low_mask(unit);
      std::size_t units = total;
      for (std::size_t at = few; at < symbols_; ++at) units += ranked[at] >> 8;
      if (units * unit >= least_bits) continue;
      least_bits = units * unit;
      unit_bits_ = unit;
      short_symbols_ = few;
      units_ = units;
    }
  }

  [[nodiscard]] Bytes alphabet() const noexcept { return {alphabet_.data(), symbols_}; }
  [[nodiscard]] unsigned unit_bits() const noexcept { return unit_bits_; }
  [[nodiscard]] std::size_t short_symbols() const noexcept { return short_symbols_; }
  // For all the bytes counted.
  [[nodiscard]] std::size_t bits() const noexcept { return units_ * unit_bits_; }

 private:
  std::array<std::byte, 256> alphabet_;
  std::size_t symbols_ = 0;
  std::size_t short_symbols_ = 0;
  std::size_t units_ = 0;
  unsigned unit_bits_ = 0;
};

class SymbolWriter {
 public:
  explicit SymbolWriter(const SymbolCode& code) noexcept : unit_bits_(code.unit_bits()) {
    const std::size_t few = code.short_symbols();
    is_even_ = few == code.alphabet().size();
    for (std::size_t at = 0; at < code.alphabet().size(); ++at) {
      const std::size_t later = at - few;
      const std::size_t lead = few + (later >> unit_bits_);
      const auto byte = std::to_integer<std::size_t>(code.alphabet()[at]);
      codes_[byte] = static_cast<std::uint16_t>(
          at < few ? at : lead | (later & low_mask(unit_bits_)) << unit_bits_);
      units_[byte] = at < few ? 1 : 2;
    }
  }

  // These two take bytes that were counted.
  [[nodiscard]] std::size_t units_in(Bytes bytes) const noexcept {
    if (is_even_) return bytes.size();
    std::size_t units = 0;
    for (const std::byte byte : bytes) units += units_[std::to_integer<std::size_t>(byte)];
    return units;
  }
  void put(Bytes bytes, FieldWriter& out) const noexcept {
    constexpr std::size_t kTogether = 3;  // whose codes fit one field
    FieldWriter local = out;              // a copy can stay in registers
    const unsigned unit = unit_bits_;
    for (std::size_t first = 0; first < bytes.size(); first += kTogether) {
      std::uint64_t codes = 0;
      unsigned bits = 0;
      for (std::size_t at = first; at < first + kTogether; ++at) {
        const bool is_there = at < bytes.size();
        const auto byte = std::to_integer<std::size_t>(bytes[is_there ? at : first]);
        codes |= std::uint64_t{is_there ? codes_[byte] : 0U} << bits;
        bits += is_there ? units_[byte] * unit : 0;
      }
      local.put(codes, bits);
    }
    out = local;
  }

 private:
  std::array<std::uint16_t, 256> codes_;
  std::array<std::uint8_t, 256> units_;
  unsigned unit_bits_;
  bool is_even_;
};

class SymbolReader {
 public:
  SymbolReader() = default;
  // Its unit has 1 to 8 bits.
  SymbolReader(const ColumnHead& head, const std::byte* alphabet) noexcept
      : alphabet_(alphabet),
        last_(std::max<std::size_t>(head.symbols, 1) - 1),
        few_(head.short_symbols),
        mask_(low_mask(head.unit_bits)),
        unit_bits_(head.unit_bits) {}

  [[nodiscard]] unsigned unit_bits() const noexcept { return unit_bits_; }

  // Calls take(byte, its units) for the symbols in so many units, for as long as it returns true.
  // Says whether it got to their end.
  template <class Take>
  [[gnu::always_inline]] bool read(const std::byte* base, std::size_t bit, std::size_t units,
                                   Take take) const noexcept {
    const unsigned unit = unit_bits_;
    const std::size_t end = bit + units * unit;
    if (few_ > last_) {
      for (; bit < end; bit += unit) {
        if (!take(alphabet_[std::min(load_field(base, bit, mask_), last_)], 1)) return false;
      }
      return true;
    }
    while (bit < end) {
      std::uint64_t word = load_word(base + bit / 8) >> bit % 8;
      const std::size_t stop = std::min(end, bit + kMaxFieldBits + 1 - 2 * unit);
      do {
        const std::uint64_t first = word & mask_;
        const bool is_long = first >= few_;
        const std::uint64_t long_number = few_ + ((first - few_) << unit | (word >> unit & mask_));
        if (!take(alphabet_[std::min(is_long ? long_number : first, last_)], is_long ? 2 : 1))
          return false;
        const unsigned bits = unit << static_cast<unsigned>(is_long);
        word >>= bits;
        bit += bits;
      } while (bit < stop);
    }
    return true;
  }

  // Writes at most a byte for each unit, and returns the end.
  [[gnu::always_inline]] std::byte* copy(const std::byte* base, std::size_t bit, std::size_t units,
                                         std::byte* out) const noexcept {
    const SymbolReader local = *this;  // which the stores cannot alias
    local.read(base, bit, units, [&](std::byte byte, std::size_t) {
      *out++ = byte;
      return true;
    });
    return out;
  }

  // The same, and notes for each unit at which a symbol starts, and for the end, how many came
  // before it.
  void copy_counting(const std::byte* base, std::size_t bit, std::size_t units, std::byte* out,
                     std::uint16_t* counts) const noexcept {
    const SymbolReader local = *this;  // which the stores cannot alias
    std::uint16_t count = 0;
    std::size_t unit = 0;
    local.read(base, bit, units, [&](std::byte byte, std::size_t its_units) {
      // The second is for a string that a damaged page ends within a symbol.
      counts[unit] = counts[unit + 1] = count;
      out[count++] = byte;
      unit += its_units;
      return true;
    });
    counts[unit] = count;
  }

 private:
  const std::byte* alphabet_;
  std::uint64_t last_;
  std::uint64_t few_;
  std::uint64_t mask_;
  unsigned unit_bits_;
};

}  // namespace learned_dict::page::general
