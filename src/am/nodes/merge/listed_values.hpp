// The values of a LearnedBinMerge's second input, as one more condition for its scans.
#pragma once

#include "am/nodes/merge/merge.hpp"
#include "am/scan/allowance.hpp"

namespace learned_bin {

class ListedValues {
 public:
  // `input` is null if the node has none.
  ListedValues(PlanState* input, const MergePlan& plan);

  // Reads the input from its start. False if it takes more memory than a hash table may, or if
  // rows that the planner did not expect use up the allowance.
  bool collect(Allowance& allowance);
  // For a scan that has just started.
  void add_to(IndexScanDesc scan) const;

 private:
  PlanState* input_;
  const MergePlan& plan_;
  MemoryContext memory_ = nullptr;
  Datum array_ = 0;
};

}  // namespace learned_bin
