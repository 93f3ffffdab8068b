#include "am/nodes/distinct/fallback.hpp"

#include "am/scan/allowance.hpp"

namespace learned_bin {
namespace {

// In rows of a sequential scan: to hash or sort a row that has passed.
constexpr double kGroupingWork = 2;

// Shares of the displaced plan's work that the node may waste: before it has found a row, and more
// as it finds them. An index scan may read far fewer rows than was estimated, so it gets less.
constexpr double kLeastFirstShare = 0.025;
constexpr double kLeastFirstShareOfIndexScan = 0.01;
constexpr double kLargestFirstShare = 0.06;
constexpr double kLargestShare = 0.35;

// A few groups may need more than the average.
constexpr double kGroupsInHand = 8;

// Whether the path is a Unique straight over a scan of that index, which skips nothing.
bool scans_only(Path* path, Oid index) {
  if (!IsA(path, UpperUniquePath)) return false;
  path = castNode(UpperUniquePath, path)->subpath;
  if (IsA(path, ProjectionPath)) path = castNode(ProjectionPath, path)->subpath;
  return IsA(path, IndexPath) && castNode(IndexPath, path)->indexinfo->indexoid == index;
}

void note_keys(const PlannerInfo* root, const PathTarget& row, DistinctPlan& plan) {
  for (const SortGroupClause* key : each<SortGroupClause>(root->parse->distinctClause)) {
    const Index* end = row.sortgrouprefs + list_length(row.exprs);
    const Index* column = std::find<const Index*>(row.sortgrouprefs, end, key->tleSortGroupRef);
    if (column == end) elog(ERROR, "the rows of a LearnedBinDistinct lack a key");
    plan.key_columns =
        lappend_int(plan.key_columns, static_cast<int>(column - row.sortgrouprefs) + 1);
    plan.key_operators = lappend_oid(plan.key_operators, key->sortop);
    plan.key_nulls_first = lappend_int(plan.key_nulls_first, key->nulls_first ? 1 : 0);
  }
}

}  // namespace

DisplacedPlan::DisplacedPlan(PlannerInfo* root, const MemberTables& members,
                             const RelOptInfo& distinct)
    : root_(root) {
  const bool may_gather = !distinct.consider_parallel || fallback_may_gather(root);
  for (Path* path : each<Path>(distinct.pathlist)) {
    if (is_disabled(*path) || (!path->parallel_safe && !may_gather)) continue;
    if (IsA(path, AggPath)) paths_ = lappend(paths_, shallow_copy(*castNode(AggPath, path)));
    if (IsA(path, UpperUniquePath)) {
      paths_ = lappend(paths_, shallow_copy(*castNode(UpperUniquePath, path)));
    }
  }
  for (RelOptInfo* member : members.all()) {
    const double rows = rows_read_by(member->cheapest_total_path);
    work_ += rows + member->rows * kGroupingWork;
    reads_whole_tables_ &= rows >= member->tuples;
  }
}

Path* DisplacedPlan::best_for(const Path& node) const {
  const double fraction =
      root_->tuple_fraction >= 1 ? root_->tuple_fraction / node.rows : root_->tuple_fraction;
  Path* best = nullptr;
  for (Path* path : each<Path>(paths_)) {
    if (!equal(path->pathtarget->exprs, node.pathtarget->exprs)) continue;
    if (!pathkeys_contained_in(node.pathkeys, path->pathkeys)) {
      path = &create_sort_path(root_, path->parent, path, node.pathkeys, -1)->path;
    }
    if (best == nullptr || compare_fractional_path_costs(path, best, fraction) < 0) best = path;
  }
  return best;
}

bool DisplacedPlan::attach_to(CustomPath& node, double rows_tried, DistinctPlan& plan) const {
  Path* displaced = best_for(node.path);
  if (displaced == nullptr || contain_subplans(as_node(node.path.pathtarget->exprs)) ||
      scans_only(displaced, linitial_oid(plan.indexes)))
    return true;
  attach_fallback(node, displaced);
  if (node.path.pathkeys != NIL) note_keys(root_, *node.path.pathtarget, plan);

  const bool has_workers = displaced->parent->consider_parallel && !displaced->parallel_safe;
  const double work = has_workers ? work_ / 2 + kWorkersStart : work_;
  constexpr double kWorkOfRow = Allowance::kRowWork + Allowance::kBufferWork;
  const double group = rows_tried * kWorkOfRow;
  const double share = reads_whole_tables_ ? kLeastFirstShare : kLeastFirstShareOfIndexScan;
  plan.first_allowance =
      saturated(std::clamp(kGroupsInHand * group, share * work, kLargestFirstShare * work));
  plan.most_allowance = saturated(kLargestShare * work);
  plan.allowance_for_row = saturated(kLargestShare * work / node.path.rows);
  return root_->tuple_fraction > 0 ||
         (group - kWorkOfRow) * node.path.rows <= plan.first_allowance + kLargestShare * work;
}

}  // namespace learned_bin
