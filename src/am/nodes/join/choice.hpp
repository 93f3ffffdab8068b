// Which of a join's conditions the index settles, and which are left for the node to test.
#pragma once

#include "am/nodes/join/join.hpp"

namespace learned_bin {

// A condition that equates a column of the index with a value of the outer rows.
struct SearchedEquality {
  RestrictInfo* condition;
  bool inner_is_left;
  Oid comparison;  // with the index's column on the left
  int index_column;
  Expr* outer_value;
  Oid outer_type;
};

// Two tables, or joins of them, that the planner asks to have joined.
struct JoinSides {
  RelOptInfo* joined;
  RelOptInfo* outer;
  RelOptInfo* inner;
  JoinType type;     // inner, left, semi or anti
  List* conditions;  // RestrictInfos, as are the other lists here
};

struct JoinChoice {
  JoinSides sides;
  bool starts_small;  // since not all of its rows may be wanted
  std::span<SearchedEquality> equalities;
  List* join_filter;
  List* filter;  // tested after an outer join has added its NULLs

  [[nodiscard]] bool finds_one_row_in(const IndexOptInfo& index) const {
    return index.unique && std::ssize(equalities) == index.nkeycolumns;
  }
};

// `scan` has the inner table's own conditions. There are no equalities if the index is of no use.
JoinChoice choose_conditions(const JoinSides& sides, const IndexPath& scan);

// Those by which a hash join could match the two sides.
List* hashable_among(List* conditions, const JoinSides& sides);

}  // namespace learned_bin
