// What an open index of any family is besides its keys: its relation, as which it can be used.
#pragma once

#include "am/keys/key_type.hpp"
#include "am/server/abilities.hpp"

namespace learned_bin {

class OpenIndex {
 public:
  explicit OpenIndex(Relation relation) : relation_(relation) {}

  operator Relation() const { return relation_; }  // NOLINT(google-explicit-constructor)
  Relation operator->() const { return relation_; }

 private:
  Relation relation_;
};

// Whether it is the one that btree's default class for this key type has.
bool is_usual_comparator(Oid type, RegProcedure comparator);

// Whether a key column is of one of the types of key_type.hpp, in its usual order.
inline bool is_fixed_width_key(Relation index, int column) {
  const RegProcedure comparator =
      index->rd_support[column * index->rd_indam->amsupport + kComparisonFunction - 1];
  return is_key_type(index->rd_opcintype[column]) &&
         (comparator == InvalidOid || is_usual_comparator(index->rd_opcintype[column], comparator));
}

// Numbered as the metapage's features are.
enum class Family : std::uint8_t {
  kNarrow = 0,
  kWide = Meta::kWideKeys,
  kGeneral = Meta::kGeneralKeys
};

// Takes one of our indexes, or a btree.
inline Family family_of(Relation index) {
  const int columns = IndexRelationGetNumberOfAttributes(index);
  if (!is_fixed_width_key(index, 0)) return Family::kGeneral;
  if (columns == 1) return index->rd_opcintype[0] == UUIDOID ? Family::kWide : Family::kNarrow;
  std::size_t bytes = 0;
  for (int at = 0; at < columns; ++at) {
    const FormData_pg_attribute& column = *TupleDescAttr(index->rd_att, at);
    const bool is_key = at < IndexRelationGetNumberOfKeyAttributes(index);
    if (is_key ? !is_fixed_width_key(index, at) : !is_storable(column)) return Family::kGeneral;
    bytes += column.attlen;
  }
  return bytes <= wide::kMaxValueBytes && columns <= static_cast<int>(wide::kMaxColumns)
             ? Family::kWide
             : Family::kGeneral;
}

// The values of an index's columns. Those that are passed by reference point into it.
struct IndexValues {
  std::array<Datum, INDEX_MAX_KEYS> datums;
  std::array<bool, INDEX_MAX_KEYS> nulls;
  alignas(MAXIMUM_ALIGNOF) std::array<std::byte, 5376> bytes;
};

}  // namespace learned_bin
