// What our plan nodes share. Each sits over the server's own scan nodes, which see to conditions,
// snapshots, row security and pruning, and steers the scan beneath them.
#pragma once

#include "am/nodes/common/fallback.hpp"

namespace learned_bin {

// Its costs, rows and order are left to the caller. `node` is zeroed, and starts an allocation.
void init_custom_path(CustomPath& node, const CustomPathMethods& methods, RelOptInfo* parent,
                      PathTarget* target, List* children);
CustomPath* make_custom_path(const CustomPathMethods& methods, RelOptInfo* parent,
                             PathTarget* target, List* children);

// `columns` is the row from which `output` is made. The first `inputs` children become the left and
// right ones, so that the server passes parameters on to them. One more is the fallback.
CustomScan* make_custom_plan(const CustomScanMethods& methods, List* output, List* columns,
                             List* children, int inputs);

List* list_of(std::initializer_list<List*> members);
List* numbers(std::initializer_list<int> members);
// For a plan's custom_private, which holds no larger number.
int saturated(double number);

// The node that made the row which `node` has just returned.
PlanState* source_of(PlanState* node);

// Visits all that source_of() can return.
template <class Visit>
// NOLINTNEXTLINE(misc-no-recursion): as deep as the partitioning.
void for_each_source(PlanState* node, const Visit& visit) {
  if (!IsA(node, AppendState)) return visit(node);
  const AppendState& append = *castNode(AppendState, node);
  for (int at = 0; at < append.as_nplans; ++at) for_each_source(append.appendplans[at], visit);
}

// The way in which an index scan or an index-only scan goes.
ScanDirection direction_of(const PlanState* scan);

// Null for any other node, and before the first row.
IndexScanDesc descriptor_of(PlanState* scan);

// Before a node starts again.
void rescan_child(PlanState* child);

// The node's row is virtual. Returns its output for the values now in it.
TupleTableSlot* project(CustomScanState* node);

// The same for a row that starts with the node's columns.
TupleTableSlot* project_copy(CustomScanState* node, TupleTableSlot* row);

// The executor's callbacks for a class with kName, a constructor from the node and its fallback,
// and next(), rescan(), end() and explain().
template <class Runner>
class NodeMethods {
 public:
  static const CustomScanMethods& get() {
    static const CustomScanMethods kMethods{Runner::kName, create};
    return kMethods;
  }

  static Runner& of(CustomScanState* node) { return *reinterpret_cast<State*>(node)->runner; }

 private:
  struct State {
    CustomScanState node;
    Fallback fallback;
    Runner* runner;
  };

  static Fallback& fallback_of(CustomScanState* node) {
    return reinterpret_cast<State*>(node)->fallback;
  }

  static CustomExecMethods callbacks() {
    CustomExecMethods methods{};
    methods.CustomName = Runner::kName;
    methods.BeginCustomScan = [](CustomScanState* node, EState* query, int flags) {
      PlanState& state = node->ss.ps;
      state.lefttree = ExecInitNode(state.plan->lefttree, query, flags);
      state.righttree = ExecInitNode(state.plan->righttree, query, flags);
      Fallback& fallback = *new (&fallback_of(node)) Fallback(node, flags);
      reinterpret_cast<State*>(node)->runner =
          new (allocate<Runner>(1).data()) Runner(node, fallback);
    };
    methods.ExecCustomScan = [](CustomScanState* node) { return of(node).next(); };
    methods.ReScanCustomScan = [](CustomScanState* node) {
      fallback_of(node).rescan();
      of(node).rescan();
    };
    methods.ShutdownCustomScan = [](CustomScanState* node) { fallback_of(node).shut_down(); };
    methods.EndCustomScan = [](CustomScanState* node) {
      of(node).end();
      fallback_of(node).end();
      ExecEndNode(node->ss.ps.lefttree);
      ExecEndNode(node->ss.ps.righttree);
    };
    methods.ExplainCustomScan = [](CustomScanState* node, List* ancestors, ExplainState* output) {
      of(node).explain(ancestors, output);
      fallback_of(node).explain(output);
    };
    return methods;
  }

  static Node* create(CustomScan* /*plan*/) {
    static const CustomExecMethods kCallbacks = callbacks();
    CustomScanState& node = allocate_zeroed<State>(1)[0].node;
    node.ss.ps.type = T_CustomScanState;
    node.methods = &kCallbacks;
    return as_node(&node);
  }
};

}  // namespace learned_bin
