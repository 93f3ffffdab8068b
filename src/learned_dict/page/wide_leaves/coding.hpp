// Between rows and the bit strings of one BFE leaf.
//
// The codes of the key's fields and of the TID, side by side, are one ordered number. Its leading
// bits are the entry's bin and are not stored. The dead flag and the payload's codes follow it.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "learned_dict/page/wide_leaves/bit_string.hpp"
#include "learned_dict/page/wide_leaves/heads.hpp"

namespace learned_dict::page::wide {

// Where a position falls among the codes.
struct CodeBound {
  std::array<std::byte, Position::kBytes + 2 * kFieldSlack> code;
  bool after_equal;  // whether an entry with just this code comes before the bound
};

class Coding {
 public:
  // Takes a plausible leaf.
  Coding(const Layout& layout, const std::byte* page) noexcept
      : layout_(layout),
        page_(page),
        tid_(view<BfeHead>(page).tid),
        bin_bits_(view<BfeHead>(page).bin_bits) {
    const std::span<const Field> fields = layout.fields();
    const std::byte* codes = page + BfeHead::codes_start(layout);
    std::size_t dictionary = BfeHead::dictionaries_start(layout);
    for (std::size_t at = 0; at <= fields.size(); ++at) {
      if (at == layout.key_fields()) {
        tid_place_ = next_place(tid_.bits);
        ordered_bits_ = bits_++;
      }
      if (at == fields.size()) break;
      const auto code = view<FieldCode>(codes + at * sizeof(FieldCode));
      parts_[at] = {fields[at].of(codes - layout.row_bytes()), next_place(code.bits),
                    static_cast<std::uint16_t>(dictionary), code};
      dictionary += std::size_t{code.values} * fields[at].width;
    }
  }

  [[nodiscard]] std::size_t entry_bits() const noexcept { return bits_ - bin_bits_; }
  // Those of them that are ordered. The dead flag comes next.
  [[nodiscard]] std::size_t compared_bits() const noexcept { return ordered_bits_ - bin_bits_; }
  [[nodiscard]] FieldCode code(std::size_t field) const noexcept { return parts_[field].code; }

  // These two take an entry that the leaf was surveyed for.
  [[nodiscard]] std::size_t bin(const Entry& entry) const noexcept {
    std::uint64_t bin = 0;
    unsigned wanted = bin_bits_;
    const auto take = [&](std::uint64_t code, unsigned bits) {
      const unsigned taken = std::min(wanted, bits);
      if (taken > 0) bin = bin << taken | code >> (bits - taken);
      wanted -= taken;
    };
    for (std::size_t at = 0; wanted > 0 && at < layout_.key_fields(); ++at) {
      take(encode(at, entry.row), parts_[at].code.bits);
    }
    take(encode_tid(entry.tid), tid_.bits);
    return bin;
  }

  void put(BitWriter& out, const Entry& entry) const noexcept {
    const auto put_code = [&](std::uint64_t code, Place place) {
      out.put(code & low_mask(place.stored_bits), place.stored_bits);
    };
    const auto put_fields = [&](std::size_t from, std::size_t to) {
      for (std::size_t at = from; at < to; ++at) {
        if (parts_[at].place.stored_bits > 0) put_code(encode(at, entry.row), parts_[at].place);
      }
    };
    put_fields(0, layout_.key_fields());
    put_code(encode_tid(entry.tid), tid_place_);
    out.put(entry.dead, 1);
    put_fields(layout_.key_fields(), layout_.fields().size());
  }

