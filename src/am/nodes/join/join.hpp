// LearnedBinJoin takes a batch of outer rows and searches the inner table's index once for each key
// among them, in key order; or the indexes of those partitions that can hold the key. If the scan
// visits the table, it does so for many searches at once, in block order. If that turns out to be
// much of the table, a hash join takes the rows that are left.
#pragma once

#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

// A join that starts small doubles its batches from this many rows.
inline constexpr std::size_t kFirstJoinBatch = 16;

// The memory that a batch takes for an outer row, less its values that are passed by reference.
std::size_t join_bytes_for_row(int columns);

// Semi and anti joins list so many rows of each search; most need no more.
inline constexpr std::size_t kRowsListedForAny = 3;

// A join's work is measured in the time that a hash join takes for one row of its inner table.
inline constexpr double kSearchWork = 4;
inline constexpr double kIndexOnlyRowWork = 0.7;

// To fetch so many rows in block order, from a table of so many pages.
constexpr double fetching_work(double rows, double pages) {
  return 2 * rows + 2 * std::min(rows, pages);
}

constexpr bool stops_at_match(JoinType type) {
  return type == JOIN_SEMI || type == JOIN_ANTI;
}

const CustomScanMethods& join_node();

void add_join_paths(PlannerInfo* root, RelOptInfo* joined, RelOptInfo* outer, RelOptInfo* inner,
                    JoinType type, const JoinPathExtraData& join);

}  // namespace learned_bin
