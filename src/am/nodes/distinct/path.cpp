#include "am/nodes/distinct/distinct.hpp"
#include "am/nodes/distinct/fallback.hpp"
#include "am/plan/cost.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {
namespace {

// That a scan unpacks after it has jumped.
constexpr double kEntriesAfterSkip = 100;

// The order in which Unique wants its rows: the distinct keys, and then any that choose a row.
List* wanted_order(const PlannerInfo* root) {
  return root->parse->hasDistinctOn &&
                 list_length(root->sort_pathkeys) > list_length(root->distinct_pathkeys)
             ? root->sort_pathkeys
             : root->distinct_pathkeys;
}

// Whether the first row of each group in this order is one that the query may keep. The groups
// themselves may come in any order.
bool finds_first_rows(const PlannerInfo* root, List* order) {
  List* wanted = wanted_order(root);
  if (list_length(order) < list_length(wanted)) return false;
  const int keys = list_length(root->distinct_pathkeys);
  const auto leads = [&](List* in, const PathKey* key) {
    for (int at = 0; at < keys; ++at) {
      if (list_nth_node(PathKey, in, at)->pk_eclass == key->pk_eclass) return true;
    }
    return false;
  };
  for (const PathKey* key : each<PathKey>(root->distinct_pathkeys)) {
    if (!leads(order, key) || !leads(wanted, key)) return false;
  }
  for (int at = keys; at < list_length(wanted); ++at) {
    if (list_nth(order, at) != list_nth(wanted, at)) return false;
  }
  return true;
}

// How many of the index's columns it takes to hold the distinct keys. One that the query fixes has
// no key of its own.
int columns_with_keys(PlannerInfo* root, IndexOptInfo leading) {
  for (leading.nkeycolumns = 1;; ++leading.nkeycolumns) {
    List* order = build_index_pathkeys(root, &leading, ForwardScanDirection);
    if (list_length(order) >= list_length(root->distinct_pathkeys)) return leading.nkeycolumns;
  }
}

// Leaves the scan with the rows that it still returns, and the cost of finding those. Returns how
// many rows it tries.
double charge_for_skipping(PlannerInfo* root, IndexPath& scan, int columns) {
  const IndexOptInfo& index = *scan.indexinfo;
  const RelOptInfo& table = *index.rel;
  const double entries = entries_in(scan);
  const double runs = runs_in(root, scan, columns);
  const double tried = std::min(entries, runs * std::max(1.0, entries / scan.path.rows));
  const double share = tried / entries;

  // The rows tried lie far apart, so the table's order no longer helps.
  const double leaves = std::min(runs, std::ceil(scan.indexselectivity * leaves_of(index)));
  double table_pages = index_pages_fetched(runs, table.pages, index.pages, root);
  if (scan.path.pathtype == T_IndexOnlyScan) table_pages *= 1 - table.allvisfrac;
  double random_page = 0;
  get_tablespace_page_costs(table.reltablespace, &random_page, nullptr);

  Path& path = scan.path;
  const Cost whole = path.total_cost - path.startup_cost;
  const Cost reads = std::min((leaves + table_pages) * random_page,
                              whole - entries * (cpu_index_tuple_cost + cpu_tuple_cost));
  const Cost skips =
      std::min(entries, runs * (kLookupCost + kEntriesAfterSkip)) * cpu_operator_cost;
  path.total_cost =
      path.startup_cost + std::min(whole, share * whole + std::max(reads, 0.0)) + skips;
  path.rows = std::min(runs, path.rows);
  return tried;
}

Plan* make_distinct_plan(PlannerInfo* /*root*/, RelOptInfo* /*distinct*/, CustomPath* path,
                         List* output, List* /*conditions*/, List* children) {
  auto* input = static_cast<Plan*>(linitial(children));
  // Where foreign scans ran side by side, the node could not tell whose row it has.
  if (IsA(input, Append)) {
    castNode(Append, input)->nasyncplans = 0;
    for (Plan* scan : each<Plan>(castNode(Append, input)->appendplans)) scan->async_capable = false;
  }
  CustomScan* node =
      make_custom_plan(distinct_node(), output, deep_copy(input->targetlist), children, 1);
  node->custom_private = path->custom_private;
  return &node->scan.plan;
}

struct SkippingScan {
  IndexPath* scan;
  int columns;
  double rows_tried;
};

// Offers the node over each choice of scans.
class DistinctPaths {
 public:
  DistinctPaths(PlannerInfo* root, const MemberTables& members, RelOptInfo* distinct)
      : root_(root), members_(members), distinct_(distinct) {}

