// How large a btree would be as a new learned_bin index.
#pragma once

#include "am/inspect/access.hpp"

namespace learned_bin {

// Takes a btree, or the partitions of one. They are valid and have columns that learned_bin takes.
std::uint64_t estimate_bytes(std::span<const Inspected> btrees);

}  // namespace learned_bin
