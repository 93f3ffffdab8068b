#include "am/nodes/join/choice.hpp"

#include "am/keys/constant_placement.hpp"
#include "am/nodes/join/hash_faults.hpp"
#include "am/plan/index_columns.hpp"

namespace learned_bin {
namespace {

bool hashes_soundly(const OpExpr& equality) {
  return !may_hash_apart(exprType(static_cast<Node*>(linitial(equality.args))),
                         equality.inputcollid) &&
         !may_hash_apart(exprType(static_cast<Node*>(lsecond(equality.args))),
                         equality.inputcollid);
}

bool is_tested_after_nulls(const RestrictInfo* condition, const JoinSides& sides) {
  return IS_OUTER_JOIN(sides.type) && RINFO_IS_PUSHED_DOWN(condition, sides.joined->relids);
}

// Whether it is an operator between one side's columns and the other's.
bool compares_sides(const RestrictInfo& condition, const JoinSides& sides) {
  const auto has_order = [&](Relids left, Relids right) {
    return bms_is_subset(condition.left_relids, left) &&
           bms_is_subset(condition.right_relids, right);
  };
  return condition.can_join && IsA(condition.clause, OpExpr) &&
         (has_order(sides.inner->relids, sides.outer->relids) ||
          has_order(sides.outer->relids, sides.inner->relids));
}

// Of such an operator's arguments, the one that is made of these tables' columns.
Expr* side_of(const RestrictInfo& condition, Relids tables) {
  return static_cast<Expr*>(list_nth(castNode(OpExpr, condition.clause)->args,
                                     bms_is_subset(condition.left_relids, tables) ? 0 : 1));
}

std::optional<KeyEquality> equality_on(PlannerInfo* root, RestrictInfo* condition,
                                       IndexOptInfo* index, int column, const JoinSides& sides) {
  if (!compares_sides(*condition, sides)) return std::nullopt;
  Node* key = in_columns_of(root, *index->rel, side_of(*condition, sides.inner->relids));
  if (!match_index_to_operand(key, column, index)) return std::nullopt;
  std::optional<KeyEquality> equality = as_comparison(condition, sides);
  if (!equality || equality->inner_type != index->opcintype[column] ||
      !equality->has_collation(index->indexcollations[column]) ||
      get_op_opfamily_strategy(equality->comparison, index->opfamily[column]) !=
          BTEqualStrategyNumber ||
      may_be_inexact(equality->inner_type, equality->outer_type)) {
    return std::nullopt;
  }
  equality->index_column = column;
  return equality;
}

}  // namespace

std::optional<KeyEquality> as_comparison(RestrictInfo* condition, const JoinSides& sides) {
  if (!compares_sides(*condition, sides) ||
      !restriction_is_securely_promotable(condition, sides.inner)) {
    return std::nullopt;
  }
  const Oid written = castNode(OpExpr, condition->clause)->opno;
  KeyEquality equality{};
  equality.condition = condition;
  equality.inner_is_left = bms_is_subset(condition->left_relids, sides.inner->relids);
  equality.comparison = equality.inner_is_left ? written : get_commutator(written);
  if (!OidIsValid(equality.comparison)) return std::nullopt;
  equality.index_column = -1;
  equality.inner_key = side_of(*condition, sides.inner->relids);
  equality.outer_value = without_relabels(side_of(*condition, sides.outer->relids));
  op_input_types(equality.comparison, &equality.inner_type, &equality.outer_type);
  return equality;
}

// Each search fixes some leading columns, by an equality of the join or of the table's own.
JoinChoice choose_conditions(PlannerInfo* root, const JoinSides& sides, const IndexPath& scan) {
  JoinChoice choice{sides, sides.joined->consider_startup, {}, 0, NIL, NIL, {}};
  for (RestrictInfo* condition : each<RestrictInfo>(sides.conditions)) {
    List*& list = is_tested_after_nulls(condition, sides) ? choice.filter : choice.join_filter;
    list = lappend(list, condition);
  }
  const auto equalities = allocate<KeyEquality>(scan.indexinfo->nkeycolumns);
  std::size_t count = 0;
  for (int column = 0; column < scan.indexinfo->nkeycolumns; ++column) {
    std::optional<KeyEquality> equality;
    for (int at = 0; at < list_length(choice.join_filter) && !equality; ++at) {
      equality = equality_on(root, list_nth_node(RestrictInfo, choice.join_filter, at),
                             scan.indexinfo, column, sides);
    }
    if (equality) {
      equalities[count++] = *equality;
      choice.join_filter = list_delete_ptr(choice.join_filter, equality->condition);
    } else if (column_uses_of(scan)[column].restriction < Restriction::kList) {
      break;
    }
  }
  choice.keys = equalities.first(count);
  choice.searched_keys = count;
  return choice;
}

List* hashable_among(List* conditions, const JoinSides& sides) {
  List* hashable = NIL;
  for (RestrictInfo* condition : each<RestrictInfo>(conditions)) {
    if (OidIsValid(condition->hashjoinoperator) && !is_tested_after_nulls(condition, sides) &&
        compares_sides(*condition, sides) &&
        OidIsValid(get_commutator(condition->hashjoinoperator)) &&
        hashes_soundly(*castNode(OpExpr, condition->clause))) {
      hashable = lappend(hashable, condition);
    }
  }
  return hashable;
}

}  // namespace learned_bin
