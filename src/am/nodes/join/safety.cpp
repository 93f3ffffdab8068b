#include "am/nodes/join/safety.hpp"

#include "am/nodes/join/plan.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {
namespace {

// Recursive, through subqueries.
bool locks_rows(Node* part, void* /*context*/) {
  if (part == nullptr) return false;
  if (!IsA(part, Query)) return expression_tree_walker(part, as_walker(locks_rows), nullptr);
  return castNode(Query, part)->rowMarks != NIL ||
         query_tree_walker(castNode(Query, part), as_walker(locks_rows), nullptr, 0);
}

bool has_effects(void* part) {
  return contain_volatile_functions(static_cast<Node*>(part)) ||
         locks_rows(static_cast<Node*>(part), nullptr);
}

// Whether to read a row of the query's FROM clause may lock a row or call a volatile function.
bool reading_has_effects(const PlannerInfo* root) {
  if (contain_volatile_functions(as_node(root->parse->jointree))) return true;
  // A foreign table's rows are locked as they are read, and a local one's only above the join.
  for (const PlanRowMark* mark : each<PlanRowMark>(root->rowMarks)) {
    if (mark->strength != LCS_NONE && mark->markType == ROW_MARK_COPY) return true;
  }
  for (const RangeTblEntry* entry : each<RangeTblEntry>(root->parse->rtable)) {
    if (has_effects(entry->subquery) || has_effects(entry->functions) ||
        has_effects(entry->values_lists) || has_effects(entry->tablefunc) ||
        has_effects(entry->securityQuals)) {
      return true;
    }
  }
  // WITH queries and subqueries in expressions have plans by now. One that writes runs to its end
  // whatever is read of it.
  for (const PlannerInfo* other : each<PlannerInfo>(root->glob->subroots)) {
    if (other != nullptr && other->parse->commandType == CMD_SELECT && has_effects(other->parse)) {
      return true;
    }
  }
  return false;
}

// The planner asks for each pair of tables, so the answer for the latest query is kept.
bool known_to_have_effects(PlannerInfo* root) {
  static const PlannerInfo* asked = nullptr;
  static bool answer = false;
  if (root == asked) return answer;
  answer = reading_has_effects(root);
  MemoryContext owner = GetMemoryChunkContext(root);
  MemoryContextCallback& on_reset = allocate_zeroed<MemoryContextCallback>(1, owner)[0];
  on_reset.func = [](void* /*argument*/) { asked = nullptr; };
  MemoryContextRegisterResetCallback(owner, &on_reset);
  asked = root;
  return answer;
}

// A plain SELECT is not: a cursor, a client's fetch size or SELECT INTO can stop it unannounced.
bool is_read_to_its_end(const PlannerInfo* root, const RelOptInfo& joined) {
  const Query& query = *root->parse;
  if (query.hasAggs && query.groupClause == NIL && query.groupingSets == NIL) return true;
  if (query.commandType != CMD_SELECT) return true;
  // The join's rows come in no order, so something above it has to sort or hash them all.
  return root->query_pathkeys != NIL && bms_is_subset(root->all_baserels, joined.relids);
}

// The node evaluates no placeholder.
bool is_given_its_placeholders(const PlannerInfo* root, const JoinSides& sides) {
  if (root->placeholder_list == NIL) return true;
  List* needed = pull_var_clause(as_node(extract_actual_clauses(sides.conditions, false)),
                                 PVC_INCLUDE_PLACEHOLDERS);
  for (Expr* column : each<Expr>(list_concat(needed, sides.joined->reltarget->exprs))) {
    if (IsA(column, PlaceHolderVar) && place_among(sides.outer->reltarget->exprs, column) < 0 &&
        place_among(sides.inner->reltarget->exprs, column) < 0) {
      return false;
    }
  }
  return true;
}

// EXPLAIN can name the fields of a subquery's record only at the node that scans the subquery.
// Recursive, into placeholders.
bool has_subquery_record(List* columns) {
  for (Expr* column : each<Expr>(columns)) {
    if (IsA(column, Var)
            ? castNode(Var, column)->vartype == RECORDOID && castNode(Var, column)->varattno > 0
            : has_subquery_record(pull_var_clause(as_node(column), PVC_RECURSE_PLACEHOLDERS))) {
      return true;
    }
  }
  return false;
}

}  // namespace

bool is_safe_to_join(PlannerInfo* root, const JoinSides& sides) {
  // Work ahead must not be seen.
  if (!is_read_to_its_end(root, *sides.joined) && known_to_have_effects(root)) return false;
  return bms_is_empty(sides.joined->lateral_relids) && bms_is_empty(sides.inner->lateral_relids) &&
         bms_is_empty(sides.outer->lateral_relids) && are_steerable(sides.conditions) &&
         are_steerable(sides.inner->baserestrictinfo) && is_given_its_placeholders(root, sides) &&
         !has_subquery_record(sides.outer->reltarget->exprs);
}

}  // namespace learned_bin
