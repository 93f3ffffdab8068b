#include "am/nodes/aggregate/cost.hpp"
#include "am/nodes/aggregate/fallback.hpp"
#include "am/nodes/aggregate/formula.hpp"
#include "am/nodes/aggregate/plan.hpp"
#include "am/nodes/aggregate/run_shape.hpp"
#include "am/plan/cost.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

// For each table or partition. Fewer are not worth the planning: to be counted, to be read for any
// other aggregate, and to be both counted and read.
constexpr double kLeastRows = 64;
constexpr double kLeastRowsRead = 500;
constexpr double kLeastRowsForBoth = 5000;

// Counting runs of fewer entries may take longer than to read their columns.
constexpr double kShortRun = 100;

// Of parallel_setup_cost. Workers take as long to start as the node takes for millions of rows.
constexpr double kLeastWorkForWorkers = 20;

// With nothing to search for or to return, only the smallest is worth trying.
List* indexes_to_read(PlannerInfo* root, const RelOptInfo& member) {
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

// Those of each member; or nothing if the node cannot stand over them, or would have none to read.
std::span<List*> indexes_of_members(PlannerInfo* root, const MemberTables& members) {
  Vector<List*> indexes;
  for (const RelOptInfo* member : members.all()) {
    // Where foreign scans run side by side, the node could not tell whose row it has.
    if (member->fdwroutine != nullptr ||
        planner_rt_fetch(member->relid, root)->tablesample != nullptr) {
      return {};
    }
    indexes.push(indexes_to_read(root, *member));
  }
  if (std::ranges::count(indexes.items(), NIL) == members.size()) return {};
  return indexes.items();
}

// Whether the server can find each min() and max() by a search of its own.
bool searches_for_extremes(const RelOptInfo& grouped) {
  for (const Path* path : each<Path>(grouped.pathlist)) {
    if (IsA(path, MinMaxAggPath)) return true;
  }
  return false;
}

// By the planner's own choice for each member.
double mean_rows_read(const MemberTables& members) {
  double rows = 0;
  for (const RelOptInfo* member : members.all()) rows += rows_read_by(member->cheapest_total_path);
  return rows / members.size();
}

// The columns from which the table's output is made. The node works out any expression itself.
PathTarget* columns_behind(PlannerInfo* root, PathTarget* output) {
  bool has_only_columns = true;
  for (const Expr* expression : each<Expr>(output->exprs)) has_only_columns &= IsA(expression, Var);
  if (has_only_columns) return output;
  PathTarget* columns = create_empty_pathtarget();
  add_new_columns_to_pathtarget(columns, pull_var_clause(as_node(output->exprs), 0));
  return set_pathtarget_cost_width(root, columns);
}

// A scan as the node would read it.
struct ReadScan {
  IndexPath* path;
  IndexPath as_planned;
  double runs;
  Cost shared_work;
  bool turns_round;
};

// One for each member.
struct ReadScans {
  List* paths = NIL;
  Vector<ReadScan> ours;
  Path* all = nullptr;
};

// Offers the node for each way of reading.
class AggregatePaths {
 public:
  AggregatePaths(PlannerInfo* root, RelOptInfo* table, const MemberTables& members,
                 std::span<List* const> indexes, const QueryShape& shape, RelOptInfo* grouped,
                 const GroupPathExtraData& grouping)
      : root_(root),
        table_(table),
        members_(members),
        indexes_(indexes),
        shape_(shape),
        grouped_(grouped),
        grouping_(grouping),
        input_(columns_behind(root, table->reltarget)),
        groups_(estimate(get_sortgrouplist_exprs(group_clauses(root), grouping.targetList))) {}

  // Returns the runs for each of the table's rows; or nothing if the node cannot read by runs.
  std::optional<double> add_by_runs(Reading reading, const CustomScanMethods& methods,
                                    bool offers) {
    std::optional<double> share;
    for (const ScanDirection direction : {ForwardScanDirection, BackwardScanDirection}) {
      const ReadScans scans = scans_for(reading, direction);
      if (scans.all == nullptr) break;
      share = 0;
      for (const ReadScan& scan : scans.ours.items()) *share += scan.runs / table_->rows;
      if (!offers) break;
      CustomPath* node = node_over(methods, scans.all);
      Path& path = node->path;
      path.rows = scans.all->rows;
      path.startup_cost = scans.all->startup_cost;
      path.total_cost = scans.all->total_cost + path.rows * cpu_tuple_cost;
      if (pathkeys_contained_in(root_->group_pathkeys, scans.all->pathkeys)) {
        path.pathkeys = root_->group_pathkeys;
      }
      node->custom_private = bound_loss(*node, reading, scans).store();
      add_last_step(&path);
      // The other direction can only spare a sort, or the second search of each run.
      if (std::ranges::none_of(scans.ours.items(), &ReadScan::turns_round) &&
          (!members_.is_table_itself() || path.pathkeys == root_->group_pathkeys)) {
        break;
      }
    }
    return share;
  }

  void add_by_columns() {
    const ReadScans scans = scans_for(Reading::kColumns, ForwardScanDirection);
    if (scans.all == nullptr) return;
    const double groups = shape_.is_partial() ? groups_ : estimate(shape_.keys());
    CustomPath* node = columns_node(scans.all, groups, table_->rows);
    node->custom_private = bound_loss(*node, Reading::kColumns, scans).store();
    add_last_step(&node->path);
    add_parallel(scans, groups);
  }

 private:
  // MemberTables makes its paths with the table's output.
  template <class Work>
  auto with_input_as_output(Work work) const {
    PathTarget* output = std::exchange(table_->reltarget, input_);
    const auto result = work();
    table_->reltarget = output;
    return result;
  }

  [[nodiscard]] double estimate(List* keys) const {
    return with_input_as_output([&] { return groups_among(root_, members_, *table_, keys); });
  }

  [[nodiscard]] ReadScans scans_for(Reading reading, ScanDirection direction) const {
    const bool has_expressions = input_ != table_->reltarget;
    return with_input_as_output([&] {
      ReadScans scans;
      std::size_t at = 0;
      for (RelOptInfo* member : members_.all()) {
        const std::optional<ReadScan> best = best_scan(member, indexes_[at++], reading, direction);
        if (best) scans.ours.push(*best);
        scans.paths = lappend(scans.paths, best              ? &best->path->path
                                           : has_expressions ? sequential_scan(member)
                                                             : members_.usual_path(member));
      }
      if (!scans.ours.items().empty()) scans.all = members_.append(scans.paths);
      return scans;
    });
  }

  // The planner's own choice may have dropped a column once it has worked out the expressions.
  Path* sequential_scan(RelOptInfo* member) const {
    Path* scan = create_seqscan_path(root_, member, nullptr, 0);
    scan->pathtarget = members_.target_of(member);
    return scan;
  }

  std::optional<ReadScan> best_scan(RelOptInfo* member, List* indexes, Reading reading,
                                    ScanDirection direction) const {
    std::optional<ReadScan> best;
    for (IndexOptInfo* index : each<IndexOptInfo>(indexes)) {
      const bool wants_order = reading != Reading::kColumns && root_->group_pathkeys != NIL;
      List* order = wants_order ? build_index_pathkeys(root_, index, direction) : NIL;
      IndexPath* path = ordered_scan(root_, index, order, direction);
      path->path.pathtarget = members_.target_of(member);
      // An Append would want the column of each later key.
      const bool in_order = pathkeys_contained_in(root_->group_pathkeys, order);
      path->path.pathkeys = in_order ? root_->group_pathkeys : NIL;
      ReadScan scan{path, *path, 1, 0, false};
      if (reading == Reading::kColumns ? !read_columns(scan) : !read_runs(scan, reading)) continue;
      if (!best || compare_path_costs(&path->path, &best->path->path, TOTAL_COST) < 0) best = scan;
    }
    return best;
  }

  bool read_columns(ReadScan& scan) const {
    for (const RestrictInfo* condition :
         each<RestrictInfo>(scan.path->indexinfo->indrestrictinfo)) {
      if (condition->pseudoconstant || !suits_formula(as_node(condition->clause))) return false;
    }
    scan.shared_work = charge_for_columns(root_, *scan.path, shape_);
    return true;
  }

  bool read_runs(ReadScan& scan, Reading reading) const {
    if (filter_of(*scan.path) != NIL) return false;
    RunShape runs(reading);
    for (int at = 0; at < shape_.columns().size(); ++at) {
      const NodeColumn column = shape_.columns()[at];
      if (column.value == nullptr) continue;
      const std::optional<IndexKey> key = key_for(bare(column.value), *scan.path);
      if (!key || !runs.include(column, *key)) return false;
    }
    if (!runs.is_bounded()) return false;
    const SharedPrefix prefix = runs.prefix();
    scan.runs = runs_in(root_, *scan.path, prefix.columns - (prefix.last_by_value ? 0 : 1));
    scan.turns_round = runs.wants_far_end(scan.path->indexscandir);
    if (reading == Reading::kCountsRuns) {
      charge_for_counting(*scan.path, scan.runs);
      return true;
    }
    charge_for_skips(root_, *scan.path, scan.runs * (scan.turns_round ? 2 : 1), prefix.columns);
    return are_steerable(scan.path->indexinfo->indrestrictinfo);
  }

  // Takes a column of the input.
  std::optional<IndexKey> key_for(const Expr* column, const IndexPath& scan) const {
    const IndexOptInfo& index = *scan.indexinfo;
    for (int at = 0; at < list_length(input_->exprs); ++at) {
      void* own = list_nth(scan.path.pathtarget->exprs, at);
      if (!equal(list_nth(input_->exprs, at), column) || !IsA(own, Var)) continue;
      for (int key = 0; key < index.nkeycolumns; ++key) {
        if (index.indexkeys[key] != castNode(Var, own)->varattno) continue;
        return IndexKey{key + 1, index.opfamily[key], index.indexcollations[key],
                        index.reverse_sort[key]};
      }
    }
    return std::nullopt;
  }

  CustomPath* node_over(const CustomScanMethods& methods, Path* input) const {
    return make_custom_path(path_methods_for(methods), grouped_, shape_.target(),
                            lappend(NIL, input));
  }

  CustomPath* columns_node(Path* input, double groups, double input_rows) const {
    CustomPath* node = node_over(aggregate_node(), input);
    Path& path = node->path;
    path.rows = rows_by_columns(shape_, std::min(groups, input_rows), input_rows);
    // The rows of members that have no index to read are still in the input.
    const Cost per_row = shape_.columns().size() * cpu_operator_cost;
    path.startup_cost = input->total_cost + (input->rows + path.rows) * per_row;
    path.total_cost = path.startup_cost + path.rows * 2 * cpu_tuple_cost;
    return node;
  }

  // Gives the node its fallback, if one could be of use.
  AggregatePlan bound_loss(CustomPath& node, Reading reading, const ReadScans& scans) const {
    AggregateFallback fallback(root_, members_, shape_);
    for (const ReadScan& scan : scans.ours.items()) fallback.weigh(scan.as_planned, scan.runs);
    AggregatePlan plan{shape_.columns(), reading};
    fallback.describe(*grouped_, plan);
    attach_fallback(node, fallback.path_for(node.path, grouping_, groups_));
    return plan;
  }

  [[nodiscard]] int workers_for(const ReadScans& scans) const {
    Cost work = 0;
    double pages = 0;
    for (const ReadScan& scan : scans.ours.items()) {
      const IndexOptInfo& index = *scan.path->indexinfo;
      if (!scan.path->path.parallel_safe || !index.amcanparallel) return 0;
      work += scan.shared_work;
      pages += scan.path->indexselectivity * index.rel->pages;
    }
    if (!grouped_->consider_parallel || work < kLeastWorkForWorkers * parallel_setup_cost ||
        std::ssize(scans.ours.items()) < members_.size()) {
      return 0;
    }
    return compute_parallel_worker(*members_.all().begin(), pages, -1,
                                   max_parallel_workers_per_gather);
  }

  void add_parallel(const ReadScans& scans, double groups) const {
    const int workers = workers_for(scans);
    if (workers == 0) return;
    const double processes = workers + (parallel_leader_participation ? 1 : 0);
    List* paths = NIL;
    for (const ReadScan& scan : scans.ours.items()) {
      Path& path = shallow_copy(*scan.path)->path;
      path.parallel_aware = true;
      path.parallel_workers = workers;
      path.total_cost -= scan.shared_work * (1 - 1 / processes);
      paths = lappend(paths, &path);
    }
    Path* input = with_input_as_output([&] { return members_.append_partial(paths, workers); });
    CustomPath* node = columns_node(input, groups, table_->rows / processes);
    node->path.parallel_workers = workers;
    node->custom_private = AggregatePlan{shape_.columns()}.store();
    double rows = node->path.rows * processes;
    Path* gather =
        &create_gather_path(root_, grouped_, &node->path, shape_.target(), nullptr, &rows)->path;

    CustomPath* guard = node_over(aggregate_guard_node(), gather);
    guard->path.rows = gather->rows;
    guard->path.startup_cost = gather->startup_cost;
    guard->path.total_cost = gather->total_cost;
    AggregatePlan plan = bound_loss(*guard, Reading::kColumns, scans);
    plan.columns = {};
    plan.most_changed *= 1 + 0.5 * workers;
    guard->custom_private = plan.store();
    add_last_step(list_length(guard->custom_paths) > 1 ? &guard->path : gather);
  }

  void add_last_step(Path* input) const {
    const AggSplit split = shape_.is_partial() ? AGGSPLIT_FINAL_DESERIAL : AGGSPLIT_SIMPLE;
    AggClauseCosts costs{};
    get_agg_clause_costs(root_, split, &costs);
    const auto add = [&](AggStrategy strategy, Path* rows) {
      add_path(grouped_,
               &create_agg_path(root_, grouped_, rows, grouped_->reltarget, strategy, split,
                                group_clauses(root_), reinterpret_cast<List*>(grouping_.havingQual),
                                &costs, groups_)
                    ->path);
    };
    if ((grouping_.flags & GROUPING_CAN_USE_HASH) != 0 && group_clauses(root_) != NIL) {
      add(AGG_HASHED, input);
    }
    if ((grouping_.flags & GROUPING_CAN_USE_SORT) == 0) return;
    // From 16 that order takes in the argument of a DISTINCT aggregate, which then relies on it.
    if (input->pathkeys != root_->group_pathkeys) {
      input = &create_sort_path(root_, grouped_, input, root_->group_pathkeys, -1)->path;
    }
    add(root_->parse->groupClause == NIL ? AGG_PLAIN : AGG_SORTED, input);
  }

  PlannerInfo* root_;
  RelOptInfo* table_;
  const MemberTables& members_;
  std::span<List* const> indexes_;  // for each member
  const QueryShape& shape_;
  RelOptInfo* grouped_;
  const GroupPathExtraData& grouping_;
  PathTarget* input_;
  double groups_;
};

}  // namespace

