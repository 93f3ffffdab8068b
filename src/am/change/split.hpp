// Splitting a leaf, and the directory nodes above it.
#pragma once

#include "am/keys/families.hpp"
#include "am/storage/leaf_version.hpp"

namespace learned_bin {

// What an insert knows of a leaf that had no room for it.
template <KeyFamily Index>
struct FullLeaf {
  LeafVersion seen;
  std::size_t size;
  // In scratch_entries(): those that are to stay, and the new one.
  std::span<EntryOf<Index>> entries;
  std::size_t newest;
  std::size_t bytes;  // that they would take
};

// Splits the leaf that had no room for `position`, unless it has been laid out anew since. The
// caller holds no buffer lock, and tries its insert again.
template <KeyFamily Index>
void split_leaf(const Index& index, const PositionOf<Index>& position, const FullLeaf<Index>& full);

}  // namespace learned_bin
