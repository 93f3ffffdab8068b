// The paths of LearnedBinJoin. The planner asks for each pair of tables that it might join, so what
// is quickest to test comes first.
#include "am/nodes/join/cost.hpp"
#include "am/nodes/join/fallback.hpp"
#include "am/nodes/join/routing.hpp"
#include "am/nodes/join/row_identity.hpp"
#include "am/nodes/join/safety.hpp"
#include "am/plan/cost.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {
namespace {

// With fewer rows to find, a nested loop is as quick.
constexpr double kLeastRowsFound = 4;

// A nested loop changes or locks rows in the order of its outer side, which applications sort so as
// to avoid deadlocks. On fewer rows than this, the node gains too little to upset that.
constexpr double kLeastRowsLocked = 1000;

// Offers the node for one pair of sides.
class JoinPaths {
 public:
  JoinPaths(PlannerInfo* root, const JoinSides& sides, const JoinPathExtraData& join,
            bool makes_outer_unique)
      : root_(root), sides_(sides), join_(join), makes_outer_unique_(makes_outer_unique) {}

  // The planner has made a parameterised scan for each index that a nested loop could search.
  void add_all() const {
    const double least_rows = may_be_tested_again(root_) ? kLeastRowsLocked : kLeastRowsFound;
    List* indexes = NIL;
    for (Path* loop : each<Path>(sides_.inner->pathlist)) {
      const IndexPath* scan = loop->param_info != nullptr ? model_scan_in(loop) : nullptr;
      if (scan == nullptr || !bms_overlap(PATH_REQ_OUTER(loop), sides_.outer->relids) ||
          sides_.outer->rows * entries_in(*scan) < least_rows ||
          !may_scan(root_, *scan->indexinfo) ||
          list_member_oid(indexes, scan->indexinfo->indexoid)) {
        continue;
      }
      if (indexes == NIL && !is_safe_to_join(root_, sides_)) return;
      indexes = lappend_oid(indexes, scan->indexinfo->indexoid);
      add_for_index(*scan, loop);
    }
  }

 private:
  void add_for_index(const IndexPath& model, Path* loop) const {
    RelOptInfo* joined = sides_.joined;
    RelOptInfo* outer = sides_.outer;
    Path* cheapest = outer->cheapest_total_path;
    if (makes_outer_unique_)
      cheapest = &create_unique_path(root_, outer, cheapest, join_.sjinfo)->path;
    Path* soonest =
        joined->consider_startup && !makes_outer_unique_ ? outer->cheapest_startup_path : nullptr;
    Path* partial =
        joined->consider_parallel && !makes_outer_unique_ && outer->partial_pathlist != NIL
            ? static_cast<Path*>(linitial(outer->partial_pathlist))
            : nullptr;
    if (soonest == cheapest) soonest = nullptr;
    for (Path** path : {&cheapest, &soonest}) {
      if (*path != nullptr && !may_be_cheapest(joined, **path, least_join_cost(**path)))
        *path = nullptr;
    }
    if (cheapest == nullptr && soonest == nullptr && partial == nullptr) return;

    IndexPath* scan = without_join_conditions(root_, model);
    JoinChoice choice = choose_conditions(root_, sides_, *scan);
    if (choice.keys.empty()) return;
    const InnerTables tables = InnerTables::find(root_, loop, scan, choice);
    if (tables.all.empty() || !plan_routing(root_, choice, tables)) return;
    for (Path* path : {cheapest, soonest}) {
      if (path != nullptr) add_path(joined, path_from(path, tables.copy(), choice));
    }
    if (partial == nullptr) return;
    Path* path = path_from(partial, tables.copy(), choice);
    if (path->parallel_safe) add_partial_path(joined, path);
  }

  // Has the outer plan work out the values that are not plain columns.
  [[nodiscard]] Path* with_values(Path* outer, const JoinChoice& choice) const {
    PathTarget* target = outer->pathtarget;
    for (const KeyEquality& equality : choice.keys) {
      if (IsA(equality.outer_value, Var) || place_among(target->exprs, equality.outer_value) >= 0) {
        continue;
      }
      target = copy_pathtarget(target);
      add_column_to_pathtarget(target, equality.outer_value, 0);
    }
    if (target == outer->pathtarget) return outer;
    return &create_projection_path(root_, sides_.outer, outer,
                                   set_pathtarget_cost_width(root_, target))
                ->path;
  }

  [[nodiscard]] Path* path_from(Path* outer, const InnerTables& tables,
                                const JoinChoice& choice) const {
    outer = with_values(outer, choice);
    Path* inner = tables.path(root_, sides_.inner);
    JoinPath* join = make_join_path(outer, inner, choice);
    Path& path = join->node.path;
    path.parallel_workers = outer->parallel_workers;
    path.rows = sides_.joined->rows;
    if (outer->parallel_workers > 0) {
      path.rows = clamp_row_est(path.rows * outer->rows / sides_.outer->rows);
    }
    const double work = charge_for_join(root_, path, *outer, *inner, tables, choice);
    // It does no more than a nested loop, so it needs a fallback only if it displaces another join.
    const bool displaces_loop = 2 * outer->parent->rows * tables.loop->total_cost <
                                sides_.inner->cheapest_total_path->total_cost;
    if (!displaces_loop && !tables.give_one_row(choice)) {
      attach_hash_join(root_, *join, work);
    }
    return showing_row_identity(root_, &path);
  }

  PlannerInfo* root_;
  JoinSides sides_;
  const JoinPathExtraData& join_;
  bool makes_outer_unique_;
};

}  // namespace

void add_join_paths(PlannerInfo* root, RelOptInfo* joined, RelOptInfo* outer, RelOptInfo* inner,
                    JoinType type, const JoinPathExtraData& join) {
  if (!enable_nestloop || inner->reloptkind != RELOPT_BASEREL || inner->rtekind != RTE_RELATION ||
      (inner->indexlist == NIL && !planner_rt_fetch(inner->relid, root)->inh) ||
      outer->cheapest_total_path->param_info != nullptr ||
      (type != JOIN_INNER && type != JOIN_LEFT && type != JOIN_UNIQUE_OUTER &&
       !stops_at_match(type))) {
    return;
  }
  const bool makes_outer_unique = type == JOIN_UNIQUE_OUTER;
  const JoinSides sides{joined, outer, inner, makes_outer_unique ? JOIN_INNER : type,
                        join.restrictlist};
  JoinPaths(root, sides, join, makes_outer_unique).add_all();
}

}  // namespace learned_bin
