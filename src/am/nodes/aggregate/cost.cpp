#include "am/nodes/aggregate/cost.hpp"

#include "am/nodes/aggregate/formula.hpp"
#include "am/nodes/aggregate/groups.hpp"
#include "am/plan/cost.hpp"

namespace learned_bin {
namespace {

// In units of cpu_operator_cost. For one value: a pass over a column, and a call of the server.
constexpr double kPassCost = 0.15;
constexpr double kCallCost = 1;
// To make a chunk's buffers and formulas.
constexpr double kStartCost = 100;

// That a scan unpacks after it has jumped.
constexpr double kEntriesAfterJump = 100;

Cost cost_of_formula(PlannerInfo* root, Expr* expression) {
  if (expression == nullptr || IsA(expression, Var)) return 0;
  if (comparison_in(expression) || steps_of(expression)) return kPassCost * cpu_operator_cost;
  QualCost cost{};
  cost_qual_eval_node(&cost, as_node(expression), root);
  // Most that see one column, and that one passed by value, are worked out for just a few values.
  List* columns = list_union(NIL, pull_var_clause(as_node(expression), 0));
  const bool is_remembered =
      list_length(columns) == 1 && get_typbyval(linitial_node(Var, columns)->vartype);
  return kPassCost * cpu_operator_cost + cost.per_tuple * (is_remembered ? kPassCost : 1);
}

Cost cost_of_aggregating_row(PlannerInfo* root, const QueryShape& shape) {
  Cost cost = 0;
  for (int at = 0; at < shape.columns().size(); ++at) {
    const NodeColumn column = shape.columns()[at];
    const bool needs_server =
        column.role != ColumnRole::kKey &&
        function_of(*list_nth_node(Aggref, shape.target()->exprs, at))->needs_server();
    cost += (needs_server ? kCallCost : kPassCost) * cpu_operator_cost +
            cost_of_formula(root, column.value) + cost_of_formula(root, column.filter);
  }
  return cost;
}

// The steps between the column's least and greatest value that the member's conditions leave.
std::optional<double> steps_in_member(PlannerInfo* root, RelOptInfo* member, Var* column,
                                      int64 width) {
  VariableStatData statistics;
  examine_variable(root, as_node(column), 0, &statistics);
  std::optional<double> span;
  AttStatsSlot bounds;
  if (HeapTupleIsValid(statistics.statsTuple) &&
      get_attstatsslot(&bounds, statistics.statsTuple, STATISTIC_KIND_HISTOGRAM, InvalidOid,
                       ATTSTATSSLOT_VALUES)) {
    // An infinite time at either end is one more step.
    const std::span values(bounds.values, static_cast<std::size_t>(bounds.nvalues));
    KeyRange finite;
    for (const Datum value : values) {
      if (!TIMESTAMP_NOT_FINITE(DatumGetInt64(value)))
        finite.include(to_ordered(DatumGetInt64(value)));
    }
    span = static_cast<double>(finite.span());
    free_attstatsslot(&bounds);
  }
  ReleaseVariableStats(statistics);
  if (!span) return std::nullopt;
  List* conditions = NIL;
  for (RestrictInfo* condition : each<RestrictInfo>(member->baserestrictinfo)) {
    if (list_member(pull_var_clause(as_node(condition->clause), PVC_INCLUDE_PLACEHOLDERS),
                    column)) {
      conditions = lappend(conditions, condition);
    }
  }
  const Selectivity share = clauselist_selectivity(root, conditions, 0, JOIN_INNER, nullptr);
  return 1 + *span * share / static_cast<double>(width);
}

std::optional<double> steps_in_table(PlannerInfo* root, const MemberTables& members,
                                     const RelOptInfo& table, const TimeSteps& steps) {
  int place = 0;
  while (!equal(list_nth(table.reltarget->exprs, place), steps.column)) ++place;
  double count = 0;
  for (RelOptInfo* member : members.all()) {
    void* column = list_nth(members.target_of(member)->exprs, place);
    if (!IsA(column, Var)) return std::nullopt;
    // A partition with no statistics is likely to be empty.
    const double unknown = std::min<double>(member->rows, DEFAULT_NUM_DISTINCT);
    count += steps_in_member(root, member, castNode(Var, column), steps.width).value_or(unknown);
  }
  return count;
}

}  // namespace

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

void charge_for_skips(PlannerInfo* root, IndexPath& scan, double searches, int columns) {
  const IndexOptInfo& index = *scan.indexinfo;
  const RelOptInfo& table = *index.rel;
  const double entries = entries_in(scan);
  // The rows lie far apart, so the table's order no longer helps.
  const double pages =
      std::min(searches, std::ceil(scan.indexselectivity * leaves_of(index))) +
      index_pages_fetched(searches, table.pages, index.pages, root) * (1 - table.allvisfrac);
  double random_page = 0;
  get_tablespace_page_costs(table.reltablespace, &random_page, nullptr);
  Path& path = scan.path;
  const Cost per_row = cpu_index_tuple_cost + cpu_tuple_cost;
  const Cost all_reads = std::max(path.total_cost - path.startup_cost - entries * per_row, 0.0);
  // A search for an entry that passes may have to read all of its run.
  const Cost reads =
      filters_entries(scan, columns) ? all_reads : std::min(pages * random_page, all_reads);
  path.total_cost =
      path.startup_cost + reads + searches * per_row +
      (searches * kLookupCost + std::min(entries, searches * kEntriesAfterJump) * kPassCost) *
          cpu_operator_cost;
  path.rows = clamp_row_est(searches);
}

Cost charge_for_columns(PlannerInfo* root, IndexPath& scan, const QueryShape& shape) {
  const IndexOptInfo& index = *scan.indexinfo;
  const double entries = entries_in(scan);
  Path& path = scan.path;
  List* filter = filter_of(scan);
  QualCost usual_filter{};
  cost_qual_eval(&usual_filter, filter, root);
  Cost per_entry = list_length(path.pathtarget->exprs) * kPassCost * cpu_operator_cost;
  for (const RestrictInfo* condition : each<RestrictInfo>(filter)) {
    per_entry += kPassCost * cpu_operator_cost + cost_of_formula(root, condition->clause);
  }
  const Cost per_usual_row = cpu_index_tuple_cost + cpu_tuple_cost;
  const Cost work = entries * (per_entry + (1 - index.rel->allvisfrac) * per_usual_row) +
                    path.rows * cost_of_aggregating_row(root, shape) +
                    scan.indexselectivity * leaves_of(index) * kLookupCost * cpu_operator_cost;
  const Cost reads =
      path.total_cost - path.startup_cost - entries * (per_usual_row + usual_filter.per_tuple);
  path.startup_cost += kStartCost * cpu_operator_cost;
  path.total_cost = path.startup_cost + std::max(reads, 0.0) + work;
  path.rows = 1;
  return work;
}

double groups_among(PlannerInfo* root, const MemberTables& members, const RelOptInfo& table,
                    List* keys) {
  if (keys == NIL) return 1;
  const auto usual = [&](List* some) {
    return some == NIL ? 1 : estimate_num_groups(root, some, table.rows, nullptr, nullptr);
  };
  double steps = 1;
  List* others = NIL;
  for (Expr* key : each<Expr>(keys)) {
    const std::optional<TimeSteps> stepwise = steps_of(key);
    const std::optional<double> count =
        stepwise ? steps_in_table(root, members, table, *stepwise) : std::nullopt;
    steps *= count.value_or(1);
    if (!count) others = lappend(others, key);
  }
  if (list_length(others) == list_length(keys)) return usual(keys);
  return clamp_row_est(std::min(usual(keys), steps * usual(others)));
}

double rows_by_columns(const QueryShape& shape, double groups, double input_rows) {
  const auto keys = static_cast<std::size_t>(list_length(shape.keys()));
  const std::size_t bytes = GroupTable::bytes_for_group(keys, shape.columns().size() - keys);
  const double room = static_cast<double>(get_hash_memory_limit()) / static_cast<double>(2 * bytes);
  return clamp_row_est(groups <= room ? groups
                                      : std::max(groups, input_rows * (1 - room / groups)));
}

}  // namespace learned_bin
