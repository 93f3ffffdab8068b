// What the node costs. Each charge leaves a scan with the rows that it still returns, and with the
// cost of those and of the node's reading.
#pragma once

#include "am/nodes/aggregate/shape.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {

void charge_for_counting(IndexPath& scan, double runs);
// A run is of entries that are alike in so many leading columns.
void charge_for_skips(PlannerInfo* root, IndexPath& scan, double searches, int columns);
// Returns the part of the cost that workers can share.
Cost charge_for_columns(PlannerInfo* root, IndexPath& scan, const QueryShape& shape);

// How many values the keys have among the table's rows. The server would take date_trunc() of a
// column to have as many as the column.
double groups_among(PlannerInfo* root, const MemberTables& members, const RelOptInfo& table,
                    List* keys);

// The rows that the node makes by columns: a group comes again each time that memory is full.
double rows_by_columns(const QueryShape& shape, double groups, double input_rows);

}  // namespace learned_bin
