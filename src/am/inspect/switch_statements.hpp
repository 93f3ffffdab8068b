// The statements that put a learned_bin index in a btree's place.
#pragma once

#include "am/inspect/access.hpp"

namespace learned_bin {

// Takes a btree that has no blocker, behind its partitions at every level, each behind its own.
// Returns a text[].
Datum switch_statements(std::span<const Inspected> tree, Oid extension_schema);

}  // namespace learned_bin
