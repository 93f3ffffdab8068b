#include "am/keys/shared_prefix.hpp"
#include "am/nodes/aggregate/aggregate.hpp"
#include "am/nodes/aggregate/fallback.hpp"
#include "am/plan/cost.hpp"
#include "am/plan/scan_paths.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

// For each table or partition. Fewer are not worth the planning.
constexpr double kLeastRows = 64;

// The node's columns, as count.hpp describes them.
class Counts {
 public:
  explicit Counts(const PathTarget& input) : input_(input) {}

  // These two return false for what the node cannot do.
  bool add_column(Expr* column, Index group) {
    if (!IsA(column, Var) || !add_input(column)) return false;
    add_column_to_pathtarget(target_, column, group);
    return true;
  }

  bool add_count(const Aggref& count) {
    if ((count.aggfnoid != F_COUNT_ && count.aggfnoid != F_COUNT_ANY) || count.aggorder != NIL ||
        count.aggdistinct != NIL || count.aggfilter != nullptr) {
      return false;
    }
    Expr* counted = count.args != NIL ? linitial_node(TargetEntry, count.args)->expr : nullptr;
    if (counted == nullptr || (IsA(counted, Const) && !castNode(Const, counted)->constisnull)) {
      inputs_ = lappend_int(inputs_, 0);
    } else if (!IsA(counted, Var) || !add_input(counted)) {
      return false;
    }
    Aggref* partial = shallow_copy(count);
    mark_partial_aggref(partial, AGGSPLIT_INITIAL_SERIAL);
    add_column_to_pathtarget(target_, &partial->xpr, 0);
    return true;
  }

  [[nodiscard]] PathTarget* target() const { return target_; }
  [[nodiscard]] List* inputs() const { return inputs_; }

  // What the entries of a run share, in a scan with the input's columns. Nothing if one is no key.
  [[nodiscard]] std::optional<SharedPrefix> prefix_in(const IndexPath& scan) const {
    const std::span<const int> keys(scan.indexinfo->indexkeys, scan.indexinfo->nkeycolumns);
    SharedPrefix prefix;
    for (int at = 0; at < list_length(inputs_); ++at) {
      if (list_nth_int(inputs_, at) == 0) continue;
      void* column = list_nth(scan.path.pathtarget->exprs, list_nth_int(inputs_, at) - 1);
      if (!IsA(column, Var)) return std::nullopt;
      const auto key = std::ranges::find(keys, castNode(Var, column)->varattno);
      if (key == keys.end()) return std::nullopt;
      prefix.include(static_cast<int>(key - keys.begin()) + 1,
                     !IsA(list_nth(target_->exprs, at), Aggref));
    }
    return prefix;
  }

 private:
  bool add_input(Expr* column) {
    for (int at = 0; at < list_length(input_.exprs); ++at) {
      if (!equal(list_nth(input_.exprs, at), column)) continue;
      inputs_ = lappend_int(inputs_, at + 1);
      return true;
    }
    return false;
  }

  const PathTarget& input_;
  PathTarget* target_ = create_empty_pathtarget();
  List* inputs_ = NIL;
};

// Gathers all that the grouped output and HAVING are made from.
bool gather(PlannerInfo* root, const PathTarget& output, Node* having, Counts& counts) {
  List* others = having != nullptr ? lappend(NIL, having) : NIL;
  for (int at = 0; at < list_length(output.exprs); ++at) {
    auto* expression = static_cast<Expr*>(list_nth(output.exprs, at));
    const Index group = output.sortgrouprefs != nullptr ? output.sortgrouprefs[at] : 0;
    if (group == 0 || get_sortgroupref_clause_noerr(group, group_clauses(root)) == nullptr) {
      others = lappend(others, expression);
    } else if (!counts.add_column(expression, group)) {
      return false;
    }
  }
  List* parts = pull_var_clause(
      as_node(others), PVC_INCLUDE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS | PVC_INCLUDE_PLACEHOLDERS);
  for (Expr* part : each<Expr>(list_concat_unique(NIL, parts))) {
    if (list_member(counts.target()->exprs, part)) continue;
    if (IsA(part, Aggref) ? !counts.add_count(*castNode(Aggref, part))
                          : !counts.add_column(part, 0)) {
      return false;
    }
  }
  set_pathtarget_cost_width(root, counts.target());
  return true;
}

