// Counting updates, and refitting the directory when the library's policy says so. The caller of
// any of these holds no buffer lock.
#pragma once

#include "am/server.hpp"

namespace learned_bin {

void count_insert(Relation index, Position position);

// `remaining` is how many entries VACUUM saw and kept.
void count_deletes(Relation index, std::uint64_t deleted, std::uint64_t remaining);

// `inserted` spans the keys just added, if any.
void rebuild_if_due(Relation index, KeyRange inserted = {});

}  // namespace learned_bin
