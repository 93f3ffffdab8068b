// The plan to which a node changes over when its own premise fails. It is started only then, so it
// costs nothing before, and EXPLAIN shows it only if it has run.
#pragma once

#include "am/server/planner_versions.hpp"

namespace learned_bin {

// What it takes to start workers, in rows of a sequential scan.
inline constexpr double kWorkersStart = 50000;

// Makes it the last of the node's children.
void attach_fallback(CustomPath& node, Path* fallback);

// Whether a fallback may have workers. A path with them cannot be part of a larger parallel plan.
bool fallback_may_gather(const PlannerInfo* root);

// A subquery keeps state that two plans cannot share, and may be volatile. So a node has no
// fallback if one would be run by both. Takes a table, or RestrictInfos.
bool has_subqueries(const RelOptInfo& table);
bool has_subqueries(List* conditions);

// Starts, runs and ends a node's fallback.
class Fallback {
 public:
  Fallback(CustomScanState* node, int flags);

  [[nodiscard]] bool exists() const { return plan_ != nullptr; }
  [[nodiscard]] bool is_running() const { return is_running_; }
  // Null before it has first started.
  [[nodiscard]] PlanState* top() const { return state_; }

  // Makes it ready to return its first row, and returns its top node.
  PlanState* start();
  // Null at the end.
  TupleTableSlot* next();

  // The node's own callbacks lead to these.
  void rescan();
  void shut_down();
  void end();
  void explain(ExplainState* output);

 private:
  CustomScanState* node_;
  Plan* plan_;
  int flags_;
  // Outside the tree of nodes, which must be the same in a parallel query's leader and workers.
  PlanState* state_ = nullptr;
  bool is_running_ = false;
};

}  // namespace learned_bin
