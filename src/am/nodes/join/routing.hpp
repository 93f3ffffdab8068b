// Planning how a LearnedBinJoin picks partitions for each key.
#pragma once

#include "am/nodes/join/inner_tables.hpp"

namespace learned_bin {

// Sets the choice's partitionings and the tables' shares, and adds to the choice's keys the
// equalities that pick a partition but are not searched for. False if a nested loop might rule out
// partitions that the node would search.
bool plan_routing(PlannerInfo* root, JoinChoice& choice, const InnerTables& tables);

}  // namespace learned_bin
