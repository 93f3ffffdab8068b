// Moving the fence between two BFE leaves, and the entries that it passes.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

// Whether a fence has leaves of one region on both sides.
template <KeyFamily Index>
bool is_movable(const PositionOf<Index>& fence) {
  return fence != PositionOf<Index>{} && std::ranges::count(Index::kRegionEnds, fence) == 0;
}

// Hands entries across `fence` in this direction, until the leaf that takes them is `percent` full.
// False if it can take none, the fence has gone, or the leaves are in different nodes. The caller
// holds off sweeps, and holds no other lock of the index. Overwrites both scratch_entries().
template <FixedWidthFamily Index>
bool move_fence(const Index& index, const PositionOf<Index>& fence, Direction direction,
                std::size_t percent);

}  // namespace learned_bin
