#include "am/plan/hints.hpp"

#include "am/plan/scan_paths.hpp"
#include "am/server/planner_versions.hpp"

namespace learned_bin {
namespace {

void keep_to_offered_scans(IndexOptInfo& index) {
  bool has_plain_scan = false;
  bool has_index_only_scan = false;
  for (Path* path :
       each<Path>(list_concat_copy(index.rel->pathlist, index.rel->partial_pathlist))) {
    if (IsA(path, IndexPath) && castNode(IndexPath, path)->indexinfo->indexoid == index.indexoid &&
        !is_disabled(*path)) {
      has_plain_scan = true;
      has_index_only_scan |= path->pathtype == T_IndexOnlyScan;
    }
  }
  index.amhasgettuple = has_plain_scan;
  if (!has_index_only_scan) std::fill_n(index.canreturn, index.ncolumns, false);
}

}  // namespace

bool call_hook_for_hints(set_rel_pathlist_hook_type hook, PlannerInfo* root, RelOptInfo* table,
                         RangeTblEntry* entry) {
  // A new path may have the address of a freed one, so the old ones are told by their target.
  PathTarget* mark = shallow_copy(*table->reltarget);
  for (Path* path : each<Path>(table->pathlist)) {
    if (path->pathtarget == table->reltarget) path->pathtarget = mark;
  }
  hook(root, table, table->relid, entry);
  bool is_replaced = true;
  for (Path* path : each<Path>(table->pathlist)) {
    if (path->pathtarget != mark) continue;
    path->pathtarget = table->reltarget;
    is_replaced = false;
  }
  if (!is_replaced) return false;
  for (IndexOptInfo* index : each<IndexOptInfo>(table->indexlist)) {
    if (is_ours(*index)) keep_to_offered_scans(*index);
  }
  return true;
}

}  // namespace learned_bin
