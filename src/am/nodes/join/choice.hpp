// Which of a join's conditions the index settles, and which are left for the node to test.
#pragma once

#include "am/nodes/join/join.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {

// A condition that equates a key of the inner table with a value of the outer rows.
struct KeyEquality {
  // Whether it agrees with an index or a partition key that has this one, or none.
  [[nodiscard]] bool has_collation(Oid collation) const {
    return !OidIsValid(collation) || collation == castNode(OpExpr, condition->clause)->inputcollid;
  }

  RestrictInfo* condition;
  bool inner_is_left;
  Oid comparison;    // with the inner key on the left
  int index_column;  // -1 if it only picks a partition
  Expr* inner_key;
  Oid inner_type;  // as the operator takes it, like the other
  Expr* outer_value;
  Oid outer_type;
};

struct PartitionColumn {
  int key;       // the join's, that this column must equal
  Oid function;  // compares a bound with the outer value, or hashes that
};

// How the keys of an outer row pick one of a table's partitions.
struct Partitioning {
  Oid table;
  std::span<PartitionColumn> columns;  // none if they do not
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
  std::span<KeyEquality> keys;
  std::size_t searched_keys;  // come first; the others are in the join's filter too
  List* join_filter;
  List* filter;  // tested after an outer join has added its NULLs
  // The inner table's, and then those of its partitions. None if no key picks a partition.
  std::span<Partitioning> partitionings;

  [[nodiscard]] std::span<KeyEquality> searched() const { return keys.first(searched_keys); }
  [[nodiscard]] bool finds_one_row_in(const IndexOptInfo& index) const {
    return index.unique && std::ssize(searched()) == index.nkeycolumns;
  }
};

// `scan` is of the inner table or of a partition or heir, with that one's own conditions. There are
// no keys if the index is of no use.
JoinChoice choose_conditions(PlannerInfo* root, const JoinSides& sides, const IndexPath& scan);

// If the condition is an operator between the two sides. The caller must see that it is an
// equality.
std::optional<KeyEquality> as_comparison(RestrictInfo* condition, const JoinSides& sides);

inline Expr* without_relabels(Expr* value) {
  while (IsA(value, RelabelType)) value = castNode(RelabelType, value)->arg;
  return value;
}

// Those by which a hash join could match the two sides.
List* hashable_among(List* conditions, const JoinSides& sides);

}  // namespace learned_bin
