// Paths that seek to a row comparison, which the planner itself matches only to a btree.
#pragma once

namespace learned_bin {

void watch_row_comparisons();

}  // namespace learned_bin
