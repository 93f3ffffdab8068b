// Marking the entries of rows that no transaction can see, so that later scans skip them.
#pragma once

#include "am/keys/families.hpp"
#include "am/storage/leaf_version.hpp"

namespace learned_bin {

// Marks those of `entries` that are flagged dead in the exclusively locked leaf they came from.
// `found` of them were not marked yet; a few may be left for a later visit.
template <KeyFamily Index>
void mark_dead(const Index& index, Buffer buffer, std::span<const EntryOf<Index>> entries,
               std::size_t found);

// The same for a leaf that was unlocked meanwhile. Does nothing if it has a new version: VACUUM may
// have removed an entry, and a live row taken its key and TID.
template <KeyFamily Index>
void mark_dead_if_unchanged(const Index& index, LeafVersion leaf,
                            std::span<const EntryOf<Index>> entries, std::size_t found);

}  // namespace learned_bin
