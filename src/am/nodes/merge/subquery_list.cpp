#include "am/nodes/merge/subquery_list.hpp"

#include "am/nodes/common/fallback.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "optimizer/planmain.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

std::span<RelOptInfo*> relations_of(const PlannerInfo& root) {
  return {root.simple_rel_array, static_cast<std::size_t>(root.simple_rel_array_size)};
}

// Making a subquery's plan changes what the planner holds for any of these.
bool is_plain_subquery(const PlannerInfo& root) {
  const Query& query = *root.parse;
  return !query.hasSubLinks && query.cteList == NIL && query.setOperations == nullptr &&
         query.groupingSets == NIL && root.append_rel_list == NIL && root.minmax_aggs == NIL &&
         root.rowMarks == NIL && root.init_plans == NIL &&
         std::ranges::none_of(relations_of(root), [](const RelOptInfo* relation) {
           return relation != nullptr &&
                  (relation->subroot != nullptr || relation->fdwroutine != nullptr);
         });
}

// Whether the join returns each of the table's rows at most once, and only if it has a match.
bool only_filters(PlannerInfo* root, const RelOptInfo& joined, const RelOptInfo& table,
                  RelOptInfo* source, List* conditions) {
  bool is_semi_join = false;
  for (const SpecialJoinInfo* join : each<SpecialJoinInfo>(root->join_info_list)) {
    if (!bms_overlap(join->syn_lefthand, table.relids) &&
        !bms_overlap(join->syn_righthand, table.relids)) {
      continue;
    }
    if (join->jointype != JOIN_SEMI || !bms_equal(join->syn_lefthand, table.relids) ||
        !bms_is_subset(source->relids, join->syn_righthand)) {
      return false;
    }
    is_semi_join = true;
  }
  return is_semi_join || innerrel_is_unique(root, joined.relids, table.relids, source, JOIN_INNER,
                                            conditions, false);
}

bool is_integer(Oid type) {
  return type == INT2OID || type == INT4OID || type == INT8OID;
}

}  // namespace

std::optional<SubqueryList> SubqueryList::find(PlannerInfo* root, RelOptInfo* joined,
                                               RelOptInfo* table) {
  if (root->hasLateralRTEs || root->hasPseudoConstantQuals) return std::nullopt;
  SubqueryList list;
  Relids others = bms_difference(joined->relids, table->relids);
  int only = 0;
  list.source_ = bms_get_singleton_member(others, &only) ? root->simple_rel_array[only]
                                                         : find_join_rel(root, others);
  if (list.source_ == nullptr || list.source_->cheapest_total_path == nullptr ||
      list.source_->cheapest_total_path->param_info != nullptr) {
    return std::nullopt;
  }
  List* conditions = list_concat_unique_ptr(
      list_copy(get_baserel_parampathinfo(root, table, others)->ppi_clauses), table->joininfo);
  if (list_length(conditions) != 1 ||
      !restriction_is_securely_promotable(linitial_node(RestrictInfo, conditions), table) ||
      !list.take_sides(*linitial_node(RestrictInfo, conditions), *table) ||
      !only_filters(root, *joined, *table, list.source_, conditions) ||
      !list.may_plan_twice(root)) {
    return std::nullopt;
  }
  return list;
}

bool SubqueryList::take_sides(const RestrictInfo& condition, const RelOptInfo& table) {
  if (!condition.can_join || condition.mergeopfamilies == NIL ||
      contain_subplans(as_node(condition.clause))) {
    return false;
  }
  const OpExpr& test = *castNode(OpExpr, condition.clause);
  const bool is_left = bms_equal(condition.left_relids, table.relids);
  if (!is_left && !bms_equal(condition.right_relids, table.relids)) return false;
  column_ = static_cast<Node*>(list_nth(test.args, is_left ? 0 : 1));
  value_ = static_cast<Expr*>(list_nth(test.args, is_left ? 1 : 0));
  equality_ = is_left ? test.opno : get_commutator(test.opno);
  collation_ = test.inputcollid;
  if (!OidIsValid(equality_)) return false;
  // Between other types the index may be unsure, and the scan has no such condition to test.
  Oid left = InvalidOid;
  Oid right = InvalidOid;
  op_input_types(equality_, &left, &right);
  const Oid type = getBaseType(exprType(as_node(value_)));
  return (left == right || (is_integer(left) && is_integer(right))) && !type_is_array(type) &&
         get_typtype(type) != TYPTYPE_PSEUDO;
}

// Once for the node, and once within its fallback.
bool SubqueryList::may_plan_twice(PlannerInfo* root) {
  for (const RelOptInfo* relation : relations_of(*root)) {
    if (relation == nullptr) continue;
    const RangeTblEntry& entry = *planner_rt_fetch(relation->relid, root);
    if (has_subqueries(*relation) || has_subqueries(relation->joininfo) ||
        contain_subplans(as_node(entry.functions)) ||
        contain_subplans(as_node(entry.values_lists)) || entry.rtekind == RTE_TABLEFUNC ||
        entry.self_reference || entry.tablesample != nullptr || relation->fdwroutine != nullptr ||
        (relation->subroot != nullptr && !is_plain_subquery(*relation->subroot))) {
      return false;
    }
    is_repeatable_ &= relation->subroot == nullptr;
  }
  return !contain_subplans(as_node(root->parse->jointree)) &&
         !contain_volatile_functions(as_node(root->parse));
}

Path* SubqueryList::path(PlannerInfo* root) const {
  PathTarget* value = create_empty_pathtarget();
  add_column_to_pathtarget(value, value_, 0);
  return &create_projection_path(root, source_, source_->cheapest_total_path,
                                 set_pathtarget_cost_width(root, value))
              ->path;
}

}  // namespace learned_bin
