// Going through the indexes of one access method, for the functions that give advice. The walk
// locks one index's tables at a time, as a query on them would, and passes over whatever is dropped
// meanwhile.
#pragma once

#include "am/inspect/access.hpp"

namespace learned_bin {

// An index behind its partitions at every level, each of those behind its own.
using IndexTree = std::span<const Inspected>;

// Takes the call of a set-returning function whose argument is a table, or NULL for all that the
// user may read. `add_row` runs in memory that lasts for one index.
void walk_indexes(FunctionCallInfo call, Oid method, void (*add_row)(IndexTree, FunctionCallInfo));

}  // namespace learned_bin
