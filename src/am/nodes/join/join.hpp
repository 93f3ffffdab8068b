// LearnedBinJoin takes a batch of outer rows and searches the inner scan's index for each, in key
// order. If the scan visits the table, it does so for many searches at once, in block order.
//
// The node's row is the outer columns and then the inner ones. The scan has only its table's own
// conditions; the node adds the join's equalities.
#pragma once

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

// An equality between an index column and an outer column.
struct JoinKey {
  int index_column;  // both count from 0
  int outer_column;
  Oid outer_type;
};

// What the executor needs of a plan, and how the plan holds that.
struct JoinPlan {
  JoinType type;
  bool starts_small;  // since not all of its rows may be wanted
  std::span<JoinKey> keys;
  List* equalities;  // for EXPLAIN
  List* join_filter;

  void store(CustomScan& plan) const;
  static JoinPlan load(const CustomScan& plan);
};

// A join that starts small doubles its batches from this many rows.
inline constexpr std::size_t kFirstJoinBatch = 16;

// The memory that a batch takes for an outer row, less its values that are passed by reference.
std::size_t join_bytes_for_row(int columns);

// Semi and anti joins list so many rows of each search; most need no more.
inline constexpr std::size_t kRowsListedForAny = 3;

constexpr bool stops_at_match(JoinType type) {
  return type == JOIN_SEMI || type == JOIN_ANTI;
}

const CustomScanMethods& join_node();

// What the planner has settled for a path.
struct JoinChoice {
  JoinType type;
  bool starts_small;
  List* equalities;     // RestrictInfos
  List* index_columns;  // for each of them
  List* outer_values;
  List* outer_types;
  List* join_filter;  // RestrictInfos, as is `filter`
  List* filter;       // tested after an outer join has added its NULLs
};

CustomPath* make_join_path(RelOptInfo* joined, Path* outer, IndexPath* inner,
                           const JoinChoice& choice);

// Sets the costs of the path, and the inner scan's to its share of them.
void charge_for_join(PlannerInfo* root, Path& path, const Path& outer, IndexPath& inner,
                     const JoinChoice& choice);

// The place in `columns` of the same column or placeholder, whichever outer joins have passed over
// it; or of an equal expression. -1 if there is none.
int place_among(List* columns, Expr* column);

void add_join_paths(PlannerInfo* root, RelOptInfo* joined, RelOptInfo* outer, RelOptInfo* inner,
                    JoinType type, const JoinPathExtraData& join);

}  // namespace learned_bin
