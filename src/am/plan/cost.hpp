// What a scan of an index costs.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

void estimate_cost(PlannerInfo* root, IndexPath* path, double loop_count, Cost* startup_cost,
                   Cost* total_cost, Selectivity* selectivity, double* correlation, double* pages);

}  // namespace learned_bin
