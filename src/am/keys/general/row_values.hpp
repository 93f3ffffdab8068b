// A table's row as the general family's values.
#pragma once

#include "am/keys/general/schema.hpp"
#include "learned_dict/page/general/entry.hpp"

namespace learned_bin {

// It may point into the Datums, and into itself.
class RowValues {
 public:
  // Raises an error for a row that is too large.
  RowValues(const IndexSchema& schema, const Datum* datums, const bool* nulls);
  RowValues(const RowValues&) = delete;
  RowValues& operator=(const RowValues&) = delete;

  [[nodiscard]] const Value* get() const { return values_.data(); }

 private:
  bool make_plain(const Datum* datums, const bool* nulls, general::Arena& arena);
  void make_from_toasted(const Datum* datums, const bool* nulls);
  [[noreturn]] void refuse(std::size_t bytes) const;

  const IndexSchema& schema_;
  std::array<Value, general::kMaxFields> values_;
  std::array<std::byte, general::kMaxBulkyBytes> bytes_;
};

}  // namespace learned_bin
