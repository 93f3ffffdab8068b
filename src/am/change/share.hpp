// Making room in a full leaf by moving entries to its neighbours.
//
// A build fills all leaves alike, so they would all split at about the same time, and a tenth more
// rows would double the index. Sharing logs more than a split does, so it ends once the index has
// doubled, when its leaves are no longer in step.
#pragma once

#include "am/change/split.hpp"

namespace learned_bin {

// The caller holds no buffer lock. If this returns true, `full` is spoilt, and the caller tries its
// insert again; there may still be no room.
template <FixedWidthFamily Index>
bool share_entries(const Index& index, const PositionOf<Index>& position,
                   const FullLeaf<Index>& full);

}  // namespace learned_bin
