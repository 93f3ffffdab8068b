// Opening an index that a user has named to one of the SQL functions.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

enum class Access : std::uint8_t { kMonitor, kRead, kReadAsOwner, kWrite };

struct Inspected {
  Relation table;
  Relation index;
  LOCKMODE lock;
};

// Raises an error unless it is a usable learned_bin index that the user may access so. Plain
// reading is for whoever may read every row of the table; monitoring, which must show no key, for
// pg_stat_scan_tables too; all else for the owner.
Inspected open_for_inspection(Oid index, Access access);

void close_inspected(const Inspected& opened);

}  // namespace learned_bin
