// Comparing the rows of a MergeAppend's scans.
#pragma once

#include "am/server/planner.hpp"

namespace learned_bin {

// Below, at or above 0, as `row` comes before `other`, ties with it or comes after.
int compare_merged(const MergeAppendState& merge, TupleTableSlot* row, TupleTableSlot* other);

// Whether the row that it has just returned ties with the next of another of its scans.
bool ties_across_scans(const MergeAppendState& merge);

}  // namespace learned_bin
