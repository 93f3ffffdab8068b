#include "am/nodes/join/plan.hpp"

#include "am/nodes/join/row_identity.hpp"

namespace learned_bin {
namespace {

List* columns_of(void* plan) {
  return get_tlist_exprs(static_cast<Plan*>(plan)->targetlist, true);
}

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
  return extract_actual_clauses(ordered, false);
}

// The columns of the node's row, each as the join's output has it, if that does.
List* row_of(List* inputs, List* output) {
  List* columns = NIL;
  int place = -1;
  for (Expr* column : each<Expr>(inputs)) {
    place = kColumnsTellOfOuterJoins ? place_among(output, column, place + 1) : -1;
    columns = lappend(columns, place >= 0 ? list_nth(output, place) : column);
  }
  return columns;
}

List* places_among(List* columns, List* wanted) {
  List* places = NIL;
  int place = -1;
  for (Expr* column : each<Expr>(wanted)) {
    place = place_among(columns, column, place + 1);
    if (place < 0) elog(ERROR, "the rows of a LearnedBinJoin lack a column");
    places = lappend_int(places, place);
  }
  return places;
}

// From 16, a column says which outer joins may have made it NULL, and the server wants each mention
// of it to say what the node's row does.
List* in_terms_of(List* columns, List* expressions) {
  List* copy = deep_copy(expressions);
  for (Expr* part : each<Expr>(pull_var_clause(as_node(copy), PVC_INCLUDE_PLACEHOLDERS))) {
    copy_nulling(part, static_cast<Expr*>(list_nth(columns, place_among(columns, part))));
  }
  return copy;
}

void add_keys(const JoinChoice& choice, List* outer_columns, JoinPlan& plan) {
  plan.keys = allocate<JoinKey>(choice.keys.size());
  plan.searched_keys = choice.searched_keys;
  for (std::size_t at = 0; at < plan.keys.size(); ++at) {
    const KeyEquality& equality = choice.keys[at];
    List* place = places_among(outer_columns, lappend(NIL, equality.outer_value));
    plan.keys[at] = {equality.index_column, linitial_int(place), equality.outer_type};
    if (at >= plan.searched_keys) continue;
    // As in any Index Cond, the index's column is shown first.
    const RestrictInfo* shown = equality.inner_is_left
                                    ? equality.condition
                                    : commute_restrictinfo(equality.condition, equality.comparison);
    plan.equalities = lappend(plan.equalities, shown->clause);
  }
}

void add_hashes(const JoinChoice& choice, JoinPlan& plan) {
  for (const RestrictInfo* condition :
       each<RestrictInfo>(hashable_among(choice.join_filter, choice.sides))) {
    const OpExpr& equality = *castNode(OpExpr, condition->clause);
    Oid left = InvalidOid;
    Oid right = InvalidOid;
    if (!op_strict(equality.opno) || contain_subplans(as_node(condition->clause)) ||
        !get_op_hash_functions(equality.opno, &left, &right)) {
      continue;
    }
    const auto add = [&](List*& hashes, bool of_left) {
      hashes =
          lappend(hashes, makeFuncExpr(of_left ? left : right, INT4OID,
                                       lappend(NIL, list_nth(equality.args, of_left ? 0 : 1)),
                                       InvalidOid, equality.inputcollid, COERCE_EXPLICIT_CALL));
    };
    const bool outer_is_left = bms_is_subset(condition->left_relids, choice.sides.outer->relids);
    add(plan.outer_hashes, outer_is_left);
    add(plan.inner_hashes, !outer_is_left);
  }
}

Plan* make_join_plan(PlannerInfo* root, RelOptInfo* /*joined*/, CustomPath* custom, List* output,
                     List* /*conditions*/, List* children) {
  const JoinPath& path = *reinterpret_cast<JoinPath*>(custom);
  const JoinChoice& choice = path.choice;
  List* outer_columns = columns_of(linitial(children));
  List* columns =
      row_of(list_concat_copy(outer_columns, columns_of(lsecond(children))), path.output);

  JoinPlan plan{};
  plan.type = choice.sides.type;
  plan.starts_small = choice.starts_small;
  plan.fallback = path.fallback;
  plan.partitionings = choice.partitionings;
  plan.join_filter = cheapest_first(root, choice.join_filter);
  add_keys(choice, outer_columns, plan);
  add_hashes(choice, plan);
  for (List** expressions :
       {&plan.equalities, &plan.join_filter, &plan.outer_hashes, &plan.inner_hashes}) {
    *expressions = in_terms_of(columns, *expressions);
  }
  if (list_length(children) > 2) {
    plan.fallback_columns = places_among(columns, columns_of(lthird(children)));
  }

  List* row = NIL;
  for (Expr* column : each<Expr>(columns)) {
    const auto number = static_cast<AttrNumber>(list_length(row) + 1);
    row = lappend(row, makeTargetEntry(column, number, nullptr, false));
  }
  CustomScan* node = make_custom_plan(join_node(), output, row, children, 2);
  node->flags = custom->flags;
  node->scan.plan.qual = in_terms_of(columns, cheapest_first(root, choice.filter));
  plan.store(*node);
  hide_row_identity(root, *node);
  return &node->scan.plan;
}

List* list_at(List* lists, int at) {
  return static_cast<List*>(list_nth(lists, at));
}

// The table, and then a pair of numbers for each column.
List* stored_partitioning(const Partitioning& partitioning) {
  List* stored = numbers({static_cast<int>(partitioning.table)});
  for (const PartitionColumn& column : partitioning.columns) {
    stored = lappend_int(lappend_int(stored, column.key), static_cast<int>(column.function));
  }
  return stored;
}

Partitioning loaded_partitioning(List* stored) {
  const Partitioning loaded{static_cast<Oid>(linitial_int(stored)),
                            allocate<PartitionColumn>(list_length(stored) / 2)};
  for (int at = 0; at < std::ssize(loaded.columns); ++at) {
    loaded.columns[at] = {list_nth_int(stored, 2 * at + 1),
                          static_cast<Oid>(list_nth_int(stored, 2 * at + 2))};
  }
  return loaded;
}

}  // namespace

