// How large a learned_bin index would be in a btree's place once its table has been written to.
#pragma once

#include "am/inspect/access.hpp"

namespace learned_bin {

// Takes what estimate_bytes() took, and its answer. The writes meant are those after which the
// table has as many rows as now, each updated or replaced about once, with VACUUM running.
std::uint64_t estimate_aged_bytes(std::span<const Inspected> btrees, std::uint64_t fresh_bytes);

}  // namespace learned_bin
