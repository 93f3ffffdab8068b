// Having the planner make scans of our indexes, for paths of our own to be built on.
#pragma once

#include "am/plan/index_columns.hpp"
#include "am/server/planner.hpp"

namespace learned_bin {

// Whether the index is ours, and the query may read its table through it.
bool may_scan(PlannerInfo* root, const IndexOptInfo& index);

struct Paths {
  List* whole;
  List* partial;
};

// What the planner makes of one index, with no rival.
Paths paths_through(PlannerInfo* root, IndexOptInfo* index);

// The path itself, or the one scan that fills its bitmap; or null.
IndexPath* index_scan_in(Path* path);

// A scan in this direction with all the conditions that it can search for, and all of its order.
IndexPath* ordered_scan(PlannerInfo* root, IndexOptInfo* index, ScanDirection direction);

// The table's conditions that the scan must test on each row.
List* filter_of(const IndexPath& scan);

// False if one is volatile, and so is to run for every row; or mentions no row, and so would get a
// node of its own between ours and the scan.
bool are_steerable(List* conditions);

// The one table of a query, or its partitions or heirs that are to be read.
class MemberTables {
 public:
  // There are none unless `table` is such a table, and some member has an index that may_scan().
  MemberTables(PlannerInfo* root, RelOptInfo* table);

  [[nodiscard]] Each<RelOptInfo> all() const { return each<RelOptInfo>(members_); }
  [[nodiscard]] bool empty() const { return members_ == NIL; }
  [[nodiscard]] bool is_table_itself() const { return linitial(members_) == table_; }

  // The table's output, in terms of the member's columns.
  [[nodiscard]] PathTarget* target_of(RelOptInfo* member) const;

  // The planner's own choice, with that output.
  [[nodiscard]] Path* usual_path(RelOptInfo* member) const;

  // Takes a path for each member.
  [[nodiscard]] Path* append(List* paths) const;

 private:
  void add(RelOptInfo* table);
  List* translate(List* expressions, const RelOptInfo* member) const;

  PlannerInfo* root_;
  RelOptInfo* table_;
  List* members_ = NIL;
};

}  // namespace learned_bin
