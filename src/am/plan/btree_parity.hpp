// Where the planner flatters an index scan, ours could win by being smaller and quicker to search,
// and then be far slower than the plan that a btree would have had. There it gives up its saving.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// What one scan would cost more on a btree, for the pages of the index.
Cost saving_over_btree(PlannerInfo* root, const IndexOptInfo& index, Selectivity selectivity);

// The catalog's share of all-visible pages is as old as the last VACUUM or ANALYZE. For an
// index-only scan that runs once, this is the visits to the table that the map now calls for too.
Cost charge_for_stale_map(PlannerInfo* root, const IndexOptInfo& index, Selectivity selectivity,
                          double correlation);

// A nested loop is charged for an average key, though its outer rows may have the most common one.
// This is for each of its searches, which are by the first column alone.
Cost charge_for_common_keys(PlannerInfo* root, const IndexOptInfo& index, Selectivity selectivity,
                            double loop_count);

}  // namespace learned_bin
