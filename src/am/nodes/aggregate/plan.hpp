// From the node's paths to its plans.
#pragma once

#include "am/nodes/aggregate/aggregate.hpp"

namespace learned_bin {

// Takes one of the nodes of aggregate.hpp. The path's custom_private is to be an AggregatePlan.
const CustomPathMethods& path_methods_for(const CustomScanMethods& node);

}  // namespace learned_bin