  // Writes the row of the entry that starts at `bit`, and returns its TID.
  std::uint64_t decode(const std::byte* packed, std::size_t bit, std::uint64_t bin,
                       std::byte* row) const noexcept {
    const auto code_at = [&](Place place) {
      return (bin >> place.bin_shift & place.bin_mask) << (place.stored_bits & 63) |
             read_bits(packed, bit + place.stored_at, place.stored_bits);
    };
    const std::span<const Field> fields = layout_.fields();
    std::uint64_t marker = 0;
    // In the row's order, since each store runs on over the bytes behind it.
    const auto decode_fields = [&](std::size_t from, std::size_t to) {
      for (std::size_t at = from; at < to; ++at) {
        const Part& part = parts_[at];
        const Field field = fields[at];
        std::uint64_t value = part.least;
        if (part.code.values > 0) {
          value = word_of(at, std::min<std::uint64_t>(code_at(part.place), part.code.values - 1U));
        } else if (part.code.bits > 0) {
          value += code_at(part.place);
        }
        if (field.marker == field.offset) {
          marker = value;
        } else if (marker != std::to_integer<std::uint64_t>(kValue)) {
          value = 0;
        }
        store_big_over(row + field.offset, field.width, value);
      }
    };
    decode_fields(0, layout_.key_fields());
    const std::uint64_t code = code_at(tid_place_);
    // Exact, since a 48-bit number is divided by a 16-bit one.
    const auto blocks = static_cast<std::uint64_t>(Uint128{code} * reciprocal_ >> 64);
    const std::uint64_t tid =
        make_tid(tid_.first_block + blocks, code - blocks * tid_.offsets + 1) & kMaxTid;
    store_big_over(row + layout_.key_bytes(), kTidBytes, tid);
    decode_fields(layout_.key_fields(), fields.size());
    return tid;
  }

  // The bound before `position`, or after it.
  [[nodiscard]] CodeBound bound(const Position& position, bool after) const noexcept {
    CodeBound bound;
    BitWriter out(bound.code.data());
    Fit fit = Fit::kExact;
    const auto put_code = [&](unsigned bits, auto place) {
      std::uint64_t code = 0;
      if (fit == Fit::kExact) fit = place(code);
      out.put(fit == Fit::kPast ? low_mask(bits) : code, bits);
    };
    for (std::size_t at = 0; at < layout_.key_fields(); ++at) {
      put_code(parts_[at].code.bits,
               [&](std::uint64_t& code) { return place_field(at, position.bytes.data(), code); });
    }
    put_code(tid_.bits, [&](std::uint64_t& code) {
      return place_tid(load_big(&position.bytes[layout_.key_bytes()], kTidBytes), code);
    });
    out.finish();
    bound.after_equal =
        fit == Fit::kPast ||
        (fit == Fit::kExact && (after || position.trimmed().size() > layout_.position_bytes()));
    return bound;
  }

  [[nodiscard]] std::size_t bin(const CodeBound& bound) const noexcept {
    return read_bits(bound.code.data(), 0, bin_bits_);
  }

  // Returns a test of whether the entry that starts at some bit, in the bound's bin, is before it.
  [[nodiscard]] auto comes_before(const std::byte* packed, const CodeBound& bound) const noexcept {
    const std::size_t bits = compared_bits();
    const auto front = static_cast<unsigned>(std::min<std::size_t>(bits, kMaxFieldBits));
    const std::uint64_t wanted = read_bits(bound.code.data(), bin_bits_, front);
    return [=, this, &bound](std::size_t bit) {
      const std::uint64_t found = read_bits(packed, bit, front);
      if (found != wanted) [[likely]]
        return found < wanted;
      for (std::size_t at = front; at < bits; at += kMaxFieldBits) {
        const auto count = static_cast<unsigned>(std::min<std::size_t>(bits - at, kMaxFieldBits));
        const std::uint64_t a = read_bits(packed, bit + at, count);
        const std::uint64_t b = read_bits(bound.code.data(), bin_bits_ + at, count);
        if (a != b) return a < b;
      }
      return bound.after_equal;
    };
  }

 private:
  // A code is some bits of the bin, then some of the stored entry.
  struct Place {
    std::uint16_t stored_at;
    std::uint8_t stored_bits;
    std::uint8_t bin_shift;
    std::uint8_t bin_mask;
  };

