// The types of narrow and wide keys. All but uuid map to signed integers, their ordinals, in a way
// that keeps the order and loses nothing.
#pragma once

#include "am/server/page_access.hpp"

namespace learned_bin {

constexpr bool is_integer_type(Oid type) {
  return type == INT8OID || type == INT4OID || type == INT2OID;
}

constexpr bool is_time_type(Oid type) {
  return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

constexpr bool is_float_type(Oid type) {
  return type == FLOAT4OID || type == FLOAT8OID;
}

constexpr bool is_key_type(Oid type) {
  return is_integer_type(type) || is_time_type(type) || is_float_type(type) || type == UUIDOID ||
         type == BOOLOID || type == TIMEOID || type == OIDOID;
}

// An INCLUDE column is only copied, so its layout alone matters. That is also all that stays the
// same when ALTER TABLE changes a column's type and keeps the index's file, with no build to
// refuse.
inline bool is_storable(const FormData_pg_attribute& column) {
  return column.attbyval || (column.attlen == UUID_LEN && column.attalign == TYPALIGN_CHAR);
}

constexpr bool are_comparable(Oid a, Oid b) {
  return (a == b && is_key_type(a)) || (is_integer_type(a) && is_integer_type(b)) ||
         (is_time_type(a) && is_time_type(b)) || (is_float_type(a) && is_float_type(b));
}

constexpr int16 width_of(Oid type) {
  switch (type) {
    case BOOLOID:
      return 1;
    case INT2OID:
      return 2;
    case INT4OID:
    case DATEOID:
    case FLOAT4OID:
    case OIDOID:
      return 4;
    case UUIDOID:
      return UUID_LEN;
    default:
      assert(is_key_type(type));
      return 8;
  }
}

struct Ordinals {
  std::int64_t first;
  std::int64_t last;
};

// A float's bits in the order of its values, turned round so that the negative NaNs join the
// positive ones at the top. The two zeros are neighbours.
template <class Float, class Bits>
struct FloatOrder {
  static constexpr Bits kSign = Bits{1} << (8 * sizeof(Bits) - 1);
  static constexpr Bits kNegativeNans = (Bits{1} << (std::numeric_limits<Float>::digits - 1)) - 1;

  static constexpr std::int64_t ordinal(Float value) {
    const auto bits = std::bit_cast<Bits>(value);
    const Bits ordered = (bits & kSign) != 0 ? ~bits : bits | kSign;
    return static_cast<std::make_signed_t<Bits>>((ordered - kNegativeNans) ^ kSign);
  }

  static constexpr Float value(std::int64_t ordinal) {
    const Bits ordered = (static_cast<Bits>(ordinal) ^ kSign) + kNegativeNans;
    return std::bit_cast<Float>((ordered & kSign) != 0 ? ordered ^ kSign : ~ordered);
  }

  static constexpr Ordinals equals_of(std::int64_t of) {
    constexpr std::int64_t kZero = ordinal(0);
    constexpr std::int64_t kInfinity = ordinal(std::numeric_limits<Float>::infinity());
    if (of > kInfinity)
      return {kInfinity + 1, std::numeric_limits<std::make_signed_t<Bits>>::max()};
    return of == kZero || of == kZero - 1 ? Ordinals{kZero - 1, kZero} : Ordinals{of, of};
  }

  // The one of its equals that the server usually makes.
  static constexpr std::int64_t usual(std::int64_t of) {
    const Ordinals equals = equals_of(of);
    return equals.last - equals.first > 1 ? ordinal(std::numeric_limits<Float>::quiet_NaN())
                                          : equals.last;
  }
};

using RealOrder = FloatOrder<float, std::uint32_t>;
using DoubleOrder = FloatOrder<double, std::uint64_t>;

inline std::int64_t ordinal_of(Datum datum, Oid type) {
  if (type == INT8OID) [[likely]]
    return DatumGetInt64(datum);
  switch (type) {
    case INT4OID:
    case DATEOID:
      return DatumGetInt32(datum);
    case INT2OID:
      return DatumGetInt16(datum);
    case BOOLOID:  // or any INCLUDE column of one byte
      return DatumGetUInt8(datum);
    case OIDOID:
      return DatumGetObjectId(datum);
    case FLOAT4OID:
      return RealOrder::ordinal(DatumGetFloat4(datum));
    case FLOAT8OID:
      return DoubleOrder::ordinal(DatumGetFloat8(datum));
    default:
      assert(is_key_type(type) && type != UUIDOID);
      return DatumGetInt64(datum);
  }
}

// Any other type's Datum is the ordinal itself.
inline Datum datum_of(std::int64_t ordinal, Oid type) {
  static_assert(sizeof(Datum) == sizeof(int64), "learned_bin needs a 64-bit server");
  if (type == FLOAT4OID) return Float4GetDatum(RealOrder::value(ordinal));
  if (type == FLOAT8OID) return Float8GetDatum(DoubleOrder::value(ordinal));
  return Int64GetDatum(ordinal);
}

// The ordinals whose values equal this one's.
constexpr Ordinals equals_of(std::int64_t ordinal, Oid type) {
  if (type == FLOAT4OID) return RealOrder::equals_of(ordinal);
  return type == FLOAT8OID ? DoubleOrder::equals_of(ordinal) : Ordinals{ordinal, ordinal};
}

constexpr std::int64_t usual_equal(std::int64_t ordinal, Oid type) {
  if (type == FLOAT4OID) return RealOrder::usual(ordinal);
  return type == FLOAT8OID ? DoubleOrder::usual(ordinal) : ordinal;
}

// What the type's bytes can hold.
constexpr Ordinals all_ordinals(Oid type) {
  const auto most = static_cast<std::int64_t>(page::low_mask(8 * width_of(type)) >> 1);
  return type == BOOLOID || type == OIDOID ? Ordinals{0, 2 * most + 1} : Ordinals{-most - 1, most};
}

// A value of any type as conditions hold it: a uuid's bits, or to_ordered() of an ordinal.
using ColumnKey __attribute__((aligned(8))) = Uint128;

// std::min() and std::max() would take references, and assume more alignment than it has.
constexpr Uint128 lesser(Uint128 a, Uint128 b) {
  return a < b ? a : b;
}
constexpr Uint128 greater(Uint128 a, Uint128 b) {
  return a < b ? b : a;
}

inline ColumnKey uuid_key(Datum datum) {
  const auto* bytes = reinterpret_cast<const std::byte*>(DatumGetUUIDP(datum)->data);
  return Uint128{page::load_big(bytes, 8)} << 64 | page::load_big(bytes + 8, 8);
}

inline ColumnKey column_key_of(Datum value, Oid type) {
  return type == UUIDOID ? uuid_key(value) : to_ordered(ordinal_of(value, type));
}

}  // namespace learned_bin
