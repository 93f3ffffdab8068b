// Rows of pg_statistic that are made for one query, from what ANALYZE found and what the indexes
// hold now.
#pragma once

#include "am/plan/estimate/clauses.hpp"

namespace learned_bin {

// The indexes on one column: a table's, or one for each of its partitions.
struct Sources {
  std::span<IndexOptInfo* const> indexes;
  double rows;  // the planner's estimate for all their tables
};

// Good only for these bounds, for which it is as exact as the counts are. Null if `analysed`, which
// may be null itself, will do.
HeapTuple statistics_for_bounds(const Sources& sources, HeapTuple analysed,
                                std::span<const Mention> mentions);

// `analysed` with a histogram that reaches the new rows. Null if it has none, or if they are well
// under `least_share` of all.
HeapTuple widened_statistics(const Sources& sources, HeapTuple analysed, double least_share);

inline float4& null_share_of(HeapTuple statistics) {
  return reinterpret_cast<Form_pg_statistic>(GETSTRUCT(statistics))->stanullfrac;
}

}  // namespace learned_bin
