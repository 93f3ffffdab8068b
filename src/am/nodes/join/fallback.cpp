#include "am/nodes/join/fallback.hpp"

#include "am/nodes/join/batch.hpp"
#include "am/nodes/join/row_identity.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {
namespace {

// Of the hash join's work. The planner has allowed for what it expects, so that may be more.
constexpr double kShareBeforeChanging = 0.25;
constexpr double kTimesExpectedWork = 2;

// To start a hash join.
constexpr double kStartingWork = 500;

// Runs a LearnedBinOuterRows.
class OuterRows {
 public:
  static constexpr const char* kName = "LearnedBinOuterRows";

  OuterRows(CustomScanState* node, Fallback& /*fallback*/) : node_(node) {}

  void take_from(OuterBatch& batch) {
    batch_ = &batch;
    at_ = 0;
  }

  TupleTableSlot* next() {
    assert(batch_ != nullptr);
    while (at_ < batch_->size() && batch_->state(at_).is_matched) ++at_;
    if (at_ == batch_->size()) {
      TupleTableSlot* row = batch_->read_row();
      return row != nullptr ? project_copy(node_, row) : nullptr;
    }
    TupleTableSlot* row = ExecClearTuple(node_->ss.ss_ScanTupleSlot);
    batch_->copy_row(at_++, row);
    ExecStoreVirtualTuple(row);
    ResetExprContext(node_->ss.ps.ps_ExprContext);
    return project(node_);
  }

  static void rescan() {}
  static void end() {}
  static void explain(List* /*ancestors*/, ExplainState* /*output*/) {}

 private:
  CustomScanState* node_;
  OuterBatch* batch_ = nullptr;
  std::size_t at_ = 0;
};

Plan* make_outer_rows_plan(PlannerInfo* root, RelOptInfo* /*outer*/, CustomPath* /*path*/,
                           List* output, List* /*conditions*/, List* /*children*/) {
  CustomScan* node = make_custom_plan(outer_rows_node(), output, deep_copy(output), NIL, 0);
  hide_row_identity(root, *node);
  return &node->scan.plan;
}

Path* outer_rows_path(const PlannerInfo* root, const Path& outer) {
  static const CustomPathMethods kMethods{OuterRows::kName, make_outer_rows_plan, nullptr};
  Path& path = make_custom_path(kMethods, outer.parent, outer.pathtarget, NIL)->path;
  path.rows = outer.rows;
  return showing_row_identity(root, &path);
}

// The join's output, and the keys that the outer plan works out: a projection may use those too.
PathTarget* target_of(const JoinPath& path) {
  PathTarget* target = path.node.path.pathtarget;
  for (const KeyEquality& equality : path.choice.keys) {
    if (IsA(equality.outer_value, Var) || IsA(equality.outer_value, PlaceHolderVar)) continue;
    target = copy_pathtarget(target);
    add_new_column_to_pathtarget(target, equality.outer_value);
  }
  return target;
}

double rows_read_in_all(Path* inner) {
  if (IsA(inner, GatherPath)) inner = castNode(GatherPath, inner)->subpath;
  if (!IsA(inner, AppendPath)) return rows_read_by(inner);
  double rows = 0;
  for (Path* part : each<Path>(castNode(AppendPath, inner)->subpaths)) rows += rows_read_by(part);
  return rows;
}

// It may stand under a Hash, or a Result that tests a condition on no column.
CustomScanState* outer_rows_under(PlanState* node) {
  while (IsA(node, HashState) || IsA(node, ResultState)) node = node->lefttree;
  if (!IsA(node, CustomScanState)) return nullptr;
  return castNode(CustomScan, node->plan)->methods == &outer_rows_node()
             ? castNode(CustomScanState, node)
             : nullptr;
}

}  // namespace

void attach_hash_join(const PlannerInfo* root, JoinPath& path, double expected_work) {
  const JoinSides& sides = path.choice.sides;
  List* equalities = hashable_among(sides.conditions, sides);
  Path* inner = path.node.path.parallel_safe
                    ? get_cheapest_parallel_safe_total_inner(sides.inner->pathlist)
                    : sides.inner->cheapest_total_path;
  if (!enable_hashjoin || inner == nullptr || inner->param_info != nullptr || is_disabled(*inner)) {
    return;
  }
  // Without one of those, its buckets could be as large as the table.
  for (const KeyEquality& equality : path.choice.searched()) {
    if (!list_member_ptr(equalities, equality.condition)) return;
  }
  if (root->glob->subplans != NIL &&
      (has_subqueries(sides.conditions) || has_subqueries(*sides.inner)))
    return;
  Path* outer = outer_rows_path(root, *static_cast<Path*>(linitial(path.node.custom_paths)));
  // Under a LIMIT, the outer rows must not all be read.
  const bool hashes_outer =
      !path.choice.starts_small && !stops_at_match(sides.type) && outer->rows < inner->rows;

  // Nothing depends on its cost, so create_hashjoin_path() would only slow the planning.
  HashPath& join = allocate_zeroed<HashPath>(1)[0];
  join.jpath.path = path.node.path;
  join.jpath.path.type = T_HashPath;
  join.jpath.path.pathtype = T_HashJoin;
  join.jpath.path.pathtarget = target_of(path);
  join.jpath.jointype = hashes_outer && sides.type == JOIN_LEFT ? JOIN_RIGHT : sides.type;
  join.jpath.outerjoinpath = hashes_outer ? inner : outer;
  join.jpath.innerjoinpath = hashes_outer ? outer : inner;
  join.jpath.joinrestrictinfo = sides.conditions;
  join.path_hashclauses = equalities;
  join.num_batches = 2;  // so that it keeps only the columns that it needs
  attach_fallback(path.node, &join.jpath.path);
  const double work = kStartingWork + rows_read_in_all(inner);
  path.fallback = {
      saturated(std::max(kShareBeforeChanging * work, kTimesExpectedWork * expected_work)),
      saturated(work)};
}

const CustomScanMethods& outer_rows_node() {
  return NodeMethods<OuterRows>::get();
}

void start_hash_join(Fallback& fallback, OuterBatch& batch) {
  // A table of the outer rows is of no use to the next run, which the join must be told.
  if (PlanState* earlier = fallback.top();
      earlier != nullptr && outer_rows_under(earlier->righttree) != nullptr) {
    earlier->righttree->chgParam = bms_add_member(earlier->righttree->chgParam, 0);
  }
  PlanState* join = fallback.start();
  CustomScanState* rows = outer_rows_under(join->lefttree);
  NodeMethods<OuterRows>::of(rows != nullptr ? rows : outer_rows_under(join->righttree))
      .take_from(batch);
}

}  // namespace learned_bin