int place_among(List* columns, Expr* column, int likely) {
  const auto is_same = [&](void* other) {
    if (nodeTag(other) != nodeTag(column)) return false;
    if (IsA(column, Var)) {
      return castNode(Var, other)->varno == castNode(Var, column)->varno &&
             castNode(Var, other)->varattno == castNode(Var, column)->varattno;
    }
    if (!IsA(column, PlaceHolderVar)) return equal(other, column);
    return castNode(PlaceHolderVar, other)->phid == castNode(PlaceHolderVar, column)->phid;
  };
  for (int at = likely; at < list_length(columns); ++at) {
    if (is_same(list_nth(columns, at))) return at;
  }
  for (int at = 0; at < std::min(likely, list_length(columns)); ++at) {
    if (is_same(list_nth(columns, at))) return at;
  }
  return -1;
}

JoinPath* make_join_path(Path* outer, Path* inner, const JoinChoice& choice) {
  static const CustomPathMethods kMethods{join_node().CustomName, make_join_plan, nullptr};
  RelOptInfo* joined = choice.sides.joined;
  JoinPath* path = allocate_zeroed<JoinPath>(1).data();
  init_custom_path(path->node, kMethods, joined, joined->reltarget,
                   lappend(lappend(NIL, outer), inner));
  path->node.flags = CUSTOMPATH_SUPPORT_PROJECTION;
  path->choice = choice;
  path->output = joined->reltarget->exprs;
  return path;
}

void JoinPlan::store(CustomScan& plan) const {
  plan.custom_exprs = list_of({equalities, join_filter, outer_hashes, inner_hashes});
  List* stored_keys = NIL;
  for (const JoinKey& key : keys) {
    stored_keys =
        lappend(stored_keys,
                numbers({key.index_column, key.outer_column, static_cast<int>(key.outer_type)}));
  }
  List* stored_partitionings = NIL;
  for (const Partitioning& partitioning : partitionings) {
    stored_partitionings = lappend(stored_partitionings, stored_partitioning(partitioning));
  }
  plan.custom_private = list_of(
      {numbers({type, starts_small ? 1 : 0, fallback.before_changing, fallback.of_inner_table}),
       stored_keys, stored_partitionings, fallback_columns});
}

JoinPlan JoinPlan::load(const CustomScan& plan) {
  List* how = list_at(plan.custom_private, 0);
  List* keys = list_at(plan.custom_private, 1);
  List* partitionings = list_at(plan.custom_private, 2);
  const JoinPlan loaded{static_cast<JoinType>(linitial_int(how)),
                        lsecond_int(how) != 0,
                        {lthird_int(how), lfourth_int(how)},
                        allocate<JoinKey>(list_length(keys)),
                        static_cast<std::size_t>(list_length(list_at(plan.custom_exprs, 0))),
                        allocate<Partitioning>(list_length(partitionings)),
                        list_at(plan.custom_private, 3),
                        list_at(plan.custom_exprs, 0),
                        list_at(plan.custom_exprs, 1),
                        list_at(plan.custom_exprs, 2),
                        list_at(plan.custom_exprs, 3)};
  for (int at = 0; at < list_length(keys); ++at) {
    List* key = list_at(keys, at);
    loaded.keys[at] = {linitial_int(key), lsecond_int(key), static_cast<Oid>(lthird_int(key))};
  }
  for (int at = 0; at < list_length(partitionings); ++at) {
    loaded.partitionings[at] = loaded_partitioning(list_at(partitionings, at));
  }
  return loaded;
}

}  // namespace learned_bin
