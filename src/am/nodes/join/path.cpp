// Where LearnedBinJoin is safe.
#include "am/keys/constant_placement.hpp"
#include "am/nodes/join/join.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {
namespace {

// As the server's joins test them.
List* cheapest_first(PlannerInfo* root, List* conditions) {
  const auto rank = [&](RestrictInfo* condition) {
    QualCost cost;
    cost_qual_eval_node(&cost, as_node(condition), root);
    return std::pair(condition->security_level, cost.per_tuple);
  };
  List* ordered = NIL;
  for (RestrictInfo* condition : each<RestrictInfo>(conditions)) {
    int place = list_length(ordered);
    while (place > 0 && rank(condition) < rank(list_nth_node(RestrictInfo, ordered, place - 1)))
      --place;
    ordered = list_insert_nth(ordered, place, condition);
  }
  return ordered;
}

class JoinSearch {
 public:
  JoinSearch(PlannerInfo* root, RelOptInfo* joined, RelOptInfo* outer, RelOptInfo* inner,
             JoinType type, const JoinPathExtraData& join)
      : root_(root), joined_(joined), outer_(outer), inner_(inner), type_(type), join_(join) {}

  // The planner has made such a scan for each index that a nested loop could search.
  [[nodiscard]] List* parameterised_scans() const {
    List* scans = NIL;
    List* indexes = NIL;
    for (Path* path : each<Path>(inner_->pathlist)) {
      IndexPath* scan = path->param_info != nullptr ? index_scan_in(path) : nullptr;
      if (scan == nullptr || !bms_overlap(PATH_REQ_OUTER(path), outer_->relids) ||
          !may_scan(root_, *scan->indexinfo) ||
          list_member_oid(indexes, scan->indexinfo->indexoid)) {
        continue;
      }
      scans = lappend(scans, scan);
      indexes = lappend_oid(indexes, scan->indexinfo->indexoid);
    }
    return scans;
  }

  [[nodiscard]] bool is_safe() const {
    // A row that another transaction has changed is tested again by running the join on it alone.
    const CmdType command = root_->parse->commandType;
    if ((command != CMD_SELECT && command != CMD_INSERT) || root_->rowMarks != NIL) return false;
    if (!bms_is_empty(joined_->lateral_relids) || !bms_is_empty(inner_->lateral_relids) ||
        !bms_is_empty(outer_->lateral_relids)) {
      return false;
    }
    List* conditions = list_concat_copy(join_.restrictlist, inner_->baserestrictinfo);
    if (!are_steerable(conditions)) return false;

    // EXPLAIN can name the fields of a subquery's record only at the node that scans the subquery.
    for (const Var* column :
         each<Var>(pull_var_clause(as_node(outer_->reltarget->exprs), PVC_RECURSE_PLACEHOLDERS))) {
      if (column->vartype == RECORDOID && column->varattno > 0) return false;
    }

    // The node evaluates no placeholder.
    List* given = list_concat_copy(outer_->reltarget->exprs, inner_->reltarget->exprs);
    List* needed = pull_var_clause(as_node(extract_actual_clauses(join_.restrictlist, false)),
                                   PVC_INCLUDE_PLACEHOLDERS);
    for (Expr* column : each<Expr>(list_concat(needed, joined_->reltarget->exprs))) {
      if (place_among(given, column) < 0) return false;
    }
    return true;
  }

  void add_paths(const IndexPath& model) const {
    IndexPath* scan = own_scan(model);
    const JoinChoice choice = choose(*scan);
    if (choice.equalities == NIL) return;

    Path* cheapest = outer_->cheapest_total_path;
    if (cheapest->param_info != nullptr) return;
    if (type_ == JOIN_UNIQUE_OUTER) {
      cheapest = &create_unique_path(root_, outer_, cheapest, join_.sjinfo)->path;
    }
    add_path(joined_, path_from(cheapest, *scan, choice));
    Path* soonest = outer_->cheapest_startup_path;
    if (choice.starts_small && type_ != JOIN_UNIQUE_OUTER && soonest != nullptr &&
        soonest != cheapest) {
      add_path(joined_, path_from(soonest, *scan, choice));
    }
    if (joined_->consider_parallel && type_ != JOIN_UNIQUE_OUTER &&
        outer_->partial_pathlist != NIL) {
      Path* path = path_from(static_cast<Path*>(linitial(outer_->partial_pathlist)), *scan, choice);
      if (path->parallel_safe) add_partial_path(joined_, path);
    }
  }

 private:
  // With only the table's own conditions.
  [[nodiscard]] IndexPath* own_scan(const IndexPath& model) const {
    List* conditions = NIL;
    for (IndexClause* condition : each<IndexClause>(model.indexclauses)) {
      if (list_member_ptr(inner_->baserestrictinfo, condition->rinfo)) {
        conditions = lappend(conditions, condition);
      }
    }
    return create_index_path(root_, model.indexinfo, conditions, NIL, NIL, NIL,
                             ForwardScanDirection, model.path.pathtype == T_IndexOnlyScan, nullptr,
                             1, false);
  }

