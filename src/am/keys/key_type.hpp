// The column types, all of which are signed integers inside.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

constexpr bool is_integer_type(Oid type) {
  return type == INT2OID || type == INT4OID || type == INT8OID;
}

constexpr bool is_time_type(Oid type) {
  return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

constexpr bool are_comparable(Oid a, Oid b) {
  return (is_integer_type(a) && is_integer_type(b)) || (is_time_type(a) && is_time_type(b));
}

constexpr int16 width_of(Oid type) {
  if (type == INT2OID) return sizeof(int16);
  return type == INT4OID || type == DATEOID ? sizeof(int32) : sizeof(int64);
}

inline std::int64_t integer_of(Datum datum, Oid type) {
  if (width_of(type) == sizeof(int64)) return DatumGetInt64(datum);
  return width_of(type) == sizeof(int32) ? DatumGetInt32(datum) : DatumGetInt16(datum);
}

inline Oid key_type_of(Relation index) {
  return index->rd_opcintype[0];
}

// Where a row belongs in the index.
inline Position position_of(Relation index, Datum value, bool is_null, const ItemPointerData& tid) {
  if (is_null) return kNullRegion | encode_tid(tid);
  return make_position(to_ordered(integer_of(value, key_type_of(index))), encode_tid(tid));
}

// A narrower type's Datum is the same sign-extended word.
inline Datum datum_of(std::uint64_t key) {
  static_assert(sizeof(Datum) == sizeof(int64), "learned_bin needs a 64-bit server");
  return Int64GetDatum(from_ordered(key));
}

}  // namespace learned_bin
