// Row comparisons as plain conditions on an index's columns.
//
// `(a, b) > (x, y)` holds on two pieces of an index on (a, b): `a = x AND b > y`, and then `a > x`.
// Both lie within its bound, `a >= x`. A NULL fails the plain conditions just where it keeps the
// row comparison from being true.
#pragma once

#include "am/plan/index_columns.hpp"

namespace learned_bin {

// The bound of each of the table's row comparisons that starts with a column of the index. It can
// keep the comparison's own estimate, which leaves out the rows that tie on that column.
List* row_bounds(PlannerInfo* root, IndexOptInfo* index, bool keeps_estimates);

// Lists of IndexClauses, in the index's order. Each row that passes the row comparisons passes just
// one. NIL if they would say no more than the bounds. `uses` are those of a scan of the index.
// For a page of a few rows, the pieces that tie on the first column are estimated roughly.
List* row_pieces(PlannerInfo* root, IndexOptInfo* index, const ColumnUses& uses, bool is_for_page);

}  // namespace learned_bin
