// The plan that a LearnedBinDistinct displaces, and how long the node may try before it runs that.
#pragma once

#include "am/nodes/distinct/distinct.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {

class DisplacedPlan {
 public:
  // Call before any path of ours is added to `distinct`, which may free the planner's.
  DisplacedPlan(PlannerInfo* root, const MemberTables& members, const RelOptInfo& distinct);

  // Gives it to the node, unless it could be no quicker than the node's scans. They are expected to
  // try so many rows for each one that they return.
  // False if that alone would make the node change over.
  bool attach_to(CustomPath& node, double rows_tried, DistinctPlan& plan) const;

 private:
  [[nodiscard]] Path* best_for(const Path& node) const;

  PlannerInfo* root_;
  List* paths_ = NIL;
  double work_ = 0;  // in rows of a sequential scan
  bool reads_whole_tables_ = true;
};

}  // namespace learned_bin
