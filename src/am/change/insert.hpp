// Adding a row.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

bool insert_row(Relation index, Datum* values, bool* is_null, ItemPointer tid, Relation table,
                IndexUniqueCheck mode, bool key_unchanged, IndexInfo* info);

}  // namespace learned_bin