// Leaves the scan with the rows that it still returns, and the cost of those and of the counting.
void charge_for_counting(IndexPath& scan, double runs) {
  const IndexOptInfo& index = *scan.indexinfo;
  const double entries = entries_in(scan);
  const double counted = (entries - runs) * index.rel->allvisfrac;
  // A run unpacks the leaves at its ends, and one page that is not all-visible may spoil any leaf.
  const double unpacked = index.rel->allvisfrac < 1
                              ? counted
                              : std::min(counted, 2 * runs * index.tuples / leaves_of(index));
  const double leaves = scan.indexselectivity * leaves_of(index);
  Path& path = scan.path;
  path.total_cost += (unpacked + leaves * kLookupCost) * cpu_operator_cost -
                     counted * (cpu_index_tuple_cost + cpu_tuple_cost);
  path.total_cost = std::max(path.total_cost, path.startup_cost);
  path.rows = clamp_row_est(entries - counted);
}

// With nothing to search for or to return, only the smallest is worth trying.
List* indexes_to_count(PlannerInfo* root, const RelOptInfo& member) {
  const bool any_will_do = member.baserestrictinfo == NIL && member.reltarget->exprs == NIL;
  List* indexes = NIL;
  for (IndexOptInfo* index : each<IndexOptInfo>(member.indexlist)) {
    if (!may_scan(root, *index) || !is_covering(*index)) continue;
    if (!any_will_do || indexes == NIL) {
      indexes = lappend(indexes, index);
    } else if (index->pages < linitial_node(IndexOptInfo, indexes)->pages) {
      linitial(indexes) = index;
    }
  }
  return indexes;
}

Path* best_counted_scan(PlannerInfo* root, const MemberTables& members, RelOptInfo* member,
                        const Counts& counts, ScanDirection direction, CountFallback& fallback) {
  IndexPath* best = nullptr;
  IndexPath best_uncounted{};
  double best_runs = 0;
  for (IndexOptInfo* index : each<IndexOptInfo>(indexes_to_count(root, *member))) {
    List* order = root->group_pathkeys != NIL ? build_index_pathkeys(root, index, direction) : NIL;
    IndexPath* scan = ordered_scan(root, index, order, direction);
    if (filter_of(*scan) != NIL) continue;
    scan->path.pathtarget = members.target_of(member);
    const std::optional<SharedPrefix> prefix = counts.prefix_in(*scan);
    if (!prefix) continue;
    // An Append would want the column of each later key.
    const bool in_order = pathkeys_contained_in(root->group_pathkeys, scan->path.pathkeys);
    scan->path.pathkeys = in_order ? root->group_pathkeys : NIL;
    const IndexPath uncounted = *scan;
    const double runs = runs_in(root, *scan, prefix->columns - (prefix->last_by_value ? 0 : 1));
    charge_for_counting(*scan, runs);
    if (best != nullptr && compare_path_costs(&scan->path, &best->path, TOTAL_COST) >= 0) continue;
    best = scan;
    best_uncounted = uncounted;
    best_runs = runs;
  }
  if (best == nullptr) return nullptr;
  fallback.weigh(best_uncounted, best_runs);
  return &best->path;
}

Plan* make_count_plan(PlannerInfo* /*root*/, RelOptInfo* /*grouped*/, CustomPath* path,
                      List* output, List* /*conditions*/, List* children) {
  CustomScan* node = make_custom_plan(count_node(), output, deep_copy(output), children, 1);
  node->custom_private = path->custom_private;
  return &node->scan.plan;
}

