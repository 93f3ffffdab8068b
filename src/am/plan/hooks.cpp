#include "am/plan/hooks.hpp"

#include "am/plan/hints.hpp"
#include "am/plan/index_columns.hpp"
#include "am/plan/row_compare/paths.hpp"

namespace learned_bin {
namespace {

set_rel_pathlist_hook_type earlier_paths_hook = nullptr;
set_rel_pathlist_hook_type later_paths_hook = nullptr;
planner_hook_type earlier_planner = nullptr;

// Unknown for the query whose planning loads the module. An error may leave it set, but the next
// query sets it again.
std::optional<int> cursor_options;

bool has_our_index(const RelOptInfo& table) {
  for (const IndexOptInfo* index : each<IndexOptInfo>(table.indexlist)) {
    if (is_ours(*index)) return true;
  }
  return false;
}

void call_other_hook(set_rel_pathlist_hook_type hook, PlannerInfo* root, RelOptInfo* table,
                     Index place, RangeTblEntry* entry) {
  if (entry->inh || !has_our_index(*table)) return hook(root, table, place, entry);
  RowComparisonPaths comparisons(root, table, may_be_cursor(root));
  comparisons.lend_bounds();
  const bool is_hinted = call_hook_for_hints(hook, root, table, entry);
  comparisons.take_bounds_back();
  if (is_hinted) comparisons.add_exact_paths();
}

void on_paths(PlannerInfo* root, RelOptInfo* table, Index place, RangeTblEntry* entry) {
  RowComparisonPaths(root, table, may_be_cursor(root)).add_all_paths();
  // Last, since it may keep pointers to paths that add_path() would free.
  if (earlier_paths_hook != nullptr) call_other_hook(earlier_paths_hook, root, table, place, entry);
}

// A module that was loaded after this one has its say after on_paths().
void around_later_hooks(PlannerInfo* root, RelOptInfo* table, Index place, RangeTblEntry* entry) {
  call_other_hook(later_paths_hook, root, table, place, entry);
}

PlannedStmt* on_planning(Query* query, const char* text, int options, ParamListInfo parameters) {
  if (later_paths_hook == nullptr && set_rel_pathlist_hook != on_paths &&
      set_rel_pathlist_hook != nullptr) {
    later_paths_hook = std::exchange(set_rel_pathlist_hook, around_later_hooks);
  }
  const auto outer = std::exchange(cursor_options, options);
  PlannedStmt* plan = (earlier_planner != nullptr ? earlier_planner : standard_planner)(
      query, text, options, parameters);
  cursor_options = outer;
  return plan;
}

}  // namespace

// Where it is unknown, anything but a plain query may be opening a cursor.
bool may_be_cursor(const PlannerInfo* root) {
  if (cursor_options) return (*cursor_options & CURSOR_OPT_FAST_PLAN) != 0;
  if (root->glob->parallelModeOK) return false;  // no cursor may have workers
  while (root->parent_root != nullptr) root = root->parent_root;
  return (root->tuple_fraction > 0 && root->parse->limitCount == nullptr) ||
         (ActivePortal != nullptr && ActivePortal->commandTag != CMDTAG_EXPLAIN);
}

bool may_scroll_unasked(const PlannerInfo* root) {
  return may_be_cursor(root) &&
         (cursor_options.value_or(0) & (CURSOR_OPT_SCROLL | CURSOR_OPT_NO_SCROLL)) == 0;
}

void watch_table_paths() {
  earlier_paths_hook = std::exchange(set_rel_pathlist_hook, on_paths);
  earlier_planner = std::exchange(planner_hook, on_planning);
}

}  // namespace learned_bin
