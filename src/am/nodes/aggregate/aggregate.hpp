// LearnedBinCount is the partial step of an aggregate, over index-only scans. With each row that a
// scan returns it counts the entries like it that follow, and the server adds those counts up.
#pragma once

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

// What the executor needs of a plan. The node's columns are counts and grouping columns.
struct CountPlan {
  // For each, the number of the input column that it counts or copies, or 0 to count every row.
  List* inputs;
  // The fallback is considered if more than this share of the tables' pages is not all-visible.
  double most_changed = 1;
  double fallback_work = 0;  // in Allowance's unit
  double expected_rows = 0;
  bool counts_whole_tables = false;

  [[nodiscard]] List* store() const {
    return list_of({inputs, numbers({saturated(most_changed * kScale), saturated(fallback_work),
                                     saturated(expected_rows), counts_whole_tables ? 1 : 0})});
  }
  static CountPlan load(const CustomScan& plan) {
    const auto* figures = static_cast<List*>(lsecond(plan.custom_private));
    const auto figure = [&](int at) -> double { return list_nth_int(figures, at); };
    return {static_cast<List*>(linitial(plan.custom_private)), figure(0) / kScale, figure(1),
            figure(2), figure(3) != 0};
  }

 private:
  static constexpr double kScale = 1e6;
};

const CustomScanMethods& count_node();
void register_aggregate_nodes();

void add_aggregate_paths(PlannerInfo* root, RelOptInfo* table, RelOptInfo* grouped,
                         const GroupPathExtraData& grouping);

}  // namespace learned_bin
