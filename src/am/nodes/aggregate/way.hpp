// The two ways in which the node makes its rows.
#pragma once

#include "am/nodes/aggregate/trial.hpp"

namespace learned_bin {

class Way {
 public:
  // Sets the values of the node's next row. False at the end, or if the trial has failed.
  virtual bool next(TupleTableSlot& row) = 0;
  // Before the node starts again, and before it ends.
  virtual void restart() = 0;
  virtual void release() = 0;

 protected:
  ~Way() = default;
};

// A row for each run of alike entries, in the scans' order.
Way* make_way_by_runs(CustomScanState* node, const AggregatePlan& plan, Trial& trial);

// A row for each group, in no order, once all is read or memory is full.
Way* make_way_by_columns(CustomScanState* node, const AggregatePlan& plan, Trial& trial);

// The column of an index-only scan's index, from 1, that is this one of its output; or 0.
inline int index_column_behind(const PlanState* scan, int output) {
  Expr* value = list_nth_node(TargetEntry, scan->plan->targetlist, output - 1)->expr;
  return IsA(value, Var) && castNode(Var, value)->varno == INDEX_VAR
             ? castNode(Var, value)->varattno
             : 0;
}

}  // namespace learned_bin