void add_aggregate_paths(PlannerInfo* root, RelOptInfo* table, RelOptInfo* grouped,
                         const GroupPathExtraData& grouping) {
  const Query& query = *root->parse;
  if (!query.hasAggs || query.groupingSets != NIL || query.hasTargetSRFs ||
      searches_for_extremes(*grouped) ||
      (table->part_scheme == nullptr && rows_read_by(table->cheapest_total_path) < kLeastRows)) {
    return;
  }
  const MemberTables members(root, table);
  if (members.empty()) return;
  const bool is_worth_counting = table->rows >= kLeastRows * members.size();
  const double rows_read = settings.aggregate ? mean_rows_read(members) : 0;
  if (!is_worth_counting && rows_read < kLeastRowsRead) return;
  const std::span<List*> indexes = indexes_of_members(root, members);
  QueryShape shape(root);
  if (indexes.empty() || !shape.gather(*grouped->reltarget, grouping.havingQual) ||
      !suits_formula(as_node(table->reltarget->exprs)) ||
      (!shape.is_plain_count() && rows_read < kLeastRowsRead) ||
      ((query.groupClause != NIL || !shape.is_partial()) &&
       equates_local_times_with_instants(root))) {
    return;
  }

  AggregatePaths paths(root, table, members, indexes, shape, grouped, grouping);
  if (shape.is_plain_count()) {
    const std::optional<double> runs_for_row =
        paths.add_by_runs(Reading::kCountsRuns, count_node(), settings.count && is_worth_counting);
    // Where runs can be counted, that alone has the say, unless they are short.
    if (runs_for_row && (!settings.count || !shape.columns().has(ColumnRole::kKey) ||
                         *runs_for_row < 1 / kShortRun || rows_read < kLeastRowsForBoth)) {
      return;
    }
  } else if (const std::optional<Reading> reading = shape.reading_by_runs()) {
    paths.add_by_runs(*reading, aggregate_node(), true);
  }
  if (rows_read >= kLeastRowsRead) paths.add_by_columns();
}

}  // namespace learned_bin
