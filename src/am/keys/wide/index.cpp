#include "am/keys/wide/index.hpp"

namespace learned_bin {
namespace {

Oid type_of_width(int16 width) {
  for (const Oid type : {BOOLOID, INT2OID, INT4OID, UUIDOID}) {
    if (width_of(type) == width) return type;
  }
  return INT8OID;
}

}  // namespace

WideIndex::WideIndex(Relation relation)
    : OpenIndex(relation),
      count_(IndexRelationGetNumberOfAttributes(relation)),
      keys_(IndexRelationGetNumberOfKeyAttributes(relation)) {
  assert(family_of(relation) == Family::kWide);
  for (std::size_t at = 0; at < count_; ++at) {
    const bool is_key = at < keys_;
    const Oid type = is_key ? relation->rd_opcintype[at]
                            : type_of_width(TupleDescAttr(relation->rd_att, at)->attlen);
    const int options = is_key ? relation->rd_indoption[at] : 0;
    const auto width = static_cast<std::uint8_t>(width_of(type));
    columns_[at] = {type,
                    static_cast<std::uint16_t>(layout.add_column(width)),
                    0,
                    width,
                    (options & INDOPTION_DESC) != 0,
                    (options & INDOPTION_NULLS_FIRST) != 0 ? wide::kNullFirst : wide::kNullLast};
    if (at + 1 == keys_) layout.end_key();
  }
  for (WideColumn& column : std::span(columns_).first(keys_)) {
    if (is_float_type(column.type)) {
      column.variant = static_cast<std::uint16_t>(layout.add_plain(column.width));
    }
  }
}

bool WideIndex::has_null_key(const Entry& entry, std::size_t /*region*/) const {
  return std::ranges::any_of(key_columns(), [&](const WideColumn& column) {
    return entry.row[column.offset] != wide::kValue;
  });
}

void WideIndex::decode(const Entry& entry, std::size_t /*region*/, IndexValues& out) const {
  decode(columns(), entry.row, out.datums.data(), out.nulls.data(), out.bytes.data());
}

// In the row's order, since each store runs on over the bytes behind it.
void WideIndex::write_record(const Datum* values, const bool* nulls, std::uint64_t tid, bool alive,
                             std::byte* record) const {
  std::byte* row = layout.start_row(record);
  for (std::size_t at = 0; at < count_; ++at) {
    const WideColumn& column = columns_[at];
    if (nulls[at]) {
      column.store(row, column.null_marker, 0);
    } else {
      column.store(row, wide::kValue, column.stored(column_key_of(values[at], column.type)));
    }
    if (at + 1 == keys_) page::store_big_over(row + layout.key_bytes(), wide::kTidBytes, tid);
  }
  for (std::size_t at = 0; at < keys_; ++at) {
    const WideColumn& column = columns_[at];
    if (column.variant == 0) continue;
    const std::int64_t ordinal = nulls[at] ? 0 : ordinal_of(values[at], column.type);
    page::store_big_over(row + column.variant, column.width,
                         static_cast<std::uint64_t>(ordinal ^ usual_equal(ordinal, column.type)));
  }
  row[layout.row_bytes()] = alive ? std::byte{0} : std::byte{1};
}

}  // namespace learned_bin
