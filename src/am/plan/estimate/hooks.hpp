// Telling the planner of rows that are newer than ANALYZE.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

void watch_statistics();

// The planner's hooks, for a caller that has no use for what this module adds.
bool ask_other_hooks(PlannerInfo* root, const IndexOptInfo& index, VariableStatData& answer);

}  // namespace learned_bin
