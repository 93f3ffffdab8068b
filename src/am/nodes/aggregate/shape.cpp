#include "am/nodes/aggregate/shape.hpp"

#include "am/nodes/aggregate/formula.hpp"

namespace learned_bin {

bool QueryShape::gather(const PathTarget& output, Node* having) {
  List* others = having != nullptr ? lappend(NIL, having) : NIL;
  for (int at = 0; at < list_length(output.exprs); ++at) {
    auto* expression = static_cast<Expr*>(list_nth(output.exprs, at));
    const Index group = output.sortgrouprefs != nullptr ? output.sortgrouprefs[at] : 0;
    const SortGroupClause* clause =
        group != 0 ? get_sortgroupref_clause_noerr(group, group_clauses(root_)) : nullptr;
    if (clause == nullptr) {
      others = lappend(others, expression);
    } else {
      add(expression, group,
          {ColumnRole::kKey, expression, nullptr, clause->eqop,
           exprCollation(as_node(expression))});
    }
  }
  if (find_parts(as_node(others), this)) return false;
  for (Var* column : each<Var>(loose_columns_)) {
    add_key(&column->xpr, lookup_type_cache(column->vartype, TYPECACHE_EQ_OPR)->eq_opr);
  }
  for (const Aggref* aggregate : each<Aggref>(aggregates_)) {
    if (!(is_partial_ ? add_partial(*aggregate) : add_keys_for(*aggregate))) return false;
  }
  set_pathtarget_cost_width(root_, target_);
  return columns_.size() > 0 && suits_formula(as_node(columns_.values)) &&
         suits_formula(as_node(columns_.filters));
}

// True if it meets what the node cannot give.
// NOLINTNEXTLINE(misc-no-recursion): as deep as the expression.
bool QueryShape::find_parts(Node* node, void* context) {
  auto& shape = *static_cast<QueryShape*>(context);
  if (node == nullptr || list_member(shape.target_->exprs, node)) return false;
  if (IsA(node, Var)) {
    shape.loose_columns_ = list_append_unique(shape.loose_columns_, node);
    return false;
  }
  if (IsA(node, Aggref)) {
    shape.aggregates_ = list_append_unique(shape.aggregates_, node);
    shape.is_partial_ &= castNode(Aggref, node)->aggdistinct == NIL;
    return castNode(Aggref, node)->aggorder != NIL;
  }
  return IsA(node, PlaceHolderVar) || IsA(node, GroupingFunc) ||
         expression_tree_walker(node, as_walker(find_parts), context);
}

void QueryShape::add(Expr* output, Index group, const NodeColumn& column) {
  add_column_to_pathtarget(target_, output, group);
  columns_.push(column);
  has_only_columns_ &=
      column.filter == nullptr && (column.value == nullptr || IsA(bare(column.value), Var));
}

void QueryShape::add_key(Expr* value, Oid equality) {
  bool is_known = false;
  for (int at = 0; at < columns_.size(); ++at) {
    if (!equal(list_nth(target_->exprs, at), value)) continue;
    is_known = true;
    if (columns_[at].comparison != equality) {
      lfirst_oid(list_nth_cell(columns_.comparisons, at)) = InvalidOid;
    }
  }
  if (is_known) return;
  add(value, 0, {ColumnRole::kKey, value, nullptr, equality, exprCollation(as_node(value))});
}

bool QueryShape::add_partial(const Aggref& aggregate) {
  const AggregateFunction* function = function_of(aggregate);
  if (function == nullptr) return false;
  Expr* argument =
      aggregate.args != NIL ? linitial_node(TargetEntry, aggregate.args)->expr : nullptr;
  if (function->role == ColumnRole::kCount && argument != nullptr && IsA(argument, Const) &&
      !castNode(Const, argument)->constisnull) {
    argument = nullptr;
  }
  const Oid order =
      function->role == ColumnRole::kExtreme ? order_of_extreme(aggregate.aggfnoid) : InvalidOid;
  Aggref* partial = shallow_copy(aggregate);
  mark_partial_aggref(partial, AGGSPLIT_INITIAL_SERIAL);
  add(&partial->xpr, 0,
      {function->role, argument, aggregate.aggfilter, order, aggregate.inputcollid});
  return true;
}

// Takes an aggregate that a repeated row must not change.
bool QueryShape::add_keys_for(const Aggref& aggregate) {
  const AggregateFunction* function = function_of(aggregate);
  if (function == nullptr ||
      (aggregate.aggdistinct == NIL && function->role != ColumnRole::kExtreme)) {
    return false;
  }
  Expr* argument = linitial_node(TargetEntry, aggregate.args)->expr;
  if (aggregate.aggfilter == nullptr) {
    add_key(argument, aggregate.aggdistinct != NIL
                          ? linitial_node(SortGroupClause, aggregate.aggdistinct)->eqop
                          : InvalidOid);
    return true;
  }
  // The argument may not be worked out for a row that the filter refuses.
  Node* both = as_node(lappend(lappend(NIL, argument), aggregate.aggfilter));
  if (!suits_formula(both)) return false;
  for (Expr* column : each<Expr>(pull_var_clause(both, 0))) add_key(column, InvalidOid);
  return true;
}

List* QueryShape::keys() const {
  List* keys = NIL;
  for (int at = 0; at < columns_.size(); ++at) {
    if (columns_[at].role == ColumnRole::kKey) keys = lappend(keys, columns_[at].value);
  }
  return keys;
}

std::optional<Reading> QueryShape::reading_by_runs() const {
  if (!has_only_columns_ || columns_.has(ColumnRole::kTotal)) return std::nullopt;
  return columns_.has(ColumnRole::kCount) ? Reading::kCountsRuns : Reading::kSkipsRuns;
}

}  // namespace learned_bin
