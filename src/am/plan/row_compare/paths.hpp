// The planner searches only a btree for a row comparison, such as (a, b) > (1, 2). Ours get a bound
// on its first column; and where several scans may stand for one, a scan for each exact piece.
#pragma once

#include "am/server/planner.hpp"

namespace learned_bin {

class RowComparisonPaths {
 public:
  RowComparisonPaths(PlannerInfo* root, RelOptInfo* table, bool is_for_cursor);

  // These two replace the plain scans of each index that can do better.
  void add_all_paths() const;
  void add_exact_paths() const;

  // In between, whoever makes the table's paths again finds the bounds among its conditions.
  void lend_bounds();
  void take_bounds_back();

 private:
  struct Exact {
    List* paths;
    bool are_enough;  // no other scan of the index could do better
  };

  [[nodiscard]] List* bounds_for(IndexOptInfo* index) const;
  [[nodiscard]] Exact exact_paths(IndexOptInfo* index) const;

  PlannerInfo* root_;
  RelOptInfo* table_;
  bool is_for_cursor_;
  List* indexes_ = NIL;  // ours, if the table has a row comparison
  List* own_conditions_ = NIL;
};

}  // namespace learned_bin
