#include "am/plan/cost.hpp"

#include "am/plan/estimate_hooks.hpp"

namespace learned_bin {
namespace {

// The metapage, one directory node and the NULLs' leaf, which even an empty index has.
constexpr BlockNumber kFixedPages = 3;

// In units of cpu_operator_cost. For comparison, btree charges 50 for each level and log2(rows)
// for the search.
constexpr double kLookupCost = 25;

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

double correlation_of(PlannerInfo* root, const IndexOptInfo& index) {
  VariableStatData statistics = statistics_of(root, index);
  double correlation = 0;
  AttStatsSlot slot;
  if (HeapTupleIsValid(statistics.statsTuple) &&
      get_attstatsslot(&slot, statistics.statsTuple, STATISTIC_KIND_CORRELATION, InvalidOid,
                       ATTSTATSSLOT_NUMBERS)) {
    correlation = slot.nnumbers == 1 ? slot.numbers[0] : 0;
    free_attstatsslot(&slot);
  }
  ReleaseVariableStats(statistics);
  return index.reverse_sort != nullptr && index.reverse_sort[0] ? -correlation : correlation;
}

bool finds_one_row(const IndexOptInfo& index, List* conditions) {
  if (!index.unique || list_length(conditions) != 1) return false;
  const Expr* clause = static_cast<RestrictInfo*>(linitial(conditions))->clause;
  return IsA(clause, OpExpr) &&
         get_op_opfamily_strategy(reinterpret_cast<const OpExpr*>(clause)->opno,
                                  index.opfamily[0]) == BTEqualStrategyNumber;
}

}  // namespace

void estimate_cost(PlannerInfo* root, IndexPath* path, double loop_count, Cost* startup_cost,
                   Cost* total_cost, Selectivity* selectivity, double* correlation, double* pages) {
  // The generic estimate takes every page for a leaf with its share of the rows.
  IndexOptInfo index = *path->indexinfo;
  index.pages = std::max(index.pages, kFixedPages + 1) - kFixedPages;
  IndexPath leaves_only = *path;
  leaves_only.indexinfo = &index;

  List* conditions = get_quals_from_indexclauses(path->indexclauses);
  GenericCosts costs{};
  costs.numIndexTuples = finds_one_row(index, conditions) ? 1 : 0;
  genericcostestimate(root, &leaves_only, loop_count, &costs);

  // It also charges for testing each condition on each entry; here they only bound the range.
  const double tests = costs.numIndexTuples * costs.num_sa_scans * list_length(conditions);
  // The elements of an array that fall on one leaf share a lookup.
  const double lookups = std::min(costs.num_sa_scans, std::ceil(index.pages / 3.0));
  *startup_cost = costs.indexStartupCost + kLookupCost * cpu_operator_cost;
  *total_cost = costs.indexTotalCost + (lookups * kLookupCost - tests) * cpu_operator_cost;
  *selectivity = costs.indexSelectivity;
  *correlation = correlation_of(root, index);
  // The planner uses this only to choose the number of workers, and their work grows with the rows.
  *pages = std::max(costs.numIndexPages, costs.indexSelectivity * index.tuples / kRowsInBtreePage);
}

}  // namespace learned_bin
