#include "am/nodes/aggregate/fallback.hpp"

#include "am/nodes/common/fallback.hpp"
#include "am/plan/btree_parity.hpp"
#include "am/plan/cost.hpp"

namespace learned_bin {
namespace {

// In rows of a sequential scan: to look up a row, to move to its page, to hash a row's group,
// and to sort a row for DISTINCT.
constexpr double kLookupWork = 2.5;
constexpr double kPageWork = 6;
constexpr double kHashingWork = 1;
constexpr double kWorkOfSorting = 3;

// Below this, the two ways differ by less than it takes to plan the second.
constexpr double kLeastEntries = 2000;

// Of a table. For less, a btree would not be passed over.
constexpr double kLeastShare = 0.1;

// So many rows are put aside at once in the default work_mem.
constexpr double kRowsInSweep = 131072;

}  // namespace

void AggregateFallback::weigh(const IndexPath& scan, double runs) {
  const RelOptInfo& table = *scan.path.parent;
  const double entries = entries_in(scan);
  const double visits = std::min(entries, std::max(runs, entries / kRowsInSweep) * table.pages);
  work_if_all_changed_ += entries * kLookupWork + visits * kPageWork;
  weighed_ = bms_add_member(weighed_, static_cast<int>(table.relid));
  rows_ += table.tuples;
  entries_ += entries;
  pages_ += table.pages;

  double sequential_page = 0;
  get_tablespace_page_costs(table.reltablespace, nullptr, &sequential_page);
  const Cost sequential = table.pages * sequential_page +
                          table.tuples * (cpu_tuple_cost + table.baserestrictcost.per_tuple);
  sequential_cost_ += sequential;
  cost_on_btree_ += scan.path.total_cost;
  if (entries >= kLeastShare * table.tuples && scan.path.total_cost < sequential) {
    cost_on_btree_ += saving_over_btree(root_, *scan.indexinfo, scan.indexselectivity);
  }
}

int AggregateFallback::workers(const RelOptInfo& grouped) const {
  if (!shape_.is_partial() || !grouped.consider_parallel || !fallback_may_gather(root_)) return 0;
  for (const RelOptInfo* member : members_.all()) {
    if (!member->consider_parallel) return 0;
  }
  // With fewer, starting the workers takes longer than they save.
  if (rows_ * cpu_tuple_cost < 2 * parallel_setup_cost) return 0;
  return compute_parallel_worker(*members_.all().begin(), pages_, -1,
                                 max_parallel_workers_per_gather);
}

double AggregateFallback::work(const RelOptInfo& grouped) const {
  if (!shape_.is_partial()) return rows_ * (1 + kWorkOfSorting);
  const double serial = rows_ * (1 + (root_->parse->groupClause != NIL ? kHashingWork : 0));
  return serial / (1 + 0.5 * workers(grouped));
}

void AggregateFallback::describe(const RelOptInfo& grouped, AggregatePlan& plan) const {
  plan.fallback_work = work(grouped);
  plan.most_changed = plan.fallback_work / work_if_all_changed_;
  plan.expected_rows = entries_;
  plan.reads_whole_tables = entries_ >= rows_ && plan.reading != Reading::kSkipsRuns;
}

Path* AggregateFallback::sequential_scans(int workers) const {
  List* scans = NIL;
  for (RelOptInfo* member : members_.all()) {
    Path* scan = create_seqscan_path(root_, member, nullptr, workers);
    scan->pathtarget = members_.target_of(member);
    scans = lappend(scans, scan);
  }
  return workers > 0 ? members_.append_partial(scans, workers) : members_.append(scans);
}

Path* AggregateFallback::path_for(const Path& node, const GroupPathExtraData& grouping,
                                  double groups) const {
  RelOptInfo* grouped = node.parent;
  const bool is_grouped = group_clauses(root_) != NIL;
  // Where a btree would be scanned, the estimate of the rows may be far too high, and a sequential
  // scan far slower. Nor can that stop after the first groups.
  if (!enable_seqscan || rows_ < kLeastEntries || cost_on_btree_ < sequential_cost_ ||
      (is_grouped && node.pathkeys != NIL && root_->tuple_fraction > 0) ||
      (is_grouped && shape_.is_partial() && (grouping.flags & GROUPING_CAN_USE_HASH) == 0) ||
      work(*grouped) >= work_if_all_changed_) {
    return nullptr;
  }
  for (RelOptInfo* member : members_.all()) {
    if (has_subqueries(*member)) return nullptr;
    // One that is not read through our index may be cheap only by its own plan.
    if (!bms_is_member(static_cast<int>(member->relid), weighed_) &&
        rows_read_by(member->cheapest_total_path) < member->tuples) {
      return nullptr;
    }
  }
  Path* path =
      shape_.is_partial()
          ? partial_aggregate(node, groups)
          : &create_projection_path(root_, grouped, sequential_scans(0), node.pathtarget)->path;
  return node.pathkeys == NIL ? path
                              : &create_sort_path(root_, grouped, path, node.pathkeys, -1)->path;
}

Path* AggregateFallback::partial_aggregate(const Path& node, double groups) const {
  RelOptInfo* grouped = node.parent;
  const bool is_grouped = group_clauses(root_) != NIL;
  const int helpers = workers(*grouped);
  const AggStrategy strategy = is_grouped                         ? AGG_HASHED
                               : root_->parse->groupClause != NIL ? AGG_SORTED
                                                                  : AGG_PLAIN;
  AggClauseCosts costs{};
  get_agg_clause_costs(root_, AGGSPLIT_INITIAL_SERIAL, &costs);
  Path* path =
      &create_agg_path(root_, grouped, sequential_scans(helpers), node.pathtarget, strategy,
                       AGGSPLIT_INITIAL_SERIAL, group_clauses(root_), NIL, &costs, groups)
           ->path;
  if (helpers > 0) {
    double rows = groups * helpers;
    path = &create_gather_path(root_, grouped, path, node.pathtarget, nullptr, &rows)->path;
  }
  return path;
}

}  // namespace learned_bin
