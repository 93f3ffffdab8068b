#include "am/nodes/common/fallback.hpp"

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {
namespace {

Plan* fallback_in(const CustomScan& plan) {
  return plan.custom_plans != NIL ? static_cast<Plan*>(linitial(plan.custom_plans)) : nullptr;
}

}  // namespace

void attach_fallback(CustomPath& node, Path* fallback) {
  if (fallback == nullptr) return;
  node.custom_paths = lappend(node.custom_paths, fallback);
  node.path.parallel_safe &= fallback->parallel_safe;
}

bool fallback_may_gather(const PlannerInfo* root) {
  while ((root = root->parent_root) != nullptr) {
    if (list_length(root->parse->rtable) > 1) return false;
  }
  return true;
}

bool has_subqueries(const RelOptInfo& table) {
  return has_subqueries(table.baserestrictinfo) ||
         contain_subplans(as_node(table.reltarget->exprs));
}

bool has_subqueries(List* conditions) {
  for (const RestrictInfo* condition : each<RestrictInfo>(conditions)) {
    if (contain_subplans(as_node(condition->clause))) return true;
  }
  return false;
}

Fallback::Fallback(CustomScanState* node, int flags)
    : node_(node), plan_(fallback_in(*castNode(CustomScan, node->ss.ps.plan))), flags_(flags) {}

PlanState* Fallback::start() {
  assert(exists() && !is_running_);
  is_running_ = true;
  if (state_ == nullptr) {
    EState* query = node_->ss.ps.state;
    MemoryContext caller = MemoryContextSwitchTo(query->es_query_cxt);
    state_ = ExecInitNode(plan_, query, flags_);
    MemoryContextSwitchTo(caller);
  } else {
    rescan_child(state_);
  }
  return state_;
}

TupleTableSlot* Fallback::next() {
  assert(is_running_);
  TupleTableSlot* row = ExecProcNode(state_);
  return TupIsNull(row) ? nullptr : row;
}

void Fallback::rescan() {
  is_running_ = false;
  if (state_ != nullptr && node_->ss.ps.chgParam != nullptr) {
    UpdateChangedParamSet(state_, node_->ss.ps.chgParam);
  }
}

void Fallback::shut_down() {
  if (state_ != nullptr) ExecShutdownNode(state_);
}

void Fallback::end() {
  ExecEndNode(state_);
}

void Fallback::explain(ExplainState* output) {
  if (state_ == nullptr) return;
  ExplainPropertyBool("Changed Over", true, output);
  node_->custom_ps = lappend(NIL, state_);
}

}  // namespace learned_bin