CustomPath* count_path(PlannerInfo* root, RelOptInfo* grouped, const Counts& counts, Path* input) {
  static const CustomPathMethods kMethods{count_node().CustomName, make_count_plan, nullptr};
  CustomPath* node = make_custom_path(kMethods, grouped, counts.target(), lappend(NIL, input));
  Path& path = node->path;
  path.rows = input->rows;
  path.startup_cost = input->startup_cost;
  path.total_cost = input->total_cost + input->rows * cpu_tuple_cost;
  if (pathkeys_contained_in(root->group_pathkeys, input->pathkeys)) {
    path.pathkeys = root->group_pathkeys;
  }
  return node;
}

void add_sums(PlannerInfo* root, RelOptInfo* grouped, const GroupPathExtraData& grouping,
              double groups, Path* counts) {
  AggClauseCosts costs{};
  get_agg_clause_costs(root, AGGSPLIT_FINAL_DESERIAL, &costs);
  const auto add = [&](AggStrategy strategy, Path* input) {
    add_path(grouped, &create_agg_path(root, grouped, input, grouped->reltarget, strategy,
                                       AGGSPLIT_FINAL_DESERIAL, group_clauses(root),
                                       reinterpret_cast<List*>(grouping.havingQual), &costs, groups)
                           ->path);
  };
  if (root->parse->groupClause == NIL) return add(AGG_PLAIN, counts);
  if ((grouping.flags & GROUPING_CAN_USE_HASH) != 0 && group_clauses(root) != NIL) {
    add(AGG_HASHED, counts);
  }
  if ((grouping.flags & GROUPING_CAN_USE_SORT) == 0) return;
  if (counts->pathkeys != root->group_pathkeys) {
    counts = &create_sort_path(root, grouped, counts, root->group_pathkeys, -1)->path;
  }
  add(AGG_SORTED, counts);
}

}  // namespace

void add_aggregate_paths(PlannerInfo* root, RelOptInfo* table, RelOptInfo* grouped,
                         const GroupPathExtraData& grouping) {
  const Query& query = *root->parse;
  if (!settings.count || !query.hasAggs || query.groupingSets != NIL || query.hasTargetSRFs ||
      table->rows < kLeastRows ||
      (query.groupClause != NIL && equates_local_times_with_instants(root))) {
    return;
  }
  const MemberTables members(root, table);
  if (members.empty() || table->rows < kLeastRows * members.size()) return;
  // Where foreign scans run side by side, the node could not tell whose row it has.
  for (const RelOptInfo* member : members.all()) {
    if (member->fdwroutine != nullptr) return;
  }
  Counts counts(*table->reltarget);
  if (!gather(root, *grouped->reltarget, grouping.havingQual, counts)) return;
  List* columns = get_sortgrouplist_exprs(group_clauses(root), grouping.targetList);
  const double groups =
      columns == NIL ? 1 : estimate_num_groups(root, columns, table->rows, nullptr, nullptr);

  for (const ScanDirection direction : {ForwardScanDirection, BackwardScanDirection}) {
    List* scans = NIL;
    bool counts_any = false;
    CountFallback fallback(root, members);
    for (RelOptInfo* member : members.all()) {
      Path* scan = best_counted_scan(root, members, member, counts, direction, fallback);
      counts_any |= scan != nullptr;
      scans = lappend(scans, scan != nullptr ? scan : members.usual_path(member));
    }
    if (!counts_any) return;
    CustomPath* node = count_path(root, grouped, counts, members.append(scans));
    CountPlan plan{counts.inputs()};
    fallback.describe(*grouped, plan);
    node->custom_private = plan.store();
    attach_fallback(*node, fallback.path_for(node->path, grouping, groups));
    add_sums(root, grouped, grouping, groups, &node->path);
    // The other direction can only spare a sort.
    if (!members.is_table_itself() || node->path.pathkeys == root->group_pathkeys) return;
  }
}

}  // namespace learned_bin
