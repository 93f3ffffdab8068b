// Between rows and the bit strings of one BFE leaf.
//
// The codes of the key's fields and of the TID, side by side, are one ordered number. Its leading
// bits are the entry's bin and are not stored. The dead flag and the payload's codes follow it.
// Many entries are coded a field at a time, so that each loop knows just one code.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <utility>

#include "learned_dict/page/wide/bit_string.hpp"
#include "learned_dict/page/wide/heads.hpp"

namespace learned_dict::page::wide {

// Where a position falls among the codes.
struct CodeBound {
  std::array<std::byte, Position::kBytes + 2 * kFieldSlack> code;
  bool after_equal;  // whether an entry with just this code comes before the bound
  bool key_has_code;
};

// Where a packed entry lies.
struct Site {
  std::uint16_t slot;
  std::uint8_t bin;
};

class Coding {
 public:
  // Takes a plausible leaf.
  [[gnu::flatten]] Coding(const Layout& layout, const std::byte* page) noexcept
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

  // These two take the entries that the leaf was surveyed for, and a site for each.
  [[gnu::flatten]] void find_bins(std::span<const Entry> entries, Site* sites) const noexcept {
    std::fill_n(sites, entries.size(), Site{});
    const auto setter = [sites](Place place) {
      return [=](std::size_t at, std::uint64_t code) {
        sites[at].bin |= static_cast<std::uint8_t>(code >> place.stored_bits << place.bin_shift);
      };
    };
    for (std::size_t at = 0; at < layout_.key_fields(); ++at) {
      if (parts_[at].place.bin_mask != 0) encode_field(at, entries, setter(parts_[at].place));
    }
    if (tid_place_.bin_mask != 0) encode_tids(entries, setter(tid_place_));
  }

  [[gnu::flatten]] void encode(std::span<const Entry> entries, const Site* sites,
                               std::byte* packed) const noexcept {
    const std::size_t bits = entry_bits();
    BitSheet sheet(entries.size() * bits);
    for (std::size_t field = 0; field < layout_.fields().size(); ++field) {
      const Place place = parts_[field].place;
      if (place.stored_bits == 0) continue;
      encode_field(field, entries, [&](std::size_t at, std::uint64_t code) {
        sheet.put(sites[at].slot * bits + place.stored_at, code, place.stored_bits);
      });
    }
    const Place place = tid_place_;
    encode_tids(entries, [&](std::size_t at, std::uint64_t code) {
      sheet.put(sites[at].slot * bits + place.stored_at, code << 1 | entries[at].dead,
                place.stored_bits + 1U);
    });
    sheet.store(packed);
  }

  // Takes one site or more.
  [[gnu::flatten]] void decode(const std::byte* packed, std::span<const Site> sites,
                               Room out) const noexcept {
    assert(!sites.empty());
    // Every row starts as the least values, which settles the fields that do not vary.
    std::memcpy(layout_.start_row(out.rows), page_ + fences_end(layout_.position_bytes()),
                layout_.row_bytes());
    const std::size_t bytes = sites.size() * layout_.stride();
    for (std::size_t done = layout_.stride(); done < bytes; done *= 2) {
      std::memcpy(out.rows + done, out.rows, std::min(done, bytes - done));
    }
    bool may_be_absent = false;
    for (std::size_t at = 0; at < layout_.fields().size(); ++at) {
      const Field field = layout_.fields()[at];
      const bool varies = parts_[at].code.bits > 0;
      const bool is_marker = field.marker == field.offset;
      if (varies || (may_be_absent && !is_marker)) decode_field(at, packed, sites, out.rows + 1);
      if (is_marker)
        may_be_absent = varies || parts_[at].least != std::to_integer<std::uint64_t>(kValue);
    }
    decode_tids(packed, sites, out);
  }

  // Takes an entry whose key is known.
  [[gnu::flatten]] void decode_with_key(const std::byte* packed, Site site, const Position& key,
                                        Room out) const noexcept {
    std::byte* row = layout_.start_row(out.rows);
    for (std::size_t at = 0; at < layout_.key_bytes(); at += 8) {
      std::memcpy(row + at, &key.bytes[at], 8);
    }
    decode_tids(packed, {&site, 1}, out);
    for (std::size_t at = layout_.key_fields(); at < layout_.fields().size(); ++at) {
      decode_field(at, packed, {&site, 1}, row);
    }
  }

  // The bound before `position`, or after it.
  [[nodiscard, gnu::noinline, gnu::flatten]] CodeBound bound(const Position& position,
                                                             bool after) const noexcept {
    CodeBound bound;
    BitWriter out(bound.code.data());
    const Fit key_fit = put_key(out, position.bytes.data(), bits_);
    const Fit fit = put_tid(out, position.bytes.data(), key_fit);
    out.finish();
    bound.key_has_code = key_fit == Fit::kExact;
    bound.after_equal =
        fit == Fit::kPast ||
        (fit == Fit::kExact && (after || position.trimmed().size() > layout_.position_bytes()));
    return bound;
  }

