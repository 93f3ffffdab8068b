// The columns of an index of the general family: what each is stored as, and who orders it.
#pragma once

#include "am/keys/general/images.hpp"
#include "learned_dict/page/general/schema.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "utils/sortsupport.h"
}
#pragma GCC visibility pop

namespace learned_bin {

// A key column's field has its number. INCLUDE columns follow, and then the variants.
struct GeneralColumn : ColumnImage {
  std::uint8_t variant;  // its field, or 0
  bool is_enum;
  Oid collation;
  SortSupport comparator;  // of an opaque key
  SortSupport abbreviator;
};

// A constant of another type in an opaque column's operator family.
struct ForeignConstant {
  Datum datum;
  Oid type;
  FmgrInfo* compares_column;  // which it has on the left
};

class IndexSchema final : public general::Schema {
 public:
  // Takes one of our indexes, for which it lasts as long as the relation cache's entry; or a btree,
  // for which it is made in the current memory context.
  static const IndexSchema& of(Relation index);

  [[nodiscard]] Relation index() const { return index_; }
  [[nodiscard]] std::span<const GeneralColumn> columns() const { return {columns_.data(), count_}; }

  // Takes any row.
  void datums_of(const Value* row, Datum* datums, bool* nulls, DatumBuffer buffer) const {
    if (row[0].is_bulky()) [[unlikely]]
      return datums_of_bulky(row[0].bytes(), datums, nulls, buffer);
    for (std::size_t at = 0; at < count_; ++at) {
      const GeneralColumn& column = columns_[at];
      nulls[at] = row[at].is_null();
      datums[at] = nulls[at] ? 0 : column.datum_of(row[at], row[column.variant], buffer);
    }
  }

  // Sets the fields of one column from a Datum that is not toasted.
  void set_values(std::size_t at, Datum datum, bool is_null, general::Arena& arena,
                  Value* row) const {
    const GeneralColumn& column = columns_[at];
    Value variant = Value::null();
    row[at] = is_null ? Value::null() : column.value_of(datum, arena, variant);
    if (column.variant != 0) row[column.variant] = variant;
  }

  // The function that compares two types of the column's operator family, in the current context.
  [[nodiscard]] FmgrInfo* comparison_of(std::size_t at, Oid left, Oid right) const;

  [[nodiscard]] int compare_by_type(std::size_t at, Value a, Value b) const noexcept override;
  [[nodiscard]] std::uint64_t abbreviate(std::size_t at, Value value) const noexcept override;
  void* expand(general::Bytes bulky_row, std::size_t count, Value* values) const noexcept override;
  void release(void* expansion) const noexcept override;

 private:
  IndexSchema(Relation index, MemoryContext memory);

  general::Field describe_key(std::size_t at, MemoryContext memory);
  void datums_of_bulky(general::Bytes row, Datum* datums, bool* nulls, DatumBuffer buffer) const;
  [[nodiscard]] int compare_foreign(std::size_t at, Value a, Value b) const;

  Relation index_;
  std::size_t count_;
  std::array<GeneralColumn, general::kMaxColumns> columns_{};
};

// An arena that grows in this context.
general::Arena arena_in(MemoryContext memory);

}  // namespace learned_bin
