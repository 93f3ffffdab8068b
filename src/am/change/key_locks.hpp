// Predicate locks for SERIALIZABLE.
//
// A leaf holds several times the keys of a btree page, so a lock on it would fail transactions that
// have nothing in common. A short read therefore locks its keys, as a page that does not exist: a
// hash of a narrow key or of a block of 256, 256^2, ... of them, or of any other key's leading
// columns. No split or merge need pass those on.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

// Call under the leaf's lock, for the positions that were looked for in it, found or not.
void lock_keys_read(const NarrowIndex& index, Buffer leaf, page::Position first,
                    page::Position last, Snapshot snapshot);
void lock_keys_read(const WideIndex& index, Buffer leaf, const wide::Position& first,
                    const wide::Position& last, Snapshot snapshot);
void lock_keys_read(const GeneralIndex& index, Buffer leaf, const general::Position& first,
                    const general::Position& last, Snapshot snapshot);

// Call under the leaf's exclusive lock, before a row with this position enters it.
void check_keys_read(const NarrowIndex& index, Buffer leaf, page::Position position);
void check_keys_read(const WideIndex& index, Buffer leaf, const wide::Position& position);
void check_keys_read(const GeneralIndex& index, Buffer leaf, const general::Position& position);

}  // namespace learned_bin
