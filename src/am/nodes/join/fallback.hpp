// The hash join to which a LearnedBinJoin changes over. In place of a plan for the outer side it
// has a LearnedBinOuterRows, which returns the rows that the join has left.
#pragma once

#include "am/nodes/join/plan.hpp"

namespace learned_bin {

// Gives the path a fallback, if one can be made, and the work after which that is to run.
void attach_hash_join(const PlannerInfo* root, JoinPath& path, double expected_work);

const CustomScanMethods& outer_rows_node();

class OuterBatch;

// Starts the hash join on the rows that have no match yet and those that the batch has not read.
void start_hash_join(Fallback& fallback, OuterBatch& batch);

}  // namespace learned_bin
