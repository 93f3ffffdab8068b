// From a join's path to its plan.
#include "am/nodes/join/join.hpp"

namespace learned_bin {
namespace {

// The members of a path's custom_private.
enum PathPart : std::uint8_t {
  kHow,
  kEqualities,
  kIndexColumns,
  kOuterValues,
  kOuterTypes,
  kJoinFilter,
  kFilter,
  kOutput,
};

List* list_of(std::initializer_list<List*> members) {
  List* list = NIL;
  for (List* member : members) list = lappend(list, member);
  return list;
}

List* numbers(std::initializer_list<int> members) {
  List* list = NIL;
  for (const int member : members) list = lappend_int(list, member);
  return list;
}

List* columns_of(void* plan) {
  return get_tlist_exprs(static_cast<Plan*>(plan)->targetlist, true);
}

// From 16, a column says which outer joins may have made it NULL, and the server wants each mention
// of it to say what the node's row does.
List* in_terms_of(List* columns, List* conditions) {
  List* copy = deep_copy(extract_actual_clauses(conditions, false));
  for (Expr* part : each<Expr>(pull_var_clause(as_node(copy), PVC_INCLUDE_PLACEHOLDERS))) {
    copy_nulling(part, static_cast<Expr*>(list_nth(columns, place_among(columns, part))));
  }
  return copy;
}

Plan* make_join_plan(PlannerInfo* /*root*/, RelOptInfo* /*joined*/, CustomPath* path, List* output,
                     List* /*conditions*/, List* children) {
  const auto part = [&](PathPart which) {
    return static_cast<List*>(list_nth(path->custom_private, which));
  };
  List* outer_columns = columns_of(linitial(children));
  List* columns = NIL;
  List* row = NIL;
  for (Expr* column : each<Expr>(list_concat_copy(outer_columns, columns_of(lsecond(children))))) {
    const int place = place_among(part(kOutput), column);
    if (place >= 0) column = static_cast<Expr*>(list_nth(part(kOutput), place));
    columns = lappend(columns, column);
    row = lappend(row,
                  makeTargetEntry(deep_copy(column), static_cast<AttrNumber>(list_length(columns)),
                                  nullptr, false));
  }

  const JoinPlan plan{static_cast<JoinType>(linitial_int(part(kHow))), lsecond_int(part(kHow)) != 0,
                      allocate<JoinKey>(list_length(part(kEqualities))),
                      in_terms_of(columns, part(kEqualities)),
                      in_terms_of(columns, part(kJoinFilter))};
  for (int at = 0; at < list_length(part(kEqualities)); ++at) {
    const int place =
        place_among(outer_columns, static_cast<Expr*>(list_nth(part(kOuterValues), at)));
    if (place < 0) elog(ERROR, "the outer rows of a LearnedBinJoin lack its key");
    plan.keys[at] = {list_nth_int(part(kIndexColumns), at), place,
                     list_nth_oid(part(kOuterTypes), at)};
  }
  CustomScan* node = make_custom_plan(join_node(), output, row, children);
  node->flags = path->flags;
  node->scan.plan.qual = in_terms_of(columns, part(kFilter));
  plan.store(*node);
  return &node->scan.plan;
}

}  // namespace

int place_among(List* columns, Expr* column) {
  const auto is_same = [&](void* other) {
    if (nodeTag(other) != nodeTag(column)) return false;
    if (IsA(column, Var)) {
      return castNode(Var, other)->varno == castNode(Var, column)->varno &&
             castNode(Var, other)->varattno == castNode(Var, column)->varattno;
    }
    if (!IsA(column, PlaceHolderVar)) return equal(other, column);
    return castNode(PlaceHolderVar, other)->phid == castNode(PlaceHolderVar, column)->phid;
  };
  for (int at = 0; at < list_length(columns); ++at) {
    if (is_same(list_nth(columns, at))) return at;
  }
  return -1;
}

CustomPath* make_join_path(RelOptInfo* joined, Path* outer, IndexPath* inner,
                           const JoinChoice& choice) {
  static const CustomPathMethods kMethods{join_node().CustomName, make_join_plan, nullptr};
  CustomPath* node =
      make_custom_path(kMethods, joined, joined->reltarget, lappend(lappend(NIL, outer), inner));
  node->flags = CUSTOMPATH_SUPPORT_PROJECTION;
  // The join's target is kept, since the planner replaces that of the last join.
  node->custom_private =
      list_of({numbers({choice.type, choice.starts_small ? 1 : 0}), choice.equalities,
               choice.index_columns, choice.outer_values, choice.outer_types, choice.join_filter,
               choice.filter, joined->reltarget->exprs});
  return node;
}

void JoinPlan::store(CustomScan& plan) const {
  plan.custom_exprs = list_of({equalities, join_filter});
  plan.custom_private = list_of({numbers({type, starts_small ? 1 : 0})});
  for (const JoinKey& key : keys) {
    plan.custom_private =
        lappend(plan.custom_private,
                numbers({key.index_column, key.outer_column, static_cast<int>(key.outer_type)}));
  }
}

JoinPlan JoinPlan::load(const CustomScan& plan) {
  const auto member = [](List* list, int at) { return static_cast<List*>(list_nth(list, at)); };
  List* how = member(plan.custom_private, 0);
  const JoinPlan loaded{static_cast<JoinType>(linitial_int(how)), lsecond_int(how) != 0,
                        allocate<JoinKey>(list_length(plan.custom_private) - 1),
                        member(plan.custom_exprs, 0), member(plan.custom_exprs, 1)};
  for (int at = 1; at < list_length(plan.custom_private); ++at) {
    List* key = member(plan.custom_private, at);
    loaded.keys[at - 1] = {linitial_int(key), lsecond_int(key), static_cast<Oid>(lthird_int(key))};
  }
  return loaded;
}

}  // namespace learned_bin
