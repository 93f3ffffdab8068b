#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

CustomPath* make_custom_path(const CustomPathMethods& methods, RelOptInfo* parent,
                             PathTarget* target, List* children) {
  CustomPath* node = allocate_zeroed<CustomPath>(1).data();
  node->methods = &methods;
  node->custom_paths = children;
  Path& path = node->path;
  path.type = T_CustomPath;
  path.pathtype = T_CustomScan;
  path.parent = parent;
  path.pathtarget = target;
  path.parallel_safe = parent->consider_parallel;
  for (const Path* child : each<Path>(children)) {
    path.parallel_safe &= child->parallel_safe;
    count_disabled_nodes(path, *child);
  }
  return node;
}

CustomScan* make_custom_plan(const CustomScanMethods& methods, List* output, List* columns,
                             List* children) {
  CustomScan* node = allocate_zeroed<CustomScan>(1).data();
  node->methods = &methods;
  node->custom_scan_tlist = columns;
  Plan& plan = node->scan.plan;
  plan.type = T_CustomScan;
  plan.targetlist = output;
  plan.lefttree = static_cast<Plan*>(linitial(children));
  if (list_length(children) > 1) plan.righttree = static_cast<Plan*>(lsecond(children));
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

}  // namespace learned_bin
