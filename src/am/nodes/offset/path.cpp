#include "am/nodes/common/sorted_fallback.hpp"
#include "am/nodes/offset/offset.hpp"
#include "am/plan/cost.hpp"
#include "am/plan/hooks.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {
namespace {

// For each scan.
constexpr double kLeastOffset = 200;
// Of cpu_operator_cost, for an entry that is only counted.
constexpr double kCountingCost = 0.1;

// Whether nobody could tell that it was not worked out for some rows: not even by an error.
bool has_no_effect(const PathTarget& output) {
  for (Node* value : each<Node>(output.exprs)) {
    if (IsA(value, Var) || IsA(value, Const)) continue;
    if (contain_leaked_vars(value) || contain_volatile_functions(value)) return false;
  }
  return true;
}

// The path beneath any step that only gives it its output. Null if rows cannot pass that unseen.
Path* beneath_output(Path* path) {
  if (!has_no_effect(*path->pathtarget)) return nullptr;
  if (!IsA(path, ProjectionPath)) return path;
  const ProjectionPath& projection = *castNode(ProjectionPath, path);
  return projection.dummypp ? beneath_output(projection.subpath) : nullptr;
}

// Null unless the path is a scan whose every entry, if it is visible, gives a row.
IndexPath* countable_scan(Path* path, List* order) {
  path = beneath_output(path);
  if (path == nullptr || !IsA(path, IndexPath)) return nullptr;
  IndexPath* scan = castNode(IndexPath, path);
  List* conditions = path->parent->baserestrictinfo;
  return is_ours(*scan->indexinfo) && pathkeys_contained_in(order, path->pathkeys) &&
                 filter_of(*scan) == NIL && are_steerable(conditions) && !has_subqueries(conditions)
             ? scan
             : nullptr;
}

// NIL unless the path is such a scan, or appends or merges nothing else.
List* countable_scans(Path* path) {
  Path* top = beneath_output(path);
  if (top == nullptr) return NIL;
  List* parts = IsA(top, AppendPath)        ? castNode(AppendPath, top)->subpaths
                : IsA(top, MergeAppendPath) ? castNode(MergeAppendPath, top)->subpaths
                                            : lappend(NIL, top);
  List* scans = NIL;
  for (Path* part : each<Path>(parts)) {
    IndexPath* scan = countable_scan(part, top->pathkeys);
    if (scan == nullptr) return NIL;
    scans = lappend(scans, scan);
  }
  return scans;
}

// Of passing all the rows of a path with these scans.
Cost cost_of_passing(const Path& input, List* scans) {
  Cost counting = 0;
  double doubtful = 0;
  for (const IndexPath* scan : each<IndexPath>(scans)) {
    counting += scan->indexselectivity * leaves_of(*scan->indexinfo) * seq_page_cost +
                scan->path.rows * kCountingCost * cpu_operator_cost;
    doubtful += scan->path.rows * (1 - scan->path.parent->allvisfrac);
  }
  const Cost reading = input.total_cost - input.startup_cost;
  return std::min(reading, counting + reading * doubtful / clamp_row_est(input.rows));
}

Plan* make_offset_plan(PlannerInfo* /*root*/, RelOptInfo* /*result*/, CustomPath* path,
                       List* output, List* /*conditions*/, List* children) {
  const auto* input = static_cast<Plan*>(linitial(children));
  CustomScan* node =
      make_custom_plan(offset_node(), output, deep_copy(input->targetlist), children, 1);
  node->custom_private = path->custom_private;
  return &node->scan.plan;
}

// What is left to the server's Limit: to refuse a negative offset, and to notice a new one.
Node* remaining_offset(Node* offset) {
  if (IsA(offset, Const)) return nullptr;
  MinMaxExpr* least = allocate_zeroed<MinMaxExpr>(1).data();
  least->xpr.type = T_MinMaxExpr;
  least->minmaxtype = INT8OID;
  least->op = IS_LEAST;
  least->args = lappend(lappend(NIL, offset), makeConst(INT8OID, -1, InvalidOid, sizeof(int64),
                                                        Int64GetDatum(0), false, FLOAT8PASSBYVAL));
  least->location = -1;
  return as_node(least);
}

CustomPath* offset_path(RelOptInfo* result, Path* input, List* scans, std::int64_t offset) {
  static const CustomPathMethods kMethods{offset_node().CustomName, make_offset_plan, nullptr};
  CustomPath* node = make_custom_path(kMethods, result, input->pathtarget, lappend(NIL, input));
  // The server's guess at an unknown offset is a tenth of the rows.
  const double share =
      offset > 0 ? std::min(1.0, static_cast<double>(offset) / clamp_row_est(input->rows)) : 0.1;
  Path& path = node->path;
  path.pathkeys = input->pathkeys;
  path.rows = clamp_row_est((1 - share) * input->rows);
  path.startup_cost = input->startup_cost + share * cost_of_passing(*input, scans);
  path.total_cost = path.startup_cost + (1 - share) * (input->total_cost - input->startup_cost);
  return node;
}

// False if the node could not bound its loss.
bool attach_sort(PlannerInfo* root, const RelOptInfo& ordered, CustomPath& node, List* scans,
                 OffsetPlan& plan) {
  const DisplacedSort displaced(root, ordered);
  Path* fallback = displaced.path();
  if (fallback == nullptr) return false;
  List* displaced_scans = countable_scans(fallback);
  // Where another plan may end at once, such a scan may read its whole index for one row.
  for (const IndexPath* scan : each<IndexPath>(scans)) {
    if (filters_entries(*scan, 0) && !list_member_ptr(displaced_scans, scan)) return false;
  }
  // The node is never much slower than its scans alone.
  if (displaced_scans != NIL) return true;
  if (!equal(fallback->pathtarget->exprs, node.path.pathtarget->exprs)) {
    fallback =
        &create_projection_path(root, fallback->parent, fallback, node.path.pathtarget)->path;
  }
  List* indexes = NIL;
  for (const IndexPath* scan : each<IndexPath>(scans)) {
    indexes = lappend_oid(indexes, scan->indexinfo->indexoid);
  }
  attach_fallback(node, fallback);
  plan.allowance = saturated(displaced.allowance(indexes));
  return true;
}

}  // namespace

