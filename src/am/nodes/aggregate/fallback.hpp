// Aggregating a sequential scan, for when the visibility map has lost too many pages since the plan
// was made.
#pragma once

#include "am/nodes/aggregate/shape.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {

class AggregateFallback {
 public:
  AggregateFallback(PlannerInfo* root, const MemberTables& members, const QueryShape& shape)
      : root_(root), members_(members), shape_(shape) {}

  // Takes each index-only scan that is to be read, as the planner has costed it, and the number
  // of runs of alike entries in it.
  void weigh(const IndexPath& scan, double runs);

  // Tells the plan when to change over.
  void describe(const RelOptInfo& grouped, AggregatePlan& plan) const;

  // Makes the rows of the node's path. Null if it could never be of use.
  [[nodiscard]] Path* path_for(const Path& node, const GroupPathExtraData& grouping,
                               double groups) const;

 private:
  [[nodiscard]] double work(const RelOptInfo& grouped) const;
  [[nodiscard]] int workers(const RelOptInfo& grouped) const;
  [[nodiscard]] Path* sequential_scans(int workers) const;
  [[nodiscard]] Path* partial_aggregate(const Path& node, double groups) const;

  PlannerInfo* root_;
  const MemberTables& members_;
  const QueryShape& shape_;
  Relids weighed_ = nullptr;
  double rows_ = 0;
  double entries_ = 0;
  double pages_ = 0;
  double work_if_all_changed_ = 0;  // in rows of a sequential scan
  Cost sequential_cost_ = 0;
  Cost cost_on_btree_ = 0;
};

}  // namespace learned_bin
