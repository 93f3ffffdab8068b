#include "am/nodes/join/choice.hpp"

#include "am/keys/constant_placement.hpp"
#include "am/plan/index_columns.hpp"

namespace learned_bin {
namespace {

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

std::optional<SearchedEquality> equality_on(RestrictInfo* condition, IndexOptInfo* index,
                                            int column, const JoinSides& sides) {
  if (!compares_sides(*condition, sides) ||
      !restriction_is_securely_promotable(condition, sides.inner)) {
    return std::nullopt;
  }
  const OpExpr& equality = *castNode(OpExpr, condition->clause);
  const bool inner_is_left = bms_is_subset(condition->right_relids, sides.outer->relids);
  Node* key = as_node(static_cast<Expr*>(list_nth(equality.args, inner_is_left ? 0 : 1)));
  if (!match_index_to_operand(key, column, index)) return std::nullopt;
  const Oid comparison = inner_is_left ? equality.opno : get_commutator(equality.opno);
  if (!OidIsValid(comparison) ||
      get_op_opfamily_strategy(comparison, index->opfamily[column]) != BTEqualStrategyNumber) {
    return std::nullopt;
  }
  Oid key_type = InvalidOid;
  Oid value_type = InvalidOid;
  op_input_types(comparison, &key_type, &value_type);
  if (key_type != index->opcintype[column] || !are_comparable(key_type, value_type) ||
      may_be_inexact(key_type, value_type)) {
    return std::nullopt;
  }
  auto* value = static_cast<Expr*>(list_nth(equality.args, inner_is_left ? 1 : 0));
  while (IsA(value, RelabelType)) value = castNode(RelabelType, value)->arg;
  return SearchedEquality{condition, inner_is_left, comparison, column, value, value_type};
}

}  // namespace

// Each search fixes some leading columns, by an equality of the join or of the table's own.
JoinChoice choose_conditions(const JoinSides& sides, const IndexPath& scan) {
  JoinChoice choice{sides, sides.joined->consider_startup, {}, NIL, NIL};
  for (RestrictInfo* condition : each<RestrictInfo>(sides.conditions)) {
    List*& list = is_tested_after_nulls(condition, sides) ? choice.filter : choice.join_filter;
    list = lappend(list, condition);
  }
  const auto equalities = allocate<SearchedEquality>(scan.indexinfo->nkeycolumns);
  std::size_t count = 0;
  for (int column = 0; column < scan.indexinfo->nkeycolumns; ++column) {
    std::optional<SearchedEquality> equality;
    for (int at = 0; at < list_length(choice.join_filter) && !equality; ++at) {
      equality = equality_on(list_nth_node(RestrictInfo, choice.join_filter, at), scan.indexinfo,
                             column, sides);
    }
    if (equality) {
      equalities[count++] = *equality;
      choice.join_filter = list_delete_ptr(choice.join_filter, equality->condition);
    } else if (column_uses_of(scan)[column].restriction < Restriction::kList) {
      break;
    }
  }
  choice.equalities = equalities.first(count);
  return choice;
}

List* hashable_among(List* conditions, const JoinSides& sides) {
  List* hashable = NIL;
  for (RestrictInfo* condition : each<RestrictInfo>(conditions)) {
    if (OidIsValid(condition->hashjoinoperator) && !is_tested_after_nulls(condition, sides) &&
        compares_sides(*condition, sides) &&
        OidIsValid(get_commutator(condition->hashjoinoperator))) {
      hashable = lappend(hashable, condition);
    }
  }
  return hashable;
}

}  // namespace learned_bin
