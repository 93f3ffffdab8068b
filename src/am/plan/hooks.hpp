// Where the planner lets us add to a table's paths.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// Whether the query being planned may be a cursor's; and one that says neither SCROLL nor NO
// SCROLL, and so can go back only if its plan can.
bool may_be_cursor(const PlannerInfo* root);
bool may_scroll_unasked(const PlannerInfo* root);

void watch_table_paths();

}  // namespace learned_bin
