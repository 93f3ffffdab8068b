// A module such as pg_hint_plan enforces a hint on a table by making the table's paths again, under
// settings that it then takes back. So a hint shows only in the paths that are left.
#pragma once

#include "am/server/planner.hpp"

namespace learned_bin {

// Calls another module's hook, and returns whether that has replaced all of the table's paths. If
// so, each of our indexes is left able to do only the kinds of scan that it has among the new ones.
bool call_hook_for_hints(set_rel_pathlist_hook_type hook, PlannerInfo* root, RelOptInfo* table,
                         RangeTblEntry* entry);

}  // namespace learned_bin
