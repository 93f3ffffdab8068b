// The server's plan for a query's ORDER BY, as the fallback of a node that finds the same rows in
// the same order.
#pragma once

#include "am/nodes/common/fallback.hpp"
#include "am/nodes/common/query_limit.hpp"

namespace learned_bin {

// The best of the planner's own paths, and how much a node may waste before it changes over.
class DisplacedSort {
 public:
  // Call before any path of ours is added to `ordered`, which may free the planner's.
  DisplacedSort(PlannerInfo* root, const RelOptInfo& ordered);

  // Null if none can be a fallback. It lacks any last step that only works out the query's output.
  [[nodiscard]] Path* path() const { return path_; }

  // In Allowance's unit, for a node that scans the indexes with these OIDs.
  [[nodiscard]] double allowance(List* indexes) const;
  [[nodiscard]] bool scans(Oid index) const { return list_member_oid(indexes_, index); }

 private:
  double survey(Path* path, double share);
  double survey_all(List* paths, double share);

  Path* path_ = nullptr;
  double work_ = 0;
  List* indexes_ = NIL;  // that it scans
};

// The part of a path's rows that the query is expected to read.
double share_wanted(const PlannerInfo* root, double rows);

// Runs such a fallback. Its sort keeps only as many rows as the query's LIMIT can want.
class SortedFallback {
 public:
  SortedFallback(Fallback& fallback, QueryLimit& limit) : fallback_(fallback), limit_(limit) {}

  [[nodiscard]] bool exists() const { return fallback_.exists(); }
  [[nodiscard]] bool is_running() const { return fallback_.is_running(); }

  // Leaves out so many of its first rows.
  void start_after(std::int64_t rows);
  // Null at the end.
  TupleTableSlot* next();

 private:
  Fallback& fallback_;
  QueryLimit& limit_;
  std::int64_t left_ = 0;  // a bounded sort must not be asked for more
};

}  // namespace learned_bin
