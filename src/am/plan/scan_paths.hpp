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

// Whether the index returns every column that the query needs of its table.
bool is_covering(const IndexOptInfo& index);

// The table's conditions that the index can search for, as IndexClauses.
List* searched_conditions(PlannerInfo* root, IndexOptInfo* index);

// A scan for such conditions, index-only if it can be. `order` is the index's, or its start.
IndexPath* scan_for(PlannerInfo* root, IndexOptInfo* index, List* conditions, List* order,
                    ScanDirection direction);

// The same for all of them.
IndexPath* ordered_scan(PlannerInfo* root, IndexOptInfo* index, List* order,
                        ScanDirection direction);

// A forward scan like a parameterised one, but with only these conditions. It has its rows and what
// it costs to start, and leaves the rest to the caller.
IndexPath* uncosted_scan(PlannerInfo* root, const IndexPath& model, List* conditions);

// The table's conditions that the scan must test on each row.
List* filter_of(const IndexPath& scan);

// The rows that a table's path tests, whether or not they pass.
double rows_read_by(Path* path);

// Whether the query equates a timestamptz with a date or a timestamp. The planner then takes one
// for the other, though two local times can be the same instant, and out of order.
bool equates_local_times_with_instants(const PlannerInfo* root);

// Whether a row that another transaction has changed may be tested again. The server then runs the
// plan on that row alone, through its table's first scan.
bool may_be_tested_again(const PlannerInfo* root);

// False if one is volatile, and so is to run for every row; or mentions no row, and so would get a
// node of its own between ours and the scan.
bool are_steerable(List* conditions);

// Puts the columns of a partition or heir in place of those of `ancestor`, or else of the table
// that the query names.
Node* in_columns_of(PlannerInfo* root, const RelOptInfo& member, void* expression,
                    const RelOptInfo* ancestor = nullptr);

// The one table of a query, or its partitions or heirs that are to be read.
class MemberTables {
 public:
  // There are none unless `table` is such a table, and some member has an index that may_scan().
  MemberTables(PlannerInfo* root, RelOptInfo* table);

  [[nodiscard]] Each<RelOptInfo> all() const { return each<RelOptInfo>(members_); }
  [[nodiscard]] int size() const { return list_length(members_); }
  [[nodiscard]] bool empty() const { return members_ == NIL; }
  [[nodiscard]] bool is_table_itself() const { return linitial(members_) == table_; }

  // From the table's columns to the member's.
  List* translate(List* expressions, const RelOptInfo* member) const;
  // The table's output, in those terms.
  [[nodiscard]] PathTarget* target_of(RelOptInfo* member) const;

  // The planner's own choice, with that output.
  [[nodiscard]] Path* usual_path(RelOptInfo* member) const;

  // Takes a path for each member.
  [[nodiscard]] Path* append(List* paths) const;
  // The same for paths that so many workers share.
  [[nodiscard]] Path* append_partial(List* paths, int workers) const;

 private:
  void add(RelOptInfo* table);

  PlannerInfo* root_;
  RelOptInfo* table_;
  List* members_ = NIL;
};

}  // namespace learned_bin
