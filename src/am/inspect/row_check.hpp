// Checking that an index has an entry for each of its table's rows.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// Runs the index's expressions, so the caller acts as its owner.
void check_rows(Relation table, Relation index);

}  // namespace learned_bin
