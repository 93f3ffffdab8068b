// From sorted runs to leaves.
#pragma once

#include "am/build/duplicate_watch.hpp"
#include "am/build/leaf_cutter.hpp"
#include "am/build/sorted_runs.hpp"

namespace learned_bin {

// Merges the runs of one region for the cutter, and tells report() of each batch's size.
template <KeyFamily Index, class Report>
void load_runs(Relation table, const Index& index, bool is_unique, std::size_t region,
               std::span<const SortedRun> runs, std::size_t memory_bytes, LeafCutter<Index>& cutter,
               Report report) {
  DuplicateWatch<Index> watch(table, index, region);
  RunMerger merger(RecordOrder::of(index), runs, memory_bytes);
  for (Records records = merger.next(); records.count > 0; records = merger.next()) {
    // First, so that a row which comes twice is not taken for a duplicate key.
    cutter.add(records);
    if (is_unique) watch.check(records);
    report(records.count);
  }
  merger.release();
}

}  // namespace learned_bin
