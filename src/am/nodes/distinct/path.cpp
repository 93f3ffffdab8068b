#include "am/nodes/distinct/distinct.hpp"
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

// Leaves the scan with the rows that it still returns, and the cost of finding those.
void charge_for_skipping(PlannerInfo* root, IndexPath& scan, int columns) {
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
}

Plan* make_distinct_plan(PlannerInfo* /*root*/, RelOptInfo* /*table*/, CustomPath* path,
                         List* output, List* /*conditions*/, List* children) {
  List* columns = deep_copy(static_cast<Plan*>(linitial(children))->targetlist);
  CustomScan* node = make_custom_plan(distinct_node(), output, columns, children);
  node->custom_private = path->custom_private;
  return &node->scan.plan;
}

Path* skipping_path(PlannerInfo* root, IndexOptInfo* index, ScanDirection direction,
                    PathTarget* target) {
  static const CustomPathMethods kMethods{distinct_node().CustomName, make_distinct_plan, nullptr};
  IndexPath* scan = ordered_scan(root, index, direction);
  scan->path.pathtarget = target;
  const int columns = columns_with_keys(root, *index);
  charge_for_skipping(root, *scan, columns);
  CustomPath* node = make_custom_path(kMethods, index->rel, target, lappend(NIL, scan));
  node->custom_private = lappend_int(NIL, columns);
  Path& path = node->path;
  path.rows = scan->path.rows;
  path.startup_cost = scan->path.startup_cost;
  path.total_cost = scan->path.total_cost + path.rows * cpu_tuple_cost;
  if (pathkeys_contained_in(wanted_order(root), scan->path.pathkeys)) {
    path.pathkeys = wanted_order(root);
  }
  return &path;
}

List* skipping_paths(PlannerInfo* root, const MemberTables& members, RelOptInfo* member) {
  List* paths = NIL;
  if (!are_steerable(member->baserestrictinfo)) return paths;
  for (IndexOptInfo* index : each<IndexOptInfo>(member->indexlist)) {
    if (!may_scan(root, *index)) continue;
    for (const ScanDirection direction : {ForwardScanDirection, BackwardScanDirection}) {
      if (!finds_first_rows(root, build_index_pathkeys(root, index, direction))) continue;
      paths = lappend(paths, skipping_path(root, index, direction, members.target_of(member)));
    }
  }
  return paths;
}

void add_unique(PlannerInfo* root, RelOptInfo* distinct, Path* input) {
  if (!pathkeys_contained_in(wanted_order(root), input->pathkeys)) {
    input = &create_sort_path(root, distinct, input, wanted_order(root), -1)->path;
  }
  // The planner has made a path already, and all have the same rows.
  const double rows = static_cast<Path*>(linitial(distinct->pathlist))->rows;
  add_path(distinct, &create_upper_unique_path(root, distinct, input,
                                               list_length(root->distinct_pathkeys), rows)
                          ->path);
}

}  // namespace

void add_distinct_paths(PlannerInfo* root, RelOptInfo* table, RelOptInfo* distinct) {
  if (root->distinct_pathkeys == NIL || root->parse->hasTargetSRFs || root->rowMarks != NIL) return;
  const MemberTables members(root, table);
  if (members.empty() || contain_volatile_functions(as_node(table->reltarget->exprs))) return;
  if (members.is_table_itself()) {
    for (Path* path : each<Path>(skipping_paths(root, members, table))) {
      add_unique(root, distinct, path);
    }
    return;
  }
  List* scans = NIL;
  bool skips_any = false;
  for (RelOptInfo* member : members.all()) {
    Path* best = members.usual_path(member);
    for (Path* path : each<Path>(skipping_paths(root, members, member))) {
      // Each row that it returns is also to be sorted.
      if (IsA(best, CustomPath) ? compare_path_costs(path, best, TOTAL_COST) < 0
                                : path->rows < best->rows) {
        best = path;
        skips_any = true;
      }
    }
    scans = lappend(scans, best);
  }
  if (skips_any) add_unique(root, distinct, members.append(scans));
}

}  // namespace learned_bin
