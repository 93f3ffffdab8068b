// A row that is long, or has a value that compresses: a mark that says whether a bitmap of NULLs
// follows, and each other column as a btree would store it, with no padding. So a row that a btree
// takes always fits.
#pragma once

#include "am/keys/general/schema.hpp"

namespace learned_bin {

// Takes Datums that are not external, and returns the row's size. It writes nothing if that is over
// kMaxBulkyBytes.
std::size_t write_bulky_row(const IndexSchema& schema, const Datum* datums, const bool* nulls,
                            std::byte* out);

// Takes any bytes. A Datum may be compressed.
void read_bulky_row(const IndexSchema& schema, general::Bytes row, Datum* datums, bool* nulls,
                    DatumBuffer buffer);

// Takes a varlena from read_bulky_row(), and raises the same error if it will not decompress.
Datum decompressed(const IndexSchema& schema, Datum datum);

}  // namespace learned_bin
