// What LearnedBinJoin costs.
#pragma once

#include "am/nodes/join/choice.hpp"

namespace learned_bin {

// No such join costs less.
Cost least_join_cost(const Path& outer);

// Sets the costs of the path, and the inner scan's to its share of them. Returns the work that it
// expects. `loop` is the parameterised path by which a nested loop would search the same index.
double charge_for_join(PlannerInfo* root, Path& path, const Path& outer, IndexPath& inner,
                       const JoinChoice& choice, Path* loop);

}  // namespace learned_bin
