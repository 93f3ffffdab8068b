// What our plan nodes share. Each sits over the server's own scan nodes, which see to conditions,
// snapshots, row security and pruning, and steers the scan beneath them.
#pragma once

#include "am/server/planner_versions.hpp"

namespace learned_bin {

// Its costs, rows and order are left to the caller.
CustomPath* make_custom_path(const CustomPathMethods& methods, RelOptInfo* parent,
                             PathTarget* target, List* children);

// `columns` is the row from which `output` is made. The children become the left and right ones, so
// that the server passes parameters on to them.
CustomScan* make_custom_plan(const CustomScanMethods& methods, List* output, List* columns,
                             List* children);

// The way in which an index scan or an index-only scan goes.
ScanDirection direction_of(const PlanState* scan);

// Null for any other node, and before the first row.
IndexScanDesc descriptor_of(PlanState* scan);

// Before a node starts again.
void rescan_child(PlanState* child);

// The node's row is virtual. Returns its output for the values now in it.
TupleTableSlot* project(CustomScanState* node);

// The executor's callbacks for a class with kName, a constructor from the node, and next(),
// rescan(), end() and explain().
template <class Runner>
class NodeMethods {
 public:
  static const CustomScanMethods& get() {
    static const CustomScanMethods kMethods{Runner::kName, create};
    return kMethods;
  }

 private:
  struct State {
    CustomScanState node;
    Runner* runner;
  };

  static Runner& of(CustomScanState* node) { return *reinterpret_cast<State*>(node)->runner; }

  static CustomExecMethods callbacks() {
    CustomExecMethods methods{};
    methods.CustomName = Runner::kName;
    methods.BeginCustomScan = [](CustomScanState* node, EState* query, int flags) {
      PlanState& state = node->ss.ps;
      state.lefttree = ExecInitNode(state.plan->lefttree, query, flags);
      state.righttree = ExecInitNode(state.plan->righttree, query, flags);
      reinterpret_cast<State*>(node)->runner = new (allocate<Runner>(1).data()) Runner(node);
    };
    methods.ExecCustomScan = [](CustomScanState* node) { return of(node).next(); };
    methods.ReScanCustomScan = [](CustomScanState* node) { of(node).rescan(); };
    methods.EndCustomScan = [](CustomScanState* node) {
      of(node).end();
      ExecEndNode(node->ss.ps.lefttree);
      ExecEndNode(node->ss.ps.righttree);
    };
    methods.ExplainCustomScan = [](CustomScanState* node, List* ancestors, ExplainState* output) {
      of(node).explain(ancestors, output);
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
