// LearnedBinOffset drops the rows before a query's OFFSET, most of which its scans only count. The
// server's Limit stays above it, for the rest.
//
// Rows that are not on all-visible pages are looked up as the scan would. If the planner would
// rather have sorted, the node changes over to that plan when those have used up an allowance.
#pragma once

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

// What the executor needs of a plan, and how the plan holds that.
struct OffsetPlan {
  List* limit = NIL;  // for a QueryLimit
  int allowance = 0;

  [[nodiscard]] List* store() const { return list_of({limit, numbers({allowance})}); }

  static OffsetPlan load(const CustomScan& plan) {
    return {linitial_node(List, plan.custom_private),
            linitial_int(static_cast<List*>(lsecond(plan.custom_private)))};
  }
};

const CustomScanMethods& offset_node();

void add_offset_paths(PlannerInfo* root, RelOptInfo* ordered, RelOptInfo* result,
                      const FinalPathExtraData& limits);

}  // namespace learned_bin
