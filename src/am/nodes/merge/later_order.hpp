// Whether an index's later columns give a query's order, within each value of the earlier ones.
#pragma once

#include "am/nodes/merge/merge.hpp"

namespace learned_bin {

struct LaterOrder {
  StreamOrder streams;
  ScanDirection direction;
  int sorted_keys;  // how many of the query's first sort keys it gives
};

// With as few leading columns as will do. Nothing if none are needed, as a plain scan then serves.
std::optional<LaterOrder> later_order_of(PlannerInfo* root, const IndexOptInfo& index);

}  // namespace learned_bin
