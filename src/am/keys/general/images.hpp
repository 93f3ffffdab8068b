// From a column's Datums to the general family's values, and back. Where it can, the value orders
// by its number or its bytes, and what sets equal Datums apart goes to a second one, the *variant*.
#pragma once

#include "am/keys/key_type.hpp"
#include "learned_dict/page/general/arena.hpp"

namespace learned_bin {

namespace general = page::general;
using general::Value;

enum class Image : std::uint8_t {
  kOrdinal,     // a type of the other families, as its ColumnKey; a float has a variant
  kSigned,      // any Datum that is passed by value
  kUnsigned,    // the same, for a type that orders so
  kTid,         // a number
  kFixedBytes,  // any other of a fixed length, less the zeros that end a long one
  kName,        // up to its first zero
  kBytes,       // any varlena's data
  kPadded,      // those of a char(n) less its last spaces; the variant is their full length
  kNumeric,     // the variant is the scale
  kInterval,    // its span; the variant is its months and days
  kInet,        // has no variant
};

// Where by-reference Datums are made, for so long as it is not reused.
class DatumBuffer {
 public:
  // Enough for any row.
  static constexpr std::size_t kRowBytes =
      general::kMaxBulkyBytes + general::kMaxColumns * (NAMEDATALEN + 2 * MAXIMUM_ALIGNOF);

  explicit DatumBuffer(std::span<std::byte> memory) : next_(memory.data()), left_(memory.size()) {}

  // Aligned for any type. Only a damaged page can ask for too much.
  std::byte* take(std::size_t bytes) {
    bytes = MAXALIGN(bytes);
    if (bytes > left_) [[unlikely]]
      report_overflow();
    left_ -= bytes;
    return std::exchange(next_, next_ + bytes);
  }

  Datum varlena_of(general::Bytes data, std::size_t size) {
    std::byte* const made = take(VARHDRSZ + size);
    SET_VARSIZE(made, VARHDRSZ + size);
    std::memcpy(made + VARHDRSZ, data.data(), data.size());
    return PointerGetDatum(made);
  }

 private:
  [[noreturn]] static void report_overflow();

  std::byte* next_;
  std::size_t left_;
};

struct ColumnImage {
  Image image;
  Oid type;      // of the operator class
  int16 length;  // of a Datum, or -1

  [[nodiscard]] bool is_string() const { return image >= Image::kFixedBytes; }
  [[nodiscard]] bool has_variant() const {
    return (image >= Image::kPadded && image <= Image::kInterval) ||
           (image == Image::kOrdinal && is_float_type(type));
  }
  [[nodiscard]] bool needs_arena() const { return image >= Image::kNumeric; }

  // A value takes at most so many bytes more than its Datum.
  static constexpr std::size_t kMostGrowth = 16;

  // Takes a Datum that is not toasted. The value may point into it, or else into the arena.
  Value value_of(Datum datum, general::Arena& arena, Value& variant) const {
    if (image == Image::kBytes) return Value::string(data_of(datum));
    return other_value_of(datum, arena, variant);
  }

  // Takes any values but NULLs.
  Datum datum_of(Value value, Value variant, DatumBuffer& buffer) const {
    if (image == Image::kBytes) return buffer.varlena_of(value.bytes(), value.bytes().size());
    if (image == Image::kOrdinal && !is_float_type(type)) return number_as_datum(value.number());
    return other_datum_of(value, variant, buffer);
  }

  static general::Bytes data_of(Datum varlena) {
    const auto* header = reinterpret_cast<const struct varlena*>(DatumGetPointer(varlena));
    return {reinterpret_cast<const std::byte*>(VARDATA_ANY(header)), VARSIZE_ANY_EXHDR(header)};
  }

 private:
  // Its sign is extended whatever the type, as when a tuple is read.
  [[nodiscard]] Datum extended(std::uint64_t bits) const {
    const int unused = 64 - 8 * length;
    return Int64GetDatum(static_cast<std::int64_t>(bits << unused) >> unused);
  }
  [[nodiscard]] Datum number_as_datum(std::uint64_t number) const {
    return extended(static_cast<std::uint64_t>(from_ordered(number)));
  }

  Value other_value_of(Datum datum, general::Arena& arena, Value& variant) const;
  Datum other_datum_of(Value value, Value variant, DatumBuffer& buffer) const;
};

}  // namespace learned_bin
