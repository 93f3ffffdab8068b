// Entries whose rows no transaction can see any more.
#pragma once

#include "am/split.hpp"

namespace learned_bin {

// Marks those of `entries` that are flagged dead in the exclusively locked leaf they came from.
void mark_dead(Relation index, Buffer buffer, std::span<const Entry> entries);

// The same for a leaf that was unlocked meanwhile. Does nothing if it has a new version: VACUUM may
// have removed an entry, and a live row taken its key and TID.
void mark_dead_if_unchanged(Relation index, LeafVersion leaf, std::span<const Entry> entries);

// Drops the marked entries that can go before VACUUM comes, and returns the rest, in order.
std::span<Entry> drop_removable(Relation index, Relation table, std::span<Entry> entries);

}  // namespace learned_bin
