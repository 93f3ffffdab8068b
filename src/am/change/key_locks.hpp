// Predicate locks for SERIALIZABLE.
//
// A leaf holds several times the keys of a btree page, so a lock on it would fail transactions that
// have nothing in common. A narrow read therefore locks its keys, as a page that does not exist: a
// hash of the key, or of a block of 256, 256^2, ... keys. No split or merge need pass those on.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// Call under the leaf's lock, for keys that were looked for in it, found or not.
void lock_keys_read(Relation index, Buffer leaf, KeyRange keys, Snapshot snapshot);

// Call under the leaf's exclusive lock, before a row with this position enters it.
void check_keys_read(Relation index, Buffer leaf, Position position);

}  // namespace learned_bin
