#include "am/nodes/hooks.hpp"

#include "am/nodes/aggregate/aggregate.hpp"
#include "am/nodes/distinct/distinct.hpp"
#include "am/nodes/join/fallback.hpp"
#include "am/nodes/join/join.hpp"
#include "am/nodes/merge/merge.hpp"
#include "am/nodes/offset/offset.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

create_upper_paths_hook_type earlier_upper_hook = nullptr;
set_join_pathlist_hook_type earlier_join_hook = nullptr;

// Earlier hooks come last, since they may keep pointers to paths that add_path() would free.

void on_upper_paths(PlannerInfo* root, UpperRelationKind stage, RelOptInfo* input,
                    RelOptInfo* output, void* extra) {
  if (stage == UPPERREL_GROUP_AGG && (settings.count || settings.aggregate)) {
    add_aggregate_paths(root, input, output, *static_cast<GroupPathExtraData*>(extra));
  } else if (stage == UPPERREL_DISTINCT && settings.distinct) {
    add_distinct_paths(root, input, output);
  } else if (stage == UPPERREL_ORDERED && settings.merge) {
    add_merge_paths(root, input, output);
  } else if (stage == UPPERREL_FINAL && settings.offset) {
    add_offset_paths(root, input, output, *static_cast<FinalPathExtraData*>(extra));
  }
  if (earlier_upper_hook != nullptr) earlier_upper_hook(root, stage, input, output, extra);
}

void on_join_paths(PlannerInfo* root, RelOptInfo* joined, RelOptInfo* outer, RelOptInfo* inner,
                   JoinType type, JoinPathExtraData* extra) {
  if (settings.join) add_join_paths(root, joined, outer, inner, type, *extra);
  if (earlier_join_hook != nullptr) earlier_join_hook(root, joined, outer, inner, type, extra);
}

}  // namespace

void offer_plan_nodes() {
  // A parallel worker finds them by name.
  register_aggregate_nodes();
  for (const CustomScanMethods* node :
       {&distinct_node(), &join_node(), &outer_rows_node(), &merge_node(), &offset_node()}) {
    RegisterCustomScanMethods(node);
  }
  earlier_upper_hook = std::exchange(create_upper_paths_hook, on_upper_paths);
  earlier_join_hook = std::exchange(set_join_pathlist_hook, on_join_paths);
}

}  // namespace learned_bin
