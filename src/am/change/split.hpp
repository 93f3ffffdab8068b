// Splitting a leaf, and the directory nodes above it.
#pragma once

#include "am/storage/leaf_version.hpp"

namespace learned_bin {

// What an insert knows of a leaf that had no room for it.
struct FullLeaf {
  LeafVersion seen;
  std::size_t size;
  // In scratch_entries(): those that are to stay, and the new one.
  std::span<Entry> entries;
  std::size_t newest;
};

// Splits the leaf that had no room for `position`, unless it has been laid out anew since. The
// caller holds no buffer lock, and tries its insert again.
void split_leaf(Relation index, Position position, const FullLeaf& full);

}  // namespace learned_bin
