// Why a btree must stay. Each function returns a sentence for the user, or null.
#pragma once

#include "am/inspect/access.hpp"

namespace learned_bin {

// Only what keeps learned_bin from indexing the same columns in the same order.
const char* column_blocker(const Inspected& btree);

// Takes a btree's partitions at every level, and last the btree itself.
const char* find_blocker(std::span<const Inspected> tree);

}  // namespace learned_bin
