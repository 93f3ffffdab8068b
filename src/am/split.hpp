// Splitting a leaf, and the directory nodes above it.
#pragma once

#include "am/server.hpp"

namespace learned_bin {

// A leaf as it was when last seen.
struct LeafVersion {
  BlockNumber block;
  std::uint32_t version;

  static LeafVersion of(Buffer buffer) {
    return {BufferGetBlockNumber(buffer), view<PageHead>(page_of(buffer)).version};
  }
  friend bool operator==(const LeafVersion&, const LeafVersion&) = default;
};

// Splits the leaf that had no room for `position`, unless it has been laid out anew since. The
// caller holds no buffer lock, and tries its insert again.
void split_leaf(Relation index, Position position, LeafVersion full);

}  // namespace learned_bin
