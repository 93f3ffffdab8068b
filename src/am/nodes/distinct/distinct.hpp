// LearnedBinDistinct passes on each row of an index scan, and then has the scan skip the entries
// that have the same leading columns; custom_private says how many. The server's Unique stays above
// it.
#pragma once

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

const CustomScanMethods& distinct_node();

void add_distinct_paths(PlannerInfo* root, RelOptInfo* table, RelOptInfo* distinct);

}  // namespace learned_bin
