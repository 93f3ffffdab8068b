// The statements that put a learned_bin index in a btree's place, or a btree in the place of one.
#pragma once

#include "am/inspect/index_walk.hpp"

namespace learned_bin {

// These two take an index that has no blocker, and return a text[].
Datum switch_statements(IndexTree tree);
Datum drop_statements(const Inspected& opened);

// Builds one of ours on the columns of a btree that stays. Its name ends in `label`.
const char* statement_beside(const Inspected& btree, const char* label);

}  // namespace learned_bin
