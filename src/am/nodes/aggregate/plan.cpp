#include "am/nodes/aggregate/plan.hpp"

namespace learned_bin {
namespace {

// NOLINTNEXTLINE(misc-no-recursion): as deep as the expression.
bool list_parameters(Node* node, void* context) {
  if (node == nullptr) return false;
  List*& parameters = *static_cast<List**>(context);
  if (IsA(node, Param)) parameters = lappend(parameters, node);
  return expression_tree_walker(node, as_walker(list_parameters), context);
}

// The server would look for the Vars of a node's own expressions among its results.
List* in_terms_of(List* expressions, const PathTarget& input) {
  List* copy = deep_copy(expressions);
  fix_opfuncids(as_node(copy));
  for (Var* column : each<Var>(pull_var_clause(as_node(copy), 0))) {
    int place = 0;
    for (const Var* known : each<Var>(input.exprs)) {
      if (known->varattno == column->varattno) break;
      ++place;
    }
    if (place == list_length(input.exprs)) elog(ERROR, "an aggregate's input lacks a column");
    column->varno = INDEX_VAR;
    column->varattno = static_cast<AttrNumber>(place + 1);
  }
  return copy;
}

template <const CustomScanMethods& (*kNode)()>
Plan* make_aggregate_plan(PlannerInfo* /*root*/, RelOptInfo* /*grouped*/, CustomPath* path,
                          List* output, List* /*conditions*/, List* children) {
  CustomScan* node = make_custom_plan(kNode(), output, deep_copy(output), children, 1);
  AggregatePlan plan = AggregatePlan::load(path->custom_private);
  const PathTarget& input = *static_cast<Path*>(linitial(path->custom_paths))->pathtarget;
  for (List** expressions : {&plan.columns.values, &plan.columns.filters}) {
    *expressions = in_terms_of(*expressions, input);
    // Only so does the server know to run the node again when one of them changes.
    list_parameters(as_node(*expressions), &node->custom_exprs);
  }
  node->custom_private = plan.store();
  return &node->scan.plan;
}

template <const CustomScanMethods& (*kNode)()>
const CustomPathMethods& path_methods() {
  static const CustomPathMethods kMethods{kNode().CustomName, make_aggregate_plan<kNode>, nullptr};
  return kMethods;
}

}  // namespace

const CustomPathMethods& path_methods_for(const CustomScanMethods& node) {
  if (&node == &count_node()) return path_methods<count_node>();
  return &node == &aggregate_node() ? path_methods<aggregate_node>()
                                    : path_methods<aggregate_guard_node>();
}

}  // namespace learned_bin
