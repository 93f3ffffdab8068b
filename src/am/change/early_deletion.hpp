// Finding the entries of a full leaf that can go before VACUUM comes.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

template <KeyFamily Index>
struct Sifted {
  std::span<EntryOf<Index>> kept;  // in order
  std::span<const EntryOf<Index>> removed;
};

// Asks the table about some of the entries of an exclusively locked leaf, reading a bounded number
// of its pages. No snapshot needs the removed ones any more, on a standby either; the caller need
// not take them out. They last until the next call.
template <KeyFamily Index>
Sifted<Index> sift_dead(const Index& index, Relation table, Buffer leaf,
                        std::span<EntryOf<Index>> entries);

}  // namespace learned_bin
