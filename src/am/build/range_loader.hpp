// A worker's part in writing the leaves of general keys.
#pragma once

#include "am/build/key_ranges.hpp"

namespace learned_bin {

// Takes what each run has of one range, and cuts that into leaves. Returns where in the file they
// are.
SortedRun load_range(Relation table, const GeneralIndex& index, bool is_unique,
                     const KeyRanges& ranges, std::size_t range, std::span<const SortedRun> runs,
                     std::size_t memory_bytes, RunFile& file);

}  // namespace learned_bin
