// The values that the server finds equal and yet hashes apart, or fails to hash. No row may be
// sought by such a hash.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// By the function of a hash join.
bool may_hash_apart(Oid type, Oid collation);

// By that of hash partitions.
bool may_be_partitioned_apart(Oid type, Oid collation);

}  // namespace learned_bin
