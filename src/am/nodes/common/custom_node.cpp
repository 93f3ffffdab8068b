#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

void init_custom_path(CustomPath& node, const CustomPathMethods& methods, RelOptInfo* parent,
                      PathTarget* target, List* children) {
  node.methods = &methods;
  node.custom_paths = children;
  Path& path = node.path;
  path.type = T_CustomPath;
  path.pathtype = T_CustomScan;
  path.parent = parent;
  path.pathtarget = target;
  path.parallel_safe = parent->consider_parallel;
  for (const Path* child : each<Path>(children)) {
    path.parallel_safe &= child->parallel_safe;
    count_disabled_nodes(path, *child);
  }
}

CustomPath* make_custom_path(const CustomPathMethods& methods, RelOptInfo* parent,
                             PathTarget* target, List* children) {
  CustomPath* node = allocate_zeroed<CustomPath>(1).data();
  init_custom_path(*node, methods, parent, target, children);
  return node;
}

CustomScan* make_custom_plan(const CustomScanMethods& methods, List* output, List* columns,
                             List* children, int inputs) {
  CustomScan* node = allocate_zeroed<CustomScan>(1).data();
  node->methods = &methods;
  node->custom_scan_tlist = columns;
  Plan& plan = node->scan.plan;
  plan.type = T_CustomScan;
  plan.targetlist = output;
  if (inputs > 0) plan.lefttree = static_cast<Plan*>(linitial(children));
  if (inputs > 1) plan.righttree = static_cast<Plan*>(lsecond(children));
  node->custom_plans = list_copy_tail(children, inputs);
  return node;
}

List* list_of(std::initializer_list<List*> members) {
  List* list = NIL;
  for (List* member : members) list = lappend(list, member);
  return list;
}

List* numbers(std::initializer_list<int> members) {
  List* list = NIL;
  for (const int member : members) list = lappend_int(list, member);
  return list;
}

int saturated(double number) {
  return static_cast<int>(std::clamp<double>(number, 0, std::numeric_limits<int>::max()));
}

PlanState* source_of(PlanState* node) {
  while (IsA(node, AppendState) && castNode(AppendState, node)->as_nasyncplans == 0) {
    const AppendState& append = *castNode(AppendState, node);
    node = append.appendplans[append.as_whichplan];
  }
  return node;
}

ScanDirection direction_of(const PlanState* scan) {
  return IsA(scan, IndexScanState) ? castNode(IndexScan, scan->plan)->indexorderdir
                                   : castNode(IndexOnlyScan, scan->plan)->indexorderdir;
}

IndexScanDesc descriptor_of(PlanState* scan) {
  if (IsA(scan, IndexScanState)) return castNode(IndexScanState, scan)->iss_ScanDesc;
  return IsA(scan, IndexOnlyScanState) ? castNode(IndexOnlyScanState, scan)->ioss_ScanDesc
                                       : nullptr;
}

void rescan_child(PlanState* child) {
  // One whose parameters have changed starts again by itself.
  if (child->chgParam == nullptr) ExecReScan(child);
}

TupleTableSlot* project(CustomScanState* node) {
  ProjectionInfo* projection = node->ss.ps.ps_ProjInfo;
  if (projection == nullptr) return node->ss.ss_ScanTupleSlot;
  projection->pi_exprContext->ecxt_scantuple = node->ss.ss_ScanTupleSlot;
  return ExecProject(projection);
}

TupleTableSlot* project_copy(CustomScanState* node, TupleTableSlot* row) {
  slot_getallattrs(row);
  TupleTableSlot* copy = ExecClearTuple(node->ss.ss_ScanTupleSlot);
  assert(copy->tts_tupleDescriptor->natts <= row->tts_tupleDescriptor->natts);
  std::copy_n(row->tts_values, copy->tts_tupleDescriptor->natts, copy->tts_values);
  std::copy_n(row->tts_isnull, copy->tts_tupleDescriptor->natts, copy->tts_isnull);
  ExecStoreVirtualTuple(copy);
  ResetExprContext(node->ss.ps.ps_ExprContext);
  return project(node);
}

}  // namespace learned_bin
