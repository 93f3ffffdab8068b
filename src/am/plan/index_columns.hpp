// What the planner's description of an index, and of a scan's conditions, says of each column.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

bool is_ours(const IndexOptInfo& index);

// From the loosest to the tightest.
enum class Restriction : std::uint8_t { kNone, kRange, kList, kNull, kEqual };

struct ColumnUse {
  Restriction restriction = Restriction::kNone;
  List* conditions = NIL;
  Expr* tightest = nullptr;
};

using ColumnUses = std::array<ColumnUse, INDEX_MAX_KEYS>;

ColumnUses column_uses_of(const IndexPath& path);

// Whether the scan has a condition after a column that it leaves open, so that it may pass any
// number of entries between two rows. It does not look at so many leading columns.
bool filters_entries(const IndexPath& scan, int leading_columns);

// Lets the planner do with our columns what it does only with those of btree's own families.
void watch_index_families();

}  // namespace learned_bin
