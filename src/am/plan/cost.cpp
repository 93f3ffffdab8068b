#include "am/plan/cost.hpp"

#include "am/keys/key_type.hpp"
#include "am/plan/btree_parity.hpp"
#include "am/plan/estimate/hooks.hpp"
#include "am/plan/index_columns.hpp"
#include "am/server/planner.hpp"

namespace learned_bin {
namespace {

// What it takes to get from one value of the earlier columns to the next.
constexpr double kSearchesInSkip = 2;
constexpr double kEntriesInSkip = 100;
constexpr double kLeavesInSkip = 1.5;

// Later columns reorder the rows that tie on the first. Btree allows as much for that.
constexpr double kCorrelationOfSeveral = 0.75;

// Of an integer column, at btree's default fillfactor.
constexpr double kRowsInBtreePage = 366;

// Its entry in pg_statistic is the column's, or for an expression the index's own.
VariableStatData statistics_of(PlannerInfo* root, const IndexOptInfo& index) {
  VariableStatData found{};
  RangeTblEntry* table = planner_rt_fetch(index.rel->relid, root);
  const auto column = static_cast<AttrNumber>(index.indexkeys[0]);
  if (!ask_other_hooks(root, index, found)) {
    found.statsTuple = SearchSysCache3(
        STATRELATTINH, ObjectIdGetDatum(column != 0 ? table->relid : index.indexoid),
        Int16GetDatum(column != 0 ? column : 1), BoolGetDatum(column != 0 && table->inh));
    found.freefunc = ReleaseSysCache;
  }
  return found;
}

// Calls read() with the numbers of that kind of statistic, if the first column has it.
template <class Read>
void read_statistic(PlannerInfo* root, const IndexOptInfo& index, int kind, Oid for_operator,
                    Read read) {
  VariableStatData statistics = statistics_of(root, index);
  AttStatsSlot slot;
  if (HeapTupleIsValid(statistics.statsTuple) &&
      get_attstatsslot(&slot, statistics.statsTuple, kind, for_operator, ATTSTATSSLOT_NUMBERS)) {
    read(std::span<const float4>(slot.numbers, slot.nnumbers));
    free_attstatsslot(&slot);
  }
  ReleaseVariableStats(statistics);
}

double correlation_of(PlannerInfo* root, const IndexOptInfo& index) {
  double correlation = 0;
  // It is known only for the order of the type's default class.
  const Oid type = index.opcintype[0];
  const Oid less = get_opfamily_member(index.opfamily[0], type, type, BTLessStrategyNumber);
  read_statistic(
      root, index, STATISTIC_KIND_CORRELATION, less,
      [&](std::span<const float4> numbers) { correlation = numbers.size() == 1 ? numbers[0] : 0; });
  if (index.nkeycolumns > 1) correlation *= kCorrelationOfSeveral;
  return index.reverse_sort != nullptr && index.reverse_sort[0] ? -correlation : correlation;
}

// The server takes the rows of a correlated scan to lie side by side. Those of a partial index lie
// among the rows that it leaves out. Returns the share of the correlation that makes up for that.
double spread_of_partial(PlannerInfo* root, const IndexOptInfo& index, List* conditions,
                         Selectivity selectivity) {
  const RelOptInfo& table = *index.rel;
  List* bounds = list_copy(conditions);
  for (Node* part : each<Node>(index.indpred)) {
    List* columns = list_concat_unique(NIL, pull_var_clause(part, 0));
    if (list_length(columns) == 1 && linitial_node(Var, columns)->varattno == index.indexkeys[0]) {
      bounds = lappend(bounds, part);
    }
  }
  double random_page = 0;
  double sequential_page = 0;
  get_tablespace_page_costs(table.reltablespace, &random_page, &sequential_page);
  const auto in_order = [&](double pages) {
    return random_page + (std::ceil(pages) - 1) * sequential_page;
  };
  const Cost scattered =
      random_page * index_pages_fetched(clamp_row_est(selectivity * table.tuples), table.pages,
                                        index.pages, root);
  const Cost assumed = in_order(selectivity * table.pages);
  if (scattered <= assumed) return 1;
  const Cost spread = in_order(share_of(root, index, bounds) * table.pages);
  return std::sqrt(std::clamp((scattered - spread) / (scattered - assumed), 0.0, 1.0));
}

bool finds_one_row(const IndexPath& path) {
  const IndexOptInfo& index = *path.indexinfo;
  if (!index.unique) return false;
  const ColumnUses uses = column_uses_of(path);
  return std::all_of(uses.begin(), uses.begin() + index.nkeycolumns, [](const ColumnUse& use) {
    return use.restriction == Restriction::kEqual && list_length(use.conditions) == 1;
  });
}

// Equalities on the first columns and one range fix a stretch. Later conditions skip within it.
struct Skipping {
  double stretch = 0;  // in entries
  double skips = 0;
};

Skipping skipping_of(PlannerInfo* root, IndexOptInfo& index, const ColumnUses& uses) {
  Skipping found;
  List* conditions = NIL;
  List* ranges = NIL;
  List* open_columns = NIL;
  for (int column = 0; column < index.nkeycolumns; ++column) {
    const ColumnUse& use = uses[column];
    if (open_columns == NIL) {
      conditions = list_concat(conditions, use.conditions);
    } else if (use.restriction != Restriction::kNone) {
      const double values = distinct_values(root, *index.rel, open_columns);
      found.skips = std::max({found.skips, values * share_of(root, index, ranges), 1.0});
    }
    if (use.restriction <= Restriction::kRange) {
      ranges = list_concat(ranges, use.conditions);
      open_columns =
          lappend(open_columns, list_nth_node(TargetEntry, index.indextlist, column)->expr);
    }
  }
  if (found.skips > 0) {
    conditions = add_predicate_to_index_quals(&index, conditions);
    found.stretch = std::min(index.tuples, share_of(root, index, conditions) * index.rel->tuples);
  }
  return found;
}

bool has_later_conditions(const IndexPath& path) {
  for (const IndexClause* condition : each<IndexClause>(path.indexclauses)) {
    if (condition->indexcol > 0) return true;
  }
  return false;
}

// Adds the entries that a scan passes over to the costs of those that it returns.
void add_skipping(PlannerInfo* root, IndexPath& path, double loop_count, GenericCosts& costs) {
  IndexOptInfo& index = *path.indexinfo;
  const Skipping skipping = skipping_of(root, index, column_uses_of(path));
  const double lists = costs.num_sa_scans;
  const double returned = costs.numIndexTuples * lists;
  const double others = skipping.stretch - returned;
  if (others <= 0) return;

  const double skips = skipping.skips * lists;
  const double in_leaves_read =
      std::min(others, skips * kLeavesInSkip * index.tuples / index.pages);
  costs = {};
  costs.numIndexTuples = (returned + in_leaves_read) / lists;
  genericcostestimate(root, &path, loop_count, &costs);
  // That has charged for every entry of those leaves, as is right for a plain scan.
  const Cost one_skip =
      kSearchesInSkip * kLookupCost * cpu_operator_cost + kEntriesInSkip * cpu_index_tuple_cost;
  costs.indexTotalCost -= std::max(0.0, in_leaves_read * cpu_index_tuple_cost - skips * one_skip);
}

}  // namespace

BlockNumber leaves_of(const IndexOptInfo& index) {
  // The metapage and one directory node, and in a narrow index the NULLs' leaf.
  const Oid type = index.opcintype[0];
  const BlockNumber others = index.ncolumns == 1 && is_key_type(type) && type != UUIDOID ? 3 : 2;
  return std::max(index.pages, others + 1) - others;
}

Selectivity share_of(PlannerInfo* root, const IndexOptInfo& index, List* conditions) {
  return clauselist_selectivity(root, conditions, static_cast<int>(index.rel->relid), JOIN_INNER,
                                nullptr);
}

CommonKeys common_keys_of(PlannerInfo* root, const IndexOptInfo& index) {
  CommonKeys common;
  read_statistic(root, index, STATISTIC_KIND_MCV, InvalidOid, [&](std::span<const float4> shares) {
    for (const double share : shares)
      common = {std::max(common.largest, share), common.all + share};
  });
  return common;
}

double distinct_values(PlannerInfo* root, RelOptInfo& table, List* columns) {
  EstimationInfo how{};
  const double rows = std::exchange(table.rows, table.tuples);
  const double values = estimate_num_groups(root, columns, table.tuples, nullptr, &how);
  table.rows = rows;
  return (how.flags & SELFLAG_USED_DEFAULT) != 0 ? table.tuples : values;
}

double runs_in(PlannerInfo* root, const IndexPath& scan, int columns) {
  if (columns <= 0) return 1;
  IndexOptInfo& index = *scan.indexinfo;
  const ColumnUses uses = column_uses_of(scan);
  List* open_columns = NIL;
  for (int column = 0; column < columns; ++column) {
    if (uses[column].restriction >= Restriction::kNull) continue;
    open_columns =
        lappend(open_columns, list_nth_node(TargetEntry, index.indextlist, column)->expr);
  }
  if (open_columns == NIL) return 1;
  const double values =
      distinct_values(root, *index.rel, open_columns) *
      (uses[0].restriction < Restriction::kNull ? share_of(root, index, uses[0].conditions) : 1);
  return std::min(clamp_row_est(values), entries_in(scan));
}

void estimate_cost(PlannerInfo* root, IndexPath* path, double loop_count, Cost* startup_cost,
                   Cost* total_cost, Selectivity* selectivity, double* correlation, double* pages) {
  // The generic estimate takes every page for a leaf with its share of the rows.
  IndexOptInfo index = *path->indexinfo;
  index.pages = leaves_of(index);
  IndexPath leaves_only = *path;
  leaves_only.indexinfo = &index;

  List* conditions = get_quals_from_indexclauses(path->indexclauses);
  GenericCosts costs{};
  costs.numIndexTuples = finds_one_row(*path) ? 1 : 0;
  genericcostestimate(root, &leaves_only, loop_count, &costs);
  const bool searches_later_columns = has_later_conditions(*path);
  if (searches_later_columns) add_skipping(root, leaves_only, loop_count, costs);

  // It also charges for testing each condition on each entry; here they only bound the range.
  const double tests = costs.numIndexTuples * costs.num_sa_scans * list_length(conditions);
  // The elements of an array that fall on one leaf share a lookup.
  const double lookups = std::min(costs.num_sa_scans, std::ceil(index.pages / 3.0));
  *startup_cost = costs.indexStartupCost + kLookupCost * cpu_operator_cost;
  *total_cost = costs.indexTotalCost + (lookups * kLookupCost - tests) * cpu_operator_cost;
  *selectivity = costs.indexSelectivity;
  *correlation = correlation_of(root, index);
  if (index.indpred != NIL)
    *correlation *= spread_of_partial(root, index, conditions, *selectivity);
  if (path->path.param_info != nullptr && !index.unique && conditions != NIL &&
      !searches_later_columns) {
    *total_cost += charge_for_common_keys(root, *path->indexinfo, *selectivity, loop_count);
  } else if (path->path.param_info == nullptr && path->path.pathtype == T_IndexOnlyScan) {
    *total_cost += charge_for_stale_map(root, *path->indexinfo, *selectivity, *correlation);
  }
  // The planner uses this only to choose the number of workers, and their work grows with the rows.
  *pages = std::max(costs.numIndexPages, costs.indexSelectivity * index.tuples / kRowsInBtreePage);
}

}  // namespace learned_bin
