// LearnedBinDistinct passes on each row of some index scans, and then has the scan skip the entries
// that have the same leading columns. The server's Unique stays above it.
//
// Groups in which no row passes the filter, or none is alive, have to be read whole. When they have
// used up an allowance, the node changes over to the plan that it displaced.
#pragma once

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

// What the executor needs of a plan, and how the plan holds that.
struct DistinctPlan {
  // The indexes whose scans skip, and how many leading columns each skips by.
  List* indexes = NIL;
  List* columns = NIL;
  // In Allowance's unit: at the start; more with each row found; and the most that those add.
  int first_allowance = 0;
  int allowance_for_row = 0;
  int most_allowance = 0;
  // The distinct keys' places in the row and how they are sorted, if the rows come in order.
  List* key_columns = NIL;
  List* key_operators = NIL;
  List* key_nulls_first = NIL;

  [[nodiscard]] List* store() const {
    return list_of({indexes, columns, numbers({first_allowance, allowance_for_row, most_allowance}),
                    key_columns, key_operators, key_nulls_first});
  }

  static DistinctPlan load(const CustomScan& plan) {
    const auto part = [&](int at) { return static_cast<List*>(list_nth(plan.custom_private, at)); };
    return {
        part(0), part(1), linitial_int(part(2)), lsecond_int(part(2)), lthird_int(part(2)), part(3),
        part(4), part(5)};
  }
};

const CustomScanMethods& distinct_node();

void add_distinct_paths(PlannerInfo* root, RelOptInfo* table, RelOptInfo* distinct);

}  // namespace learned_bin
