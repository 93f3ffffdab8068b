// Opening an index that a user has named to one of the SQL functions.
#pragma once

#include "am/server/memory.hpp"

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

// The index itself, or for a partitioned one its partitions that have pages. Then the user must be
// allowed to access the parent, which stays locked until the transaction ends.
List* stored_parts_of(Oid index, Access access);

// Opens one of those. The right to read a partitioned table covers its partitions.
Inspected open_part(Oid part, Oid index, Access access);

// Visits each of them.
template <class Visit>
void for_each_part(Oid index, Access access, Visit visit) {
  List* parts = stored_parts_of(index, access);
  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin inspection");
  for (int at = 0; at < list_length(parts); ++at) {
    MemoryContext caller = MemoryContextSwitchTo(memory);
    const Inspected opened = open_part(list_nth_oid(parts, at), index, access);
    visit(opened);
    close_inspected(opened);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(memory);
  }
  MemoryContextDelete(memory);
}

// Raises an error unless the SQL function has between so many result columns. It has fewer than the
// module gives in a database that has not been updated.
void check_declaration(TupleDesc columns, std::size_t least, std::size_t most);

}  // namespace learned_bin