  struct Part {
    std::uint64_t least;
    Place place;
    std::uint16_t dictionary;
    FieldCode code;
  };

  // A value has a code; or lies just before one; or lies past them all.
  enum class Fit : std::uint8_t { kExact, kBefore, kPast };

  Place next_place(unsigned bits) noexcept {
    const std::size_t start = std::exchange(bits_, bits_ + bits);
    if (start >= bin_bits_) {
      return {static_cast<std::uint16_t>(start - bin_bits_), static_cast<std::uint8_t>(bits), 0, 0};
    }
    const auto in_bin = static_cast<unsigned>(std::min<std::size_t>(bits, bin_bits_ - start));
    return {0, static_cast<std::uint8_t>(bits - in_bin),
            static_cast<std::uint8_t>(bin_bits_ - start - in_bin),
            static_cast<std::uint8_t>(low_mask(in_bin))};
  }

  [[nodiscard]] std::uint64_t word_of(std::size_t field, std::size_t code) const noexcept {
    const std::size_t width = layout_.fields()[field].width;
    return load_big(page_ + parts_[field].dictionary + code * width, width);
  }

  // Takes a value no less than the dictionary's first.
  [[nodiscard]] std::size_t last_word_until(std::size_t field, std::uint64_t value) const noexcept {
    std::size_t code = 0;
    for (std::size_t count = parts_[field].code.values; count > 1; count -= count / 2) {
      code += word_of(field, code + count / 2) <= value ? count / 2 : 0;
    }
    return code;
  }

  Fit place_field(std::size_t field, const std::byte* row, std::uint64_t& code) const noexcept {
    const Part& part = parts_[field];
    const std::uint64_t value = layout_.fields()[field].of(row);
    if (layout_.fields()[field].absent_from(row)) return value == 0 ? Fit::kExact : Fit::kPast;
    if (value < part.least) return Fit::kBefore;
    if (part.code.values == 0) {
      code = value - part.least;
      return code <= low_mask(part.code.bits) ? Fit::kExact : Fit::kPast;
    }
    code = last_word_until(field, value);
    if (word_of(field, code) == value) return Fit::kExact;
    return ++code < part.code.values ? Fit::kBefore : Fit::kPast;
  }

  Fit place_tid(std::uint64_t tid, std::uint64_t& code) const noexcept {
    if (block_of(tid) < tid_.first_block) return Fit::kBefore;
    const std::uint64_t offset = offset_of(tid);
    code = std::uint64_t{block_of(tid) - tid_.first_block} * tid_.offsets +
           std::clamp<std::uint64_t>(offset, 1, tid_.offsets + 1U) - 1;
    if (code > low_mask(tid_.bits)) return Fit::kPast;
    return offset >= 1 && offset <= tid_.offsets ? Fit::kExact : Fit::kBefore;
  }

  [[nodiscard]] std::uint64_t encode(std::size_t field, const std::byte* row) const noexcept {
    const Field& place = layout_.fields()[field];
    if (place.absent_from(row)) return 0;
    return parts_[field].code.values == 0 ? place.of(row) - parts_[field].least
                                          : last_word_until(field, place.of(row));
  }

  [[nodiscard]] std::uint64_t encode_tid(std::uint64_t tid) const noexcept {
    return std::uint64_t{block_of(tid) - tid_.first_block} * tid_.offsets + offset_of(tid) - 1;
  }

  const Layout& layout_;
  const std::byte* page_;
  TidCode tid_;
  unsigned bin_bits_;
  std::uint64_t reciprocal_ = kMaxOrdered / tid_.offsets + 1;
  std::size_t bits_ = 0;
  std::size_t ordered_bits_ = 0;
  Place tid_place_{};
  std::array<Part, Layout::kMaxFields> parts_;  // one for each field
};

}  // namespace learned_dict::page::wide
