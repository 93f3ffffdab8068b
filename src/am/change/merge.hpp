// Joining two neighbouring leaves.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// Whether leaves with these entries should become one.
bool worth_merging(Relation index, Kind kind, const Summary& left, const Summary& right);

// Moves the entries of the leaf that starts at `fence` into the one before it, and frees it. False
// if they no longer fit, a scan has the leaf pinned, or the two are in different nodes. Only VACUUM
// may call this, and only for a fence that it has passed.
bool merge_leaves(Relation index, Position fence);

}  // namespace learned_bin
