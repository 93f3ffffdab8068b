#include "am/keys/general/bulky_row.hpp"

#include "learned_dict/page/general/row_format.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "access/toast_compression.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

constexpr std::byte kMarkWithNulls{0xff};

[[noreturn]] void report_malformed(const IndexSchema& schema) {
  ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
          errmsg("index \"%s\" is damaged", RelationGetRelationName(schema.index())),
          errdetail_internal("A long entry is malformed."), errhint("REINDEX the index."));
  pg_unreachable();
}

// Calls put() with each of the column's runs of bytes.
template <class Put>
void spell_column(const GeneralColumn& column, const Datum& datum, Put put) {
  const auto* const start = reinterpret_cast<const std::byte*>(DatumGetPointer(datum));
  if (!column.is_string() && column.image != Image::kTid) {
    put(std::as_bytes(std::span(&datum, 1)).first(column.length));
  } else if (column.image == Image::kName) {
    const std::byte end{0};
    put({start, strnlen(DatumGetPointer(datum), NAMEDATALEN - 1)});
    put({&end, 1});
  } else if (column.length > 0) {
    put({start, static_cast<std::size_t>(column.length)});
  } else if (VARATT_CAN_MAKE_SHORT(start)) {
    std::byte header{};
    SET_VARSIZE_SHORT(&header, VARATT_CONVERTED_SHORT_SIZE(start));
    put({&header, 1});
    put(ColumnImage::data_of(datum));
  } else {
    put({start, VARSIZE_ANY(start)});
  }
}

// Nothing if the bytes are not those of a varlena that is stored in line.
std::optional<Datum> read_varlena(general::ByteReader& reader, DatumBuffer& buffer) {
  constexpr std::size_t kMostCompression = 256;
  const general::Bytes rest = reader.rest();
  if (rest.empty() || VARATT_IS_EXTERNAL(rest.data())) return std::nullopt;
  if (VARATT_IS_SHORT(rest.data())) {
    const general::Bytes whole = reader.take(VARSIZE_SHORT(rest.data()));
    if (whole.empty()) return std::nullopt;
    return buffer.varlena_of(whole.subspan(1), whole.size() - 1);
  }
  alignas(std::uint32_t) std::array<std::byte, 8> header{};
  std::copy_n(rest.begin(), std::min(rest.size(), header.size()), header.begin());
  const general::Bytes whole = reader.take(VARSIZE(header.data()));
  const bool is_compressed = VARATT_IS_COMPRESSED(header.data());
  if (whole.size() < (is_compressed ? header.size() : VARHDRSZ) ||
      (is_compressed &&
       (VARDATA_COMPRESSED_GET_EXTSIZE(header.data()) > kMostCompression * whole.size() ||
        VARDATA_COMPRESSED_GET_COMPRESS_METHOD(header.data()) >= TOAST_INVALID_COMPRESSION_ID))) {
    return std::nullopt;
  }
  return PointerGetDatum(std::memcpy(buffer.take(whole.size()), whole.data(), whole.size()));
}

std::optional<Datum> read_column(const GeneralColumn& column, general::ByteReader& reader,
                                 DatumBuffer& buffer) {
  if (column.length < 0) return read_varlena(reader, buffer);
  if (column.image == Image::kName) {
    const general::Bytes rest = reader.rest();
    const general::Bytes name = reader.take(std::ranges::find(rest, std::byte{0}) - rest.begin());
    reader.take(1);
    return column.datum_of(Value::string(name), Value::null(), buffer);
  }
  const general::Bytes bytes = reader.take(column.length);
  if (bytes.empty()) return std::nullopt;
  const void* const copy = std::memcpy(buffer.take(bytes.size()), bytes.data(), bytes.size());
  return fetch_att(copy, !column.is_string() && column.image != Image::kTid, column.length);
}

}  // namespace

std::size_t write_bulky_row(const IndexSchema& schema, const Datum* datums, const bool* nulls,
                            std::byte* out) {
  const std::span<const GeneralColumn> columns = schema.columns();
  std::uint32_t null_bits = 0;
  for (std::size_t at = 0; at < columns.size(); ++at) null_bits |= (nulls[at] ? 1U : 0U) << at;
  const auto spell = [&](auto put) {
    put(general::Bytes(null_bits != 0 ? &kMarkWithNulls : &general::kBulkyMark, 1));
    if (null_bits != 0) put(std::as_bytes(std::span(&null_bits, 1)));
    for (std::size_t at = 0; at < columns.size(); ++at) {
      if (!nulls[at]) spell_column(columns[at], datums[at], put);
    }
  };
  std::size_t size = 0;
  spell([&](general::Bytes bytes) { size += bytes.size(); });
  if (size <= general::kMaxBulkyBytes) {
    spell([&](general::Bytes bytes) { out = std::ranges::copy(bytes, out).out; });
  }
  return size;
}

void read_bulky_row(const IndexSchema& schema, general::Bytes row, Datum* datums, bool* nulls,
                    DatumBuffer buffer) {
  general::ByteReader reader(row);
  const bool has_nulls = reader.byte() == std::to_integer<std::size_t>(kMarkWithNulls);
  const std::uint64_t null_bits = has_nulls ? reader.number(sizeof(std::uint32_t)) : 0;
  bool is_whole = true;
  for (std::size_t at = 0; at < schema.columns().size() && is_whole; ++at) {
    nulls[at] = (null_bits >> at & 1) != 0;
    const std::optional<Datum> datum =
        nulls[at] ? Datum{0} : read_column(schema.columns()[at], reader, buffer);
    is_whole = datum.has_value();
    datums[at] = datum.value_or(0);
  }
  if (!is_whole || !reader.intact() || !reader.rest().empty()) report_malformed(schema);
}

Datum decompressed(const IndexSchema& schema, Datum datum) {
  if (!VARATT_IS_COMPRESSED(DatumGetPointer(datum))) return datum;
  MemoryContext caller = CurrentMemoryContext;
  volatile Datum whole = 0;
  PG_TRY();
  { whole = PointerGetDatum(PG_DETOAST_DATUM_PACKED(datum)); }
  PG_CATCH();
  {
    // The server's message would send its reader to the table.
    if (geterrcode() != ERRCODE_DATA_CORRUPTED) PG_RE_THROW();
    MemoryContextSwitchTo(caller);
    FlushErrorState();
  }
  PG_END_TRY();
  if (whole == 0) report_malformed(schema);
  return whole;
}

}  // namespace learned_bin
