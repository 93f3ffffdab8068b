// Finding the entries of a full leaf that can go before VACUUM comes.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

struct Sifted {
  std::span<Entry> kept;  // in order
  std::span<const Entry> removed;
};

// Asks the table about some of the entries of an exclusively locked leaf, reading a bounded number
// of its pages. No snapshot needs the removed ones any more, on a standby either; the caller need
// not take them out. They last until the next call.
Sifted sift_dead(Relation index, Relation table, Buffer leaf, std::span<Entry> entries);

}  // namespace learned_bin
