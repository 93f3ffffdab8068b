// From a join's path to its plan.
//
// The node's row is the outer columns and then the inner ones. An inner scan has only its table's
// own conditions; the node adds the join's equalities.
#pragma once

#include "am/nodes/join/choice.hpp"

namespace learned_bin {

struct FallbackWork {
  int before_changing;  // what the join may do before it thinks of changing over
  int of_inner_table;   // what the hash join has to do for that
};

struct JoinPath {
  CustomPath node;
  JoinChoice choice;
  List* output;  // the join's columns, since the planner replaces the target of the last join
  FallbackWork fallback;
};

JoinPath* make_join_path(Path* outer, Path* inner, const JoinChoice& choice);

// An outer column that an index column or a partition key must equal.
struct JoinKey {
  int index_column;  // both count from 0
  int outer_column;
  Oid outer_type;
};

// What the executor needs of a plan, and how the plan holds that.
struct JoinPlan {
  JoinType type;
  bool starts_small;
  FallbackWork fallback;
  std::span<JoinKey> keys;
  std::size_t searched_keys;  // these two are as in JoinChoice
  std::span<Partitioning> partitionings;
  List* fallback_columns;  // their places in the node's row
  List* equalities;        // those searched for, which EXPLAIN shows and a recheck tests
  List* join_filter;
  // Hash functions of the two sides of each equality in that filter.
  List* outer_hashes;
  List* inner_hashes;

  void store(CustomScan& plan) const;
  static JoinPlan load(const CustomScan& plan);
};

// The place in `columns` of the same column or placeholder, whichever outer joins have passed over
// it; or of an equal expression. -1 if there is none. The search starts at `likely`.
int place_among(List* columns, Expr* column, int likely = 0);

}  // namespace learned_bin
