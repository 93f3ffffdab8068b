// Joining two neighbouring leaves.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

// Whether leaves with these entries may become one.
template <KeyFamily Index>
bool worth_merging(const Index& index, Kind kind, const typename Index::Summary& left,
                   const typename Index::Summary& right);

// Moves the entries of the leaf that starts at `fence` into the one before it, and frees it. False
// if they no longer fit, a scan has the leaf pinned, or the two are in different nodes. Only VACUUM
// may call this, and only for a fence that it has passed.
template <KeyFamily Index>
bool merge_leaves(const Index& index, const PositionOf<Index>& fence);

}  // namespace learned_bin
