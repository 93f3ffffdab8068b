// What an open index of either family is besides its keys: its relation, as which it can be used.
#pragma once

#include "am/server/page_access.hpp"

namespace learned_bin {

class OpenIndex {
 public:
  explicit OpenIndex(Relation relation) : relation_(relation) {}

  operator Relation() const { return relation_; }  // NOLINT(google-explicit-constructor)
  Relation operator->() const { return relation_; }

 private:
  Relation relation_;
};

constexpr bool are_wide_keys(int columns, Oid first_type) {
  return columns > 1 || first_type == UUIDOID;
}

inline bool has_wide_keys(Relation index) {
  return are_wide_keys(IndexRelationGetNumberOfAttributes(index), index->rd_opcintype[0]);
}

// The values of an index's columns. Those that are passed by reference point into it.
struct IndexValues {
  std::array<Datum, INDEX_MAX_KEYS> datums;
  std::array<bool, INDEX_MAX_KEYS> nulls;
  std::array<pg_uuid_t, wide::kMaxValueBytes / UUID_LEN> uuids;
};

}  // namespace learned_bin
