// What a scan of an index costs.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// In units of cpu_operator_cost. For comparison, btree charges 50 for each level and log2(rows)
// for the search.
inline constexpr double kLookupCost = 25;

BlockNumber leaves_of(const IndexOptInfo& index);

// The share of the table's rows that pass, for one value of each other table's columns.
Selectivity share_of(PlannerInfo* root, const IndexOptInfo& index, List* conditions);

// The shares of the table that the most common values of the index's first column have.
struct CommonKeys {
  Selectivity largest = 0;
  Selectivity all = 0;
};

CommonKeys common_keys_of(PlannerInfo* root, const IndexOptInfo& index);

// In the whole table, since a scan also visits those that have no row for it. With no statistics,
// every row may have its own.
double distinct_values(PlannerInfo* root, RelOptInfo& table, List* columns);

// Those that pass the scan's index conditions.
inline double entries_in(const IndexPath& scan) {
  return clamp_row_est(scan.indexselectivity * scan.path.parent->tuples);
}

// How many values they have in so many leading columns.
double runs_in(PlannerInfo* root, const IndexPath& scan, int columns);

void estimate_cost(PlannerInfo* root, IndexPath* path, double loop_count, Cost* startup_cost,
                   Cost* total_cost, Selectivity* selectivity, double* correlation, double* pages);

}  // namespace learned_bin