void add_offset_paths(PlannerInfo* root, RelOptInfo* ordered, RelOptInfo* result,
                      const FinalPathExtraData& limits) {
  const Query& query = *root->parse;
  const auto is_small = [&](int scans) {
    return limits.offset_est >= 0 && static_cast<double>(limits.offset_est) < kLeastOffset * scans;
  };
  // With no order, another plan would give other rows. A cursor may need to go back, or to its row.
  if (is_small(1) || root->sort_pathkeys == NIL || query.commandType != CMD_SELECT ||
      root->rowMarks != NIL || !QueryLimit::can_repeat(query) || may_be_cursor(root)) {
    return;
  }
  // The estimate is 0 for a negative constant, which is thus left to the server.
  assert(query.limitOffset != nullptr);
  for (Path* input : each<Path>(ordered->pathlist)) {
    List* scans = countable_scans(input);
    if (scans == NIL || (IsA(input, MergeAppendPath) && is_small(list_length(scans)))) continue;
    CustomPath* node = offset_path(result, input, scans, limits.offset_est);
    OffsetPlan plan{QueryLimit::store(query)};
    if (!attach_sort(root, *ordered, *node, scans, plan)) continue;
    node->custom_private = plan.store();
    add_path(result,
             &create_limit_path(root, result, &node->path, remaining_offset(query.limitOffset),
                                query.limitCount, query.limitOption, 0, limits.count_est)
                  ->path);
  }
}

}  // namespace learned_bin
