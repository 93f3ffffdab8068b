#include "am/nodes/common/sorted_fallback.hpp"

#include "am/plan/cost.hpp"
#include "am/plan/scan_paths.hpp"
#include "am/scan/allowance.hpp"

namespace learned_bin {
namespace {

// In rows of a sequential scan: to sort a row, or only to find that it is not among the first.
constexpr double kWholeSortingWork = 6;
constexpr double kBoundedSortingWork = 1;

// Shares of the displaced plan's work that a node may waste. Through another index, that plan may
// read far fewer rows than was estimated.
constexpr double kShareToWaste = 0.25;
constexpr double kShareToWasteBesideOtherIndex = 0.04;

template <class Kind>
Path* copy_as(Path* path) {
  return reinterpret_cast<Path*>(shallow_copy(*reinterpret_cast<Kind*>(path)));
}

// add_path() frees only a path's top node, and never an index scan. Null for an unknown kind.
Path* lasting(Path* path) {
  switch (nodeTag(path)) {
    case T_ProjectionPath:
      return castNode(ProjectionPath, path)->subpath;
    case T_IndexPath:
      return path;
    case T_SortPath:
      return copy_as<SortPath>(path);
    case T_IncrementalSortPath:
      return copy_as<IncrementalSortPath>(path);
    case T_GatherMergePath:
      return copy_as<GatherMergePath>(path);
    case T_AppendPath:
      return copy_as<AppendPath>(path);
    case T_MergeAppendPath:
      return copy_as<MergeAppendPath>(path);
    case T_NestPath:
      return copy_as<NestPath>(path);
    default:
      return nullptr;
  }
}

}  // namespace

double share_wanted(const PlannerInfo* root, double rows) {
  const double wanted = root->tuple_fraction;
  if (wanted <= 0) return 1;
  return wanted < 1 ? wanted : std::min(1.0, wanted / clamp_row_est(rows));
}

DisplacedSort::DisplacedSort(PlannerInfo* root, const RelOptInfo& ordered) {
  const bool may_gather = !ordered.consider_parallel || fallback_may_gather(root);
  Path* best = nullptr;
  double share = 1;
  for (Path* path : each<Path>(ordered.pathlist)) {
    if (!path->parallel_safe && !may_gather) continue;
    if (best == nullptr) share = share_wanted(root, path->rows);
    if (best == nullptr || compare_fractional_path_costs(path, best, share) < 0) best = path;
  }
  if (best != nullptr) path_ = lasting(best);
  if (path_ != nullptr) work_ = survey(path_, share);
}

double DisplacedSort::allowance(List* indexes) const {
  const bool shares_index =
      list_length(list_difference_oid(indexes_, indexes)) < list_length(indexes_);
  return work_ * (indexes_ == NIL || shares_index ? kShareToWaste : kShareToWasteBesideOtherIndex);
}

// The work of finding that share of a path's rows. Costs would not do: they take every page for one
// that is read from disk.
// NOLINTNEXTLINE(misc-no-recursion): as deep as the plan.
double DisplacedSort::survey(Path* path, double share) {
  check_stack_depth();
  switch (nodeTag(path)) {
    case T_ProjectionPath:
      return survey(castNode(ProjectionPath, path)->subpath, share);
    case T_IncrementalSortPath:
      return survey(castNode(IncrementalSortPath, path)->spath.subpath, share);
    case T_SortPath: {
      Path* input = castNode(SortPath, path)->subpath;
      return survey(input, 1) +
             std::max(input->rows, input->parent->rows) *
                 std::lerp(kBoundedSortingWork, kWholeSortingWork, std::sqrt(share));
    }
    case T_GatherPath:
      return kWorkersStart + survey(castNode(GatherPath, path)->subpath, share) / 2;
    case T_GatherMergePath:
      return kWorkersStart + survey(castNode(GatherMergePath, path)->subpath, share) / 2;
    case T_AppendPath:
      return survey_all(castNode(AppendPath, path)->subpaths, share);
    case T_MergeAppendPath:
      return survey_all(castNode(MergeAppendPath, path)->subpaths, share);
    case T_NestPath:
    case T_MergePath:
    case T_HashPath: {
      const auto& join = *reinterpret_cast<JoinPath*>(path);
      const double loops = join.innerjoinpath->param_info != nullptr ? join.outerjoinpath->rows : 1;
      return survey(join.outerjoinpath, share) + loops * survey(join.innerjoinpath, share);
    }
    case T_CustomPath:
      // Its children tell which indexes it scans, but not how much of them.
      survey_all(castNode(CustomPath, path)->custom_paths, share);
      return share * path->rows * (Allowance::kRowWork + Allowance::kBufferWork);
    default:
      break;
  }
  if (path->pathtype == T_SeqScan) return share * path->parent->tuples;
  const IndexPath* scan = index_scan_in(path);
  if (scan != nullptr || IsA(path, BitmapHeapPath)) {
    indexes_ = lappend_oid(indexes_, scan != nullptr ? scan->indexinfo->indexoid : InvalidOid);
  }
  const double rows = share * (scan != nullptr ? entries_in(*scan) : path->rows);
  const double pages =
      path->pathtype == T_IndexOnlyScan ? 0 : std::min<double>(rows, path->parent->pages);
  return rows * Allowance::kRowWork + pages * Allowance::kBufferWork;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the plan.
double DisplacedSort::survey_all(List* paths, double share) {
  double work = 0;
  for (Path* path : each<Path>(paths)) work += survey(path, share);
  return work;
}

void SortedFallback::start_after(std::int64_t rows) {
  const std::int64_t needed = limit_.rows_needed();
  // A sort that starts again looks at its bound to tell whether its rows will still do.
  if (fallback_.top() != nullptr) ExecSetTupleBound(needed, fallback_.top());
  ExecSetTupleBound(needed, fallback_.start());
  left_ = needed >= 0 ? needed : std::numeric_limits<std::int64_t>::max();
  if (rows >= left_) left_ = 0;
  while (rows > 0 && next() != nullptr) --rows;
}

TupleTableSlot* SortedFallback::next() {
  TupleTableSlot* row = left_ > 0 ? fallback_.next() : nullptr;
  left_ = row != nullptr ? left_ - 1 : 0;
  return row;
}

}  // namespace learned_bin
