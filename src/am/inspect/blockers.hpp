// Why a btree cannot become one of ours, or one of ours a btree. Each function returns a sentence
// for the user, or null.
#pragma once

#include "am/inspect/index_walk.hpp"

namespace learned_bin {

// Only what keeps the other method from indexing the same columns in the same order.
const char* column_blocker(const Inspected& opened);

const char* find_blocker(IndexTree tree);

}  // namespace learned_bin
