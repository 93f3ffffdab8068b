#include "am/plan/scan_paths.hpp"

namespace learned_bin {

bool may_scan(PlannerInfo* root, const IndexOptInfo& index) {
  if (!is_ours(index) || index.sortopfamily == nullptr || (index.indpred != NIL && !index.predOK)) {
    return false;
  }
  for (const RestrictInfo* condition : each<RestrictInfo>(index.rel->baserestrictinfo)) {
    if (IsA(condition->clause, CurrentOfExpr)) return false;
  }
  const RangeTblEntry& entry = *planner_rt_fetch(index.rel->relid, root);
  return !entry.inh && entry.tablesample == nullptr && !is_dummy_rel(index.rel);
}

Paths paths_through(PlannerInfo* root, IndexOptInfo* index) {
  RelOptInfo* table = index->rel;
  List* indexes = std::exchange(table->indexlist, lappend(NIL, index));
  const Paths others{std::exchange(table->pathlist, NIL),
                     std::exchange(table->partial_pathlist, NIL)};
  create_index_paths(root, table);
  table->indexlist = indexes;
  return {std::exchange(table->pathlist, others.whole),
          std::exchange(table->partial_pathlist, others.partial)};
}

IndexPath* index_scan_in(Path* path) {
  if (IsA(path, BitmapHeapPath)) path = castNode(BitmapHeapPath, path)->bitmapqual;
  return IsA(path, IndexPath) ? castNode(IndexPath, path) : nullptr;
}

IndexPath* ordered_scan(PlannerInfo* root, IndexOptInfo* index, ScanDirection direction) {
  IndexOptInfo* plain = shallow_copy(*index);
  plain->amhasgetbitmap = false;
  plain->amcanparallel = false;
  // The planner makes no path for a scan that has no condition and is not index-only.
  List* conditions = NIL;
  bool index_only = false;
  for (Path* path : each<Path>(paths_through(root, plain).whole)) {
    if (path->param_info != nullptr || !IsA(path, IndexPath)) continue;
    List* searched = castNode(IndexPath, path)->indexclauses;
    if (list_length(searched) > list_length(conditions)) conditions = searched;
    index_only = path->pathtype == T_IndexOnlyScan;
  }
  return create_index_path(root, index, conditions, NIL, NIL,
                           build_index_pathkeys(root, index, direction), direction, index_only,
                           nullptr, 1, false);
}

List* filter_of(const IndexPath& scan) {
  List* filter = NIL;
  for (RestrictInfo* condition : each<RestrictInfo>(scan.indexinfo->indrestrictinfo)) {
    if (!is_redundant_with_indexclauses(condition, scan.indexclauses)) {
      filter = lappend(filter, condition);
    }
  }
  return filter;
}

bool are_steerable(List* conditions) {
  for (const RestrictInfo* condition : each<RestrictInfo>(conditions)) {
    if (condition->pseudoconstant) return false;
  }
  return !contain_volatile_functions(as_node(conditions));
}

MemberTables::MemberTables(PlannerInfo* root, RelOptInfo* table) : root_(root), table_(table) {
  if (table->reloptkind != RELOPT_BASEREL || table->rtekind != RTE_RELATION) return;
  add(table);
  for (const RelOptInfo* member : all()) {
    for (const IndexOptInfo* index : each<IndexOptInfo>(member->indexlist)) {
      if (may_scan(root, *index)) return;
    }
  }
  members_ = NIL;
}

// Recursive: a partition may have partitions.
void MemberTables::add(RelOptInfo* table) {
  check_stack_depth();
  if (table == nullptr || is_dummy_rel(table)) return;
  if (!planner_rt_fetch(table->relid, root_)->inh) {
    members_ = lappend(members_, table);
    return;
  }
  for (const AppendRelInfo* link : each<AppendRelInfo>(root_->append_rel_list)) {
    if (link->parent_relid == table->relid) add(root_->simple_rel_array[link->child_relid]);
  }
}

// Recursive, up to the table.
List* MemberTables::translate(List* expressions, const RelOptInfo* member) const {
  if (member == table_) return expressions;
  AppendRelInfo* link = root_->append_rel_array[member->relid];
  List* in_parent = translate(expressions, root_->simple_rel_array[link->parent_relid]);
  return reinterpret_cast<List*>(adjust_appendrel_attrs(root_, as_node(in_parent), 1, &link));
}

PathTarget* MemberTables::target_of(RelOptInfo* member) const {
  PathTarget* target = copy_pathtarget(table_->reltarget);
  target->exprs = translate(target->exprs, member);
  return target;
}

Path* MemberTables::usual_path(RelOptInfo* member) const {
  return &create_projection_path(root_, member, member->cheapest_total_path, target_of(member))
              ->path;
}

Path* MemberTables::append(List* paths) const {
  if (is_table_itself()) return static_cast<Path*>(linitial(paths));
  return &create_append_path(root_, table_, paths, NIL, NIL, nullptr, 0, false, -1)->path;
}

}  // namespace learned_bin
