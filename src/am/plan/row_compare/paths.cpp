#include "am/plan/row_compare/paths.hpp"

#include "am/plan/row_compare/pieces.hpp"
#include "am/plan/scan_paths.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

set_rel_pathlist_hook_type earlier_paths_hook = nullptr;
planner_hook_type earlier_planner = nullptr;

// Unknown for the query whose planning loads the module. An error may leave it set, but the next
// query sets it again.
std::optional<bool> planning_cursor;

PlannedStmt* on_planning(Query* query, const char* text, int options, ParamListInfo parameters) {
  const auto outer = std::exchange(planning_cursor, (options & CURSOR_OPT_FAST_PLAN) != 0);
  PlannedStmt* plan = (earlier_planner != nullptr ? earlier_planner : standard_planner)(
      query, text, options, parameters);
  planning_cursor = outer;
  return plan;
}

// Where it is unknown, anything but a plain query may be opening a cursor.
bool may_be_cursor(const PlannerInfo* root) {
  if (planning_cursor) return *planning_cursor;
  return (root->tuple_fraction > 0 && root->parse->limitCount == nullptr) ||
         (ActivePortal != nullptr && ActivePortal->commandTag != CMDTAG_EXPLAIN);
}

// A scan tests those of its index's conditions that it cannot search for, so none of these is lost.
IndexOptInfo* with_conditions(const IndexOptInfo& index, List* conditions) {
  IndexOptInfo* copy = shallow_copy(index);
  copy->indrestrictinfo = list_concat_copy(index.indrestrictinfo, conditions);
  return copy;
}

// The planner takes a filter's rows to be spread evenly. Under a LIMIT it would then prefer a scan
// from the start of the index, which begins a little sooner.
List* without_scans_of(List* paths, const IndexOptInfo& index, bool parameterised_too) {
  List* kept = NIL;
  for (int at = 0; at < list_length(paths); ++at) {
    auto* path = static_cast<Path*>(list_nth(paths, at));
    if (!IsA(path, IndexPath) || castNode(IndexPath, path)->indexinfo->indexoid != index.indexoid ||
        (path->param_info != nullptr && !parameterised_too)) {
      kept = lappend(kept, path);
    }
  }
  return kept;
}

// A row that another transaction changed is tested again by its table's first scan alone. And
// WHERE CURRENT OF needs a cursor with one scan.
bool may_scan_in_pieces(const PlannerInfo* root) {
  const Query& query = *root->parse;
  const bool is_cursor = root->parent_root == nullptr && may_be_cursor(root);
  return (query.commandType == CMD_SELECT || query.commandType == CMD_INSERT) &&
         root->rowMarks == NIL && !is_cursor;
}

// The table's own estimate goes by a comparison's first column, and misses the rows that tie on it.
double rows_in(PlannerInfo* root, const RelOptInfo& table, List* pieces) {
  List* others = NIL;
  for (int at = 0; at < list_length(table.baserestrictinfo); ++at) {
    RestrictInfo* condition = list_nth_node(RestrictInfo, table.baserestrictinfo, at);
    if (!IsA(condition->clause, RowCompareExpr)) others = lappend(others, condition);
  }
  Selectivity share = 0;
  for (int at = 0; at < list_length(pieces); ++at) {
    share += clauselist_selectivity(root, list_concat_copy(others, list_nth_node(List, pieces, at)),
                                    0, JOIN_INNER, nullptr);
  }
  return std::max(table.rows, clamp_row_est(std::min(share, 1.0) * table.tuples));
}

Path* one_after_another(PlannerInfo* root, RelOptInfo* table, List* scans, List* order,
                        double rows) {
  // On 18 an Append of one scan forgets that the scan is disabled.
  if (list_length(scans) == 1) {
    auto* only = static_cast<Path*>(linitial(scans));
    only->rows = rows;
    return only;
  }
  // Pruning expects one scan of each partition. So this Append has no conditions to prune by, and
  // a projection keeps its scans from being merged into the parent's list.
  RelOptInfo* unconditional = shallow_copy(*table);
  unconditional->baserestrictinfo = NIL;
  Path* append =
      &create_append_path(root, unconditional, scans, NIL, order, nullptr, 0, false, rows)->path;
  return &create_projection_path(root, table, append, table->reltarget)->path;
}

