// LearnedBinCount is the partial step of an aggregate, over index-only scans. With each row that a
// scan returns it counts the entries like it that follow, and the server adds those counts up.
//
// Its columns are counts and grouping columns. For each, custom_private has the number of the input
// column that it counts or copies, or 0 to count every row.
#pragma once

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

const CustomScanMethods& count_node();

void add_count_paths(PlannerInfo* root, RelOptInfo* table, RelOptInfo* grouped,
                     const GroupPathExtraData& grouping);

}  // namespace learned_bin
