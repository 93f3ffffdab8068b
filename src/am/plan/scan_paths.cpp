#include "am/plan/scan_paths.hpp"

#include "am/plan/cost.hpp"

namespace learned_bin {

namespace {

// Whether a condition, other than a row comparison, mentions one of the index's keys.
bool may_have_conditions(const IndexOptInfo& index) {
  Bitmapset* mentioned = nullptr;
  for (RestrictInfo* condition : each<RestrictInfo>(index.indrestrictinfo)) {
    if (IsA(condition->clause, RowCompareExpr)) continue;
    if (index.indexprs != NIL) return true;
    pull_varattnos(as_node(condition->clause), index.rel->relid, &mentioned);
  }
  return std::any_of(index.indexkeys, index.indexkeys + index.nkeycolumns, [&](int column) {
    return bms_is_member(column - FirstLowInvalidHeapAttributeNumber, mentioned);
  });
}

// Of the unparameterised scans of that index, the one that searches for most.
const IndexPath* fullest_scan_among(List* paths, const IndexOptInfo* index) {
  const IndexPath* fullest = nullptr;
  for (Path* path : each<Path>(paths)) {
    if (IsA(path, ProjectionPath)) path = castNode(ProjectionPath, path)->subpath;
    const IndexPath* scan = path->param_info == nullptr ? index_scan_in(path) : nullptr;
    if (scan != nullptr && scan->indexinfo == index &&
        (fullest == nullptr ||
         list_length(scan->indexclauses) > list_length(fullest->indexclauses))) {
      fullest = scan;
    }
  }
  return fullest;
}

// The planner may leave a list out of a scan, for the sake of its order.
bool has_lists(const IndexOptInfo& index) {
  for (const RestrictInfo* condition : each<RestrictInfo>(index.indrestrictinfo)) {
    if (IsA(condition->clause, ScalarArrayOpExpr) || condition->orclause != nullptr) return true;
  }
  return false;
}

// A scan that the planner has made, or now makes, with all that the index can search for. Null if
// there is nothing.
const IndexPath* fullest_scan(PlannerInfo* root, IndexOptInfo* index) {
  const IndexPath* made =
      has_lists(*index) ? nullptr : fullest_scan_among(index->rel->pathlist, index);
  if (made != nullptr || !may_have_conditions(*index)) return made;
  IndexOptInfo* plain = shallow_copy(*index);
  plain->amhasgetbitmap = false;
  plain->amcanparallel = false;
  return fullest_scan_among(paths_through(root, plain).whole, plain);
}

}  // namespace

bool is_covering(const IndexOptInfo& index) {
  if (!enable_indexonlyscan || !index.canreturn[0]) return false;
  Bitmapset* needed = nullptr;
  pull_varattnos(as_node(index.rel->reltarget->exprs), index.rel->relid, &needed);
  for (RestrictInfo* condition : each<RestrictInfo>(index.indrestrictinfo)) {
    pull_varattnos(as_node(condition->clause), index.rel->relid, &needed);
  }
  for (int column = 0; column < index.ncolumns; ++column) {
    if (index.indexkeys[column] == 0 || !index.canreturn[column]) continue;
    needed = bms_del_member(needed, index.indexkeys[column] - FirstLowInvalidHeapAttributeNumber);
  }
  return bms_is_empty(needed);
}

bool may_scan(PlannerInfo* root, const IndexOptInfo& index) {
  if (!is_ours(index) || !index.amhasgettuple || index.sortopfamily == nullptr ||
      (index.indpred != NIL && !index.predOK)) {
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

List* searched_conditions(PlannerInfo* root, IndexOptInfo* index) {
  const IndexPath* scan = fullest_scan(root, index);
  return scan != nullptr ? scan->indexclauses : NIL;
}

IndexPath* scan_for(PlannerInfo* root, IndexOptInfo* index, List* conditions, List* order,
                    ScanDirection direction) {
  return create_index_path(root, index, conditions, NIL, NIL, order, direction, is_covering(*index),
                           nullptr, 1, false);
}

IndexPath* ordered_scan(PlannerInfo* root, IndexOptInfo* index, List* order,
                        ScanDirection direction) {
  const IndexPath* made = fullest_scan(root, index);
  if (made == nullptr || (made->path.pathtype == T_IndexOnlyScan) != is_covering(*index)) {
    return scan_for(root, index, made != nullptr ? made->indexclauses : NIL, order, direction);
  }
  // It costs the same either way.
  IndexPath* scan = shallow_copy(*made);
  scan->indexinfo = index;
  scan->indexscandir = direction;
  scan->path.pathkeys = order;
  return scan;
}

IndexPath* uncosted_scan(PlannerInfo* root, const IndexPath& model, List* conditions) {
  IndexOptInfo& index = *model.indexinfo;
  IndexPath* scan = shallow_copy(model);
  scan->indexclauses = conditions;
  scan->indexscandir = ForwardScanDirection;
  scan->indexselectivity = share_of(
      root, index, add_predicate_to_index_quals(&index, get_quals_from_indexclauses(conditions)));
  scan->path.param_info = nullptr;
  scan->path.pathkeys = NIL;
  scan->path.rows = index.rel->rows;
  return scan;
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

double rows_read_by(Path* path) {
  while (IsA(path, ProjectionPath) || IsA(path, GatherPath)) {
    path = IsA(path, GatherPath) ? castNode(GatherPath, path)->subpath
                                 : castNode(ProjectionPath, path)->subpath;
  }
  if (path->pathtype == T_SeqScan) return path->parent->tuples;
  const IndexPath* scan = index_scan_in(path);
  return scan != nullptr ? entries_in(*scan) : path->parent->rows;
}

bool equates_local_times_with_instants(const PlannerInfo* root) {
  for (const EquivalenceClass* equals : each<EquivalenceClass>(root->eq_classes)) {
    bool has_instant = false;
    bool has_local_time = false;
    for (const EquivalenceMember* member : each<EquivalenceMember>(equals->ec_members)) {
      (member->em_datatype == TIMESTAMPTZOID ? has_instant : has_local_time) = true;
    }
    if (has_instant && has_local_time) return true;
  }
  return false;
}

bool may_be_tested_again(const PlannerInfo* root) {
  const CmdType command = root->parse->commandType;
  return (command != CMD_SELECT && command != CMD_INSERT) || root->rowMarks != NIL;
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

// NOLINTNEXTLINE(misc-no-recursion): as deep as the partitioning.
Node* in_columns_of(PlannerInfo* root, const RelOptInfo& member, void* expression,
                    const RelOptInfo* ancestor) {
  if (&member == ancestor || member.reloptkind == RELOPT_BASEREL) {
    return static_cast<Node*>(expression);
  }
  AppendRelInfo* link = root->append_rel_array[member.relid];
  const RelOptInfo& parent = *root->simple_rel_array[link->parent_relid];
  return adjust_appendrel_attrs(root, in_columns_of(root, parent, expression, ancestor), 1, &link);
}

List* MemberTables::translate(List* expressions, const RelOptInfo* member) const {
  return reinterpret_cast<List*>(in_columns_of(root_, *member, expressions, table_));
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

Path* MemberTables::append_partial(List* paths, int workers) const {
  if (is_table_itself()) return static_cast<Path*>(linitial(paths));
  return &create_append_path(root_, table_, NIL, paths, NIL, nullptr, workers,
                             enable_parallel_append, -1)
              ->path;
}

}  // namespace learned_bin
