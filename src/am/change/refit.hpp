// Counting updates, and refitting the directory when the library's policy says so. The caller of
// any of these holds no buffer lock.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

// `inserted` spans the binned key, unless the row starts with a NULL.
void count_insert(Relation index, KeyRange inserted);

template <KeyFamily Index>
void count_insert(const Index& index, const PositionOf<Index>& position) {
  KeyRange inserted;
  if constexpr (Index::kFixedWidth) {
    if (Index::values().cover(position)) inserted.include(binned_key(position));
  }
  count_insert(static_cast<Relation>(index), inserted);
}

// `remaining` is how many entries VACUUM saw and kept. A rebuild that was put off is tried at once.
void count_deletes(Relation index, std::uint64_t deleted, std::uint64_t remaining);

// `inserted` spans the keys just added, if any. A rebuild is optional, so it waits for no lock, and
// is put off if the file cannot grow or the statement has too little time.
void rebuild_if_due(Relation index, KeyRange inserted = {});

// For a VACUUM that has nothing to remove. Does not wait out the back-off.
void retry_rebuild(Relation index);

// Rebuilds whatever the policy says, and waits for the structure lock.
void rebuild_now(Relation index);

}  // namespace learned_bin