  void add_for_table(RelOptInfo* table) {
    for (const SkippingScan& skipping : skipping_scans(table)) {
      add(&skipping.scan->path, std::span(&skipping, 1));
    }
  }

  void add_for_members() {
    List* scans = NIL;
    Vector<SkippingScan> chosen;
    for (RelOptInfo* member : members_.all()) {
      const SkippingScan* best = nullptr;
      for (const SkippingScan& skipping : skipping_scans(member)) {
        // Each row that it returns is also to be sorted.
        if (best != nullptr
                ? compare_path_costs(&skipping.scan->path, &best->scan->path, TOTAL_COST) < 0
                : skipping.scan->path.rows < member->rows) {
          best = &skipping;
        }
      }
      if (best != nullptr) {
        best->scan->path.pathkeys = NIL;  // an Append would want the column of each later key
        chosen.push(*best);
      }
      scans = lappend(scans, best != nullptr ? &best->scan->path : members_.usual_path(member));
    }
    if (!chosen.items().empty()) add(members_.append(scans), chosen.items());
  }

 private:
  [[nodiscard]] std::span<SkippingScan> skipping_scans(RelOptInfo* member) const {
    Vector<SkippingScan> scans;
    if (!are_steerable(member->baserestrictinfo)) return {};
    for (IndexOptInfo* index : each<IndexOptInfo>(member->indexlist)) {
      if (!may_scan(root_, *index)) continue;
      for (const ScanDirection direction : {ForwardScanDirection, BackwardScanDirection}) {
        List* order = build_index_pathkeys(root_, index, direction);
        if (!finds_first_rows(root_, order)) continue;
        IndexPath* scan = ordered_scan(root_, index, order, direction);
        scan->path.pathtarget = members_.target_of(member);
        const int columns = columns_with_keys(root_, *index);
        scans.push({scan, columns, charge_for_skipping(root_, *scan, columns)});
        // The other direction can only spare a sort.
        if (!members_.is_table_itself() || pathkeys_contained_in(wanted_order(root_), order)) break;
      }
    }
    return scans.items();
  }

  void add(Path* input, std::span<const SkippingScan> scans) {
    static const CustomPathMethods kMethods{distinct_node().CustomName, make_distinct_plan,
                                            nullptr};
    CustomPath* node =
        make_custom_path(kMethods, distinct_, input->pathtarget, lappend(NIL, input));
    Path& path = node->path;
    path.rows = input->rows;
    path.startup_cost = input->startup_cost;
    path.total_cost = input->total_cost + path.rows * cpu_tuple_cost;
    if (pathkeys_contained_in(wanted_order(root_), input->pathkeys)) {
      path.pathkeys = wanted_order(root_);
    }
    DistinctPlan plan;
    double rows_tried = 0;
    for (const SkippingScan& skipping : scans) {
      plan.indexes = lappend_oid(plan.indexes, skipping.scan->indexinfo->indexoid);
      plan.columns = lappend_int(plan.columns, skipping.columns);
      rows_tried += skipping.rows_tried;
    }
    if (!displaced_) displaced_.emplace(root_, members_, *distinct_);
    if (!displaced_->attach_to(*node, rows_tried / path.rows, plan)) return;
    node->custom_private = plan.store();
    add_unique(&path);
  }

  void add_unique(Path* input) const {
    if (input->pathkeys == NIL) {
      input = &create_sort_path(root_, distinct_, input, wanted_order(root_), -1)->path;
    }
    // The planner has made a path already, and all have the same rows.
    const double rows = static_cast<Path*>(linitial(distinct_->pathlist))->rows;
    add_path(distinct_, &create_upper_unique_path(root_, distinct_, input,
                                                  list_length(root_->distinct_pathkeys), rows)
                             ->path);
  }

  PlannerInfo* root_;
  const MemberTables& members_;
  RelOptInfo* distinct_;
  std::optional<DisplacedPlan> displaced_;
};

}  // namespace

void add_distinct_paths(PlannerInfo* root, RelOptInfo* table, RelOptInfo* distinct) {
  if (root->distinct_pathkeys == NIL || root->parse->hasTargetSRFs || root->rowMarks != NIL) return;
  const MemberTables members(root, table);
  if (members.empty() || contain_volatile_functions(as_node(table->reltarget->exprs)) ||
      equates_local_times_with_instants(root)) {
    return;
  }
  // With no fallback, a filter could make it any number of times slower.
  for (const RelOptInfo* member : members.all()) {
    if (has_subqueries(member->baserestrictinfo)) return;
  }
  DistinctPaths paths(root, members, distinct);
  if (members.is_table_itself()) {
    paths.add_for_table(table);
  } else {
    paths.add_for_members();
  }
}

}  // namespace learned_bin
