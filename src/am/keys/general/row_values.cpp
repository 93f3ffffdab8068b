#include "am/keys/general/row_values.hpp"

#include "am/keys/general/bulky_row.hpp"
#include "am/server/memory.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "access/detoast.h"
#include "access/heaptoast.h"
#include "access/toast_internals.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

// No method packs a value into less than this part of it.
constexpr std::size_t kMostCompression = 256;

varlena* varlena_in(Datum datum) {
  return reinterpret_cast<varlena*>(DatumGetPointer(datum));
}

bool is_short_and_plain(Datum datum) {
  const varlena* value = varlena_in(datum);
  return !VARATT_IS_EXTERNAL(value) && !VARATT_IS_COMPRESSED(value) &&
         VARSIZE_ANY(value) <= TOAST_INDEX_TARGET;
}

// In line, and compressed just where a btree's would be.
Datum as_btree_stores(Datum datum, const FormData_pg_attribute& column) {
  if (VARATT_IS_EXTERNAL(varlena_in(datum))) {
    datum = PointerGetDatum(detoast_external_attr(varlena_in(datum)));
  }
  if (VARATT_IS_EXTENDED(varlena_in(datum)) || VARSIZE(varlena_in(datum)) <= TOAST_INDEX_TARGET ||
      (column.attstorage != TYPSTORAGE_EXTENDED && column.attstorage != TYPSTORAGE_MAIN)) {
    return datum;
  }
  const Datum compressed = toast_compress_datum(datum, column.attcompression);
  return compressed != 0 ? compressed : datum;
}

}  // namespace

RowValues::RowValues(const IndexSchema& schema, const Datum* datums, const bool* nulls)
    : schema_(schema) {
  bool is_simple = true;
  for (std::size_t at = 0; at < schema.columns().size(); ++at) {
    is_simple &= nulls[at] || schema.columns()[at].length > 0 || is_short_and_plain(datums[at]);
  }
  general::Arena arena(bytes_);
  if (!is_simple || !make_plain(datums, nulls, arena)) [[unlikely]]
    make_from_toasted(datums, nulls);
}

// False if they are too long, as Datums or as values.
bool RowValues::make_plain(const Datum* datums, const bool* nulls, general::Arena& arena) {
  std::size_t bytes = 0;
  for (std::size_t at = 0; at < schema_.columns().size(); ++at) {
    const GeneralColumn& column = schema_.columns()[at];
    if (!nulls[at] && column.image != Image::kName) {
      bytes += column.length > 0 ? column.length : VARSIZE_ANY(varlena_in(datums[at]));
      if (bytes > general::kMaxPlainBytes) return false;
    }
    schema_.set_values(at, datums[at], nulls[at], arena, values_.data());
  }
  return stored_bytes(values_.data(), schema_.fields().size()) <= general::kMaxPlainBytes;
}

void RowValues::make_from_toasted(const Datum* datums, const bool* nulls) {
  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin long row");
  MemoryContext caller = MemoryContextSwitchTo(memory);
  std::array<Datum, general::kMaxColumns> stored;
  std::array<Datum, general::kMaxColumns> whole;
  bool compresses = false;
  for (std::size_t at = 0; at < schema_.columns().size(); ++at) {
    stored[at] = whole[at] = datums[at];
    if (nulls[at] || schema_.columns()[at].length > 0) continue;
    const std::size_t size = toast_raw_datum_size(datums[at]);
    if (size > kMostCompression * general::kMaxBulkyBytes) refuse(size);
    const FormData_pg_attribute column =
        *TupleDescAttr(schema_.index()->rd_att, static_cast<int>(at));
    stored[at] = as_btree_stores(datums[at], column);
    compresses |= size > TOAST_INDEX_TARGET && VARATT_IS_COMPRESSED(varlena_in(stored[at]));
    if (!compresses) whole[at] = PointerGetDatum(PG_DETOAST_DATUM_PACKED(stored[at]));
  }
  general::Arena arena = arena_in(memory);
  const std::size_t fields = schema_.fields().size();
  if (!compresses && make_plain(whole.data(), nulls, arena)) {
    const std::byte* const end = store_row(values_.data(), fields, bytes_.data());
    load_row(schema_, {bytes_.data(), end}, fields, values_.data());
  } else {
    const std::size_t size = write_bulky_row(schema_, stored.data(), nulls, bytes_.data());
    if (size > general::kMaxBulkyBytes) refuse(size - 1);
    values_[0] = Value::bulky({bytes_.data(), size});
  }
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
}

void RowValues::refuse(std::size_t bytes) const {
  ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
          errmsg("a row of %zu bytes is too large for index \"%s\"", bytes,
                 RelationGetRelationName(schema_.index())),
          errdetail("Its columns may take %zu bytes in all, after compression.",
                    general::kMaxBulkyBytes - 1),
          errhint("Index a hash or the start of the long value."));
  pg_unreachable();
}

}  // namespace learned_bin
