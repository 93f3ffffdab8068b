// What LearnedBinJoin costs.
#pragma once

#include "am/nodes/join/inner_tables.hpp"

namespace learned_bin {

// No such join costs less.
Cost least_join_cost(const Path& outer);

// Sets the costs of the path, and those of `inner` and of the tables' scans to their shares of
// them. Returns the work that it expects.
double charge_for_join(PlannerInfo* root, Path& path, const Path& outer, Path& inner,
                       const InnerTables& tables, const JoinChoice& choice);

}  // namespace learned_bin
