// Where the planner lets us add to a table's paths.
#pragma once

namespace learned_bin {

void watch_table_paths();

}  // namespace learned_bin