  // The bound after all the entries that have this one's key.
  [[nodiscard]] CodeBound past_key(const CodeBound& low) const noexcept {
    CodeBound bound;
    for (std::size_t at = 0; at < bytes_for_bits(ordered_bits_) + kFieldSlack; at += 8) {
      std::memcpy(&bound.code[at], &low.code[at], 8);
    }
    bound.after_equal = low.after_equal;
    bound.key_has_code = low.key_has_code;
    if (!bound.key_has_code) return bound;
    const std::size_t bit = ordered_bits_ - tid_.bits;
    std::byte* tid = &bound.code[bit / 8];
    store_big(tid, 8, load_big(tid, 8) | ~(kMaxOrdered >> tid_.bits) >> bit % 8);
    bound.after_equal = true;
    return bound;
  }

  // Takes any row.
  [[nodiscard, gnu::flatten]] std::size_t bin_of(const std::byte* row) const noexcept {
    std::array<std::byte, 3 * sizeof(std::uint64_t)> code;
    BitWriter out(code.data());
    put_tid(out, row, put_key(out, row, bin_bits_));
    out.finish();
    return read_bits(code.data(), 0, bin_bits_);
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
  friend class PackedColumns;

  // A code is some bits of the bin, then some of the stored entry.
  struct Place {
    std::uint16_t stored_at;
    std::uint8_t stored_bits;
    std::uint8_t bin_shift;
    std::uint8_t bin_mask;

    // Of the entry that starts at `bit`.
    [[nodiscard]] std::uint64_t code_in(const std::byte* packed, std::size_t bit,
                                        std::uint64_t bin) const noexcept {
      const std::uint64_t stored = read_bits(packed, bit + stored_at, stored_bits);
      return bin_mask == 0 ? stored : (bin >> bin_shift & bin_mask) << stored_bits | stored;
    }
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

  // Writes the codes of the key's fields, but stops once it has `wanted` bits.
  Fit put_key(BitWriter& out, const std::byte* row, std::size_t wanted) const noexcept {
    Fit fit = Fit::kExact;
    for (std::size_t at = 0, done = 0; at < layout_.key_fields() && done < wanted; ++at) {
      const unsigned bits = parts_[at].code.bits;
      std::uint64_t code = 0;
      if (fit == Fit::kExact) fit = place_field(at, row, code);
      out.put(fit == Fit::kPast ? low_mask(bits) : code, bits);
      done += bits;
    }
    return fit;
  }

  // `fit` is the key's.
  Fit put_tid(BitWriter& out, const std::byte* row, Fit fit) const noexcept {
    std::uint64_t code = 0;
    if (fit == Fit::kExact) fit = place_tid(load_big(row + layout_.key_bytes(), kTidBytes), code);
    out.put(fit == Fit::kPast ? low_mask(tid_.bits) : code, tid_.bits);
    return fit;
  }

  // These two call take(index, code) for each entry.
  template <class Take>
  void encode_field(std::size_t number, std::span<const Entry> entries, Take take) const noexcept {
    const Field field = layout_.fields()[number];
    const std::uint64_t least = parts_[number].least;
    if (parts_[number].code.values == 0) {
      for (std::size_t at = 0; at < entries.size(); ++at) {
        const std::byte* row = entries[at].row;
        take(at, field.absent_from(row) ? 0 : field.of(row) - least);
      }
      return;
    }
    std::uint64_t latest = least;
    std::uint64_t code = 0;
    for (std::size_t at = 0; at < entries.size(); ++at) {
      const std::byte* row = entries[at].row;
      const std::uint64_t value = field.absent_from(row) ? least : field.of(row);
      if (value != latest) code = last_word_until(number, latest = value);
      take(at, code);
    }
  }

  template <class Take>
  void encode_tids(std::span<const Entry> entries, Take take) const noexcept {
    const TidCode code = tid_;
    for (std::size_t at = 0; at < entries.size(); ++at) {
      take(at, code.of(entries[at].tid));
    }
  }

  // The rows have their markers already.
  void decode_field(std::size_t number, const std::byte* packed, std::span<const Site> sites,
                    std::byte* row) const noexcept {
    const Field field = layout_.fields()[number];
    const Part part = parts_[number];
    const std::size_t bits = entry_bits();
    const std::size_t stride = layout_.stride();
    for (const Site site : sites) {
      const std::uint64_t code = part.place.code_in(packed, site.slot * bits, site.bin);
      const std::uint64_t value =
          part.code.values == 0
              ? part.least + code
              : word_of(number, std::min<std::uint64_t>(code, part.code.values - 1U));
      field.store(row, field.absent_from(row) ? 0 : value);
      row += stride;
    }
  }

  void decode_tids(const std::byte* packed, std::span<const Site> sites, Room out) const noexcept {
    const TidDecoder decode(tid_);
    const std::size_t bits = entry_bits();
    const std::size_t stride = layout_.stride();
    const std::size_t key_bytes = layout_.key_bytes();
    Place with_flag = tid_place_;
    ++with_flag.stored_bits;
    std::byte* row = out.rows + 1;
    for (const Site site : sites) {
      const std::uint64_t field = with_flag.code_in(packed, site.slot * bits, site.bin);
      const std::uint64_t tid = decode(field >> 1);
      store_big(row + key_bytes, kTidBytes, tid);
      *out.entries++ = Entry::make(row, tid, site.slot, (field & 1) != 0);
      row += stride;
    }
  }

  const Layout& layout_;
  const std::byte* page_;
  TidCode tid_;
  unsigned bin_bits_;
  std::size_t bits_ = 0;
  std::size_t ordered_bits_ = 0;
  Place tid_place_{};
  std::array<Part, Layout::kMaxFields> parts_;  // one for each field
};

}  // namespace learned_dict::page::wide