  // Takes the condition if it equates this column of the index with a value of the outer rows.
  bool take_equality(RestrictInfo* condition, IndexOptInfo* index, int column,
                     JoinChoice& choice) const {
    if (!condition->can_join || !IsA(condition->clause, OpExpr) ||
        !restriction_is_securely_promotable(condition, inner_)) {
      return false;
    }
    const OpExpr& equality = *castNode(OpExpr, condition->clause);
    const bool inner_is_left = bms_is_subset(condition->right_relids, outer_->relids);
    if (!inner_is_left && !bms_is_subset(condition->left_relids, outer_->relids)) return false;
    const Oid comparison = inner_is_left ? equality.opno : get_commutator(equality.opno);
    Node* key = as_node(static_cast<Expr*>(list_nth(equality.args, inner_is_left ? 0 : 1)));
    if (!match_index_to_operand(key, column, index) || !OidIsValid(comparison) ||
        get_op_opfamily_strategy(comparison, index->opfamily[column]) != BTEqualStrategyNumber) {
      return false;
    }
    Oid key_type = InvalidOid;
    Oid value_type = InvalidOid;
    op_input_types(comparison, &key_type, &value_type);
    if (key_type != index->opcintype[column] || !are_comparable(key_type, value_type) ||
        may_be_inexact(key_type, value_type)) {
      return false;
    }
    auto* value = static_cast<Expr*>(list_nth(equality.args, inner_is_left ? 1 : 0));
    while (IsA(value, RelabelType)) value = castNode(RelabelType, value)->arg;
    // As in any Index Cond, the index's column is shown first.
    choice.equalities = lappend(
        choice.equalities, inner_is_left ? condition : commute_restrictinfo(condition, comparison));
    choice.index_columns = lappend_int(choice.index_columns, column);
    choice.outer_values = lappend(choice.outer_values, value);
    choice.outer_types = lappend_oid(choice.outer_types, value_type);
    return true;
  }

  // Each search fixes some leading columns, by an equality of the join or of the table's own.
  [[nodiscard]] JoinChoice choose(const IndexPath& scan) const {
    JoinChoice choice{};
    choice.type = type_ == JOIN_UNIQUE_OUTER ? JOIN_INNER : type_;
    choice.starts_small = joined_->consider_startup;
    for (RestrictInfo* condition : each<RestrictInfo>(cheapest_first(root_, join_.restrictlist))) {
      List*& list = IS_OUTER_JOIN(type_) && RINFO_IS_PUSHED_DOWN(condition, joined_->relids)
                        ? choice.filter
                        : choice.join_filter;
      list = lappend(list, condition);
    }
    const ColumnUses uses = column_uses_of(scan);
    for (int column = 0; column < scan.indexinfo->nkeycolumns; ++column) {
      bool fixed = uses[column].restriction >= Restriction::kList;
      for (RestrictInfo* condition : each<RestrictInfo>(choice.join_filter)) {
        if (!take_equality(condition, scan.indexinfo, column, choice)) continue;
        choice.join_filter = list_delete_ptr(choice.join_filter, condition);
        fixed = true;
        break;
      }
      if (!fixed) break;
    }
    return choice;
  }

  // Has the outer plan work out the values that are not plain columns.
  [[nodiscard]] Path* with_values(Path* outer, List* values) const {
    PathTarget* target = copy_pathtarget(outer->pathtarget);
    for (Expr* value : each<Expr>(values)) {
      if (place_among(target->exprs, value) < 0) add_column_to_pathtarget(target, value, 0);
    }
    if (list_length(target->exprs) == list_length(outer->pathtarget->exprs)) return outer;
    return &create_projection_path(root_, outer_, outer, set_pathtarget_cost_width(root_, target))
                ->path;
  }

  [[nodiscard]] Path* path_from(Path* outer, const IndexPath& scan,
                                const JoinChoice& choice) const {
    outer = with_values(outer, choice.outer_values);
    IndexPath* inner = shallow_copy(scan);
    Path& path = make_join_path(joined_, outer, inner, choice)->path;
    path.parallel_workers = outer->parallel_workers;
    path.rows = joined_->rows;
    if (outer->parallel_workers > 0)
      path.rows = clamp_row_est(path.rows * outer->rows / outer_->rows);
    charge_for_join(root_, path, *outer, *inner, choice);
    return &path;
  }

  PlannerInfo* root_;
  RelOptInfo* joined_;
  RelOptInfo* outer_;
  RelOptInfo* inner_;
  JoinType type_;
  const JoinPathExtraData& join_;
};

}  // namespace

void add_join_paths(PlannerInfo* root, RelOptInfo* joined, RelOptInfo* outer, RelOptInfo* inner,
                    JoinType type, const JoinPathExtraData& join) {
  if (!enable_nestloop || inner->reloptkind != RELOPT_BASEREL || inner->indexlist == NIL ||
      (type != JOIN_INNER && type != JOIN_LEFT && type != JOIN_UNIQUE_OUTER &&
       !stops_at_match(type))) {
    return;
  }
  const JoinSearch search(root, joined, outer, inner, type, join);
  List* scans = search.parameterised_scans();
  if (scans == NIL || !search.is_safe()) return;
  for (const IndexPath* scan : each<IndexPath>(scans)) search.add_paths(*scan);
}

}  // namespace learned_bin