// One path for each order that all the pieces can be read in.
List* paths_in_pieces(PlannerInfo* root, const IndexOptInfo& index, List* pieces) {
  List* choices = NIL;
  for (int at = 0; at < list_length(pieces); ++at) {
    IndexOptInfo* piece = with_conditions(index, list_nth_node(List, pieces, at));
    piece->amhasgetbitmap = false;
    piece->amcanparallel = false;
    choices = lappend(choices, paths_through(root, piece).whole);
  }
  const double rows = rows_in(root, *index.rel, pieces);
  List* paths = NIL;
  List* leaders = linitial_node(List, choices);
  for (int way = 0; way < list_length(leaders); ++way) {
    const IndexPath& leader = *list_nth_node(IndexPath, leaders, way);
    if (leader.path.param_info != nullptr) continue;
    List* scans = NIL;
    for (int at = 0; at < list_length(choices); ++at) {
      Path* scan = get_cheapest_path_for_pathkeys(list_nth_node(List, choices, at),
                                                  leader.path.pathkeys, nullptr, TOTAL_COST, false);
      if (scan == nullptr) break;
      scans =
          ScanDirectionIsBackward(leader.indexscandir) ? lcons(scan, scans) : lappend(scans, scan);
    }
    if (list_length(scans) == list_length(choices)) {
      paths = lappend(paths, one_after_another(root, index.rel, scans, leader.path.pathkeys, rows));
    }
  }
  return paths;
}

const IndexPath* plain_scan_among(List* paths) {
  for (Path* path : each<Path>(paths)) {
    if (path->param_info == nullptr && index_scan_in(path) != nullptr) return index_scan_in(path);
  }
  return nullptr;
}

void add_paths(PlannerInfo* root, IndexOptInfo* index) {
  List* bounds = row_bounds(root, index);
  if (bounds == NIL) return;
  Paths paths = paths_through(root, with_conditions(*index, bounds));
  const IndexPath* bounded = plain_scan_among(paths.whole);
  if (bounded != nullptr && may_scan_in_pieces(root)) {
    List* pieces = row_pieces(root, index, column_uses_of(*bounded));
    if (List* exact = pieces == NIL ? NIL : paths_in_pieces(root, *index, pieces)) {
      paths.whole = list_concat(without_scans_of(paths.whole, *index, false), exact);
    }
  }
  RelOptInfo* table = index->rel;
  table->pathlist = without_scans_of(table->pathlist, *index, true);
  table->partial_pathlist = without_scans_of(table->partial_pathlist, *index, true);
  for (int at = 0; at < list_length(paths.whole); ++at) {
    add_path(table, static_cast<Path*>(list_nth(paths.whole, at)));
  }
  for (int at = 0; at < list_length(paths.partial); ++at) {
    add_partial_path(table, static_cast<Path*>(list_nth(paths.partial, at)));
  }
}

bool has_row_comparison(const RelOptInfo& table) {
  for (const RestrictInfo* condition : each<RestrictInfo>(table.baserestrictinfo)) {
    if (IsA(condition->clause, RowCompareExpr)) return true;
  }
  return false;
}

void on_paths(PlannerInfo* root, RelOptInfo* table, Index place, RangeTblEntry* entry) {
  if (settings.row_comparison && has_row_comparison(*table)) {
    for (IndexOptInfo* index : each<IndexOptInfo>(table->indexlist)) {
      if (may_scan(root, *index)) add_paths(root, index);
    }
  }
  // Last, since it may keep pointers to paths that add_path() would free.
  if (earlier_paths_hook != nullptr) earlier_paths_hook(root, table, place, entry);
}

}  // namespace

void watch_row_comparisons() {
  earlier_paths_hook = std::exchange(set_rel_pathlist_hook, on_paths);
  earlier_planner = std::exchange(planner_hook, on_planning);
}

}  // namespace learned_bin
