// The btree operator family that one of ours stands for.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// The btree family with just the same operators under the same numbers, or InvalidOid. There is
// none once another extension has added its types to one of the two.
Oid btree_twin_of(Oid family);

}  // namespace learned_bin
