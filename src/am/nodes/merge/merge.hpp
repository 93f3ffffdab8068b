// LearnedBinMerge returns a table's rows in the order of an index's later columns. It merges the
// entries of each value of the leading ones, and has the scan fetch and filter their rows in that
// order. So it visits the table no more than an index on the later columns alone would.
//
// When its list, its streams, dead rows, and entries or rows that fail a condition have used up an
// allowance, it changes over to the plan that it displaced.
#pragma once

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

// In Allowance's unit.
inline constexpr double kWorkOfStream = 25;

// How a scan's entries fall into streams, and how those are compared: a value for each column.
struct StreamOrder {
  int leading_columns = 0;
  List* operators = NIL;
  List* collations = NIL;
  List* nulls_first = NIL;

  [[nodiscard]] bool is_like(const StreamOrder& other) const {
    return leading_columns == other.leading_columns && equal(operators, other.operators) &&
           equal(collations, other.collations) && equal(nulls_first, other.nulls_first);
  }
};

// What the executor needs of a plan, and how the plan holds that.
struct MergePlan {
  StreamOrder order;
  // The scans' indexes, and the stage of each. One stage's rows all come before the next one's.
  List* indexes = NIL;
  List* stages = NIL;
  List* limit = NIL;  // for a QueryLimit
  // If the node has a second input: the index's column that is to equal one of its values, from 1;
  // and the operator, alone in a list.
  int listed_column = 0;
  List* list_operator = NIL;
  int allowance = 0;
  List* shared_indexes = NIL;    // whose streams are free, since the fallback would search them too
  bool fallback_repeats = true;  // it is sure to start with the rows that the node has returned

  [[nodiscard]] List* store() const {
    return list_of(
        {numbers({order.leading_columns, listed_column, allowance, fallback_repeats ? 1 : 0}),
         order.operators, order.collations, order.nulls_first, indexes, stages, limit,
         list_operator, shared_indexes});
  }

  static MergePlan load(const CustomScan& plan) {
    const auto part = [&](int at) { return static_cast<List*>(list_nth(plan.custom_private, at)); };
    const auto number = [&](int at) { return list_nth_int(part(0), at); };
    return {.order = {number(0), part(1), part(2), part(3)},
            .indexes = part(4),
            .stages = part(5),
            .limit = part(6),
            .listed_column = number(1),
            .list_operator = part(7),
            .allowance = number(2),
            .shared_indexes = part(8),
            .fallback_repeats = number(3) != 0};
  }
};

const CustomScanMethods& merge_node();

void add_merge_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* ordered);

}  // namespace learned_bin
