// For a node that reads the children of an Append or a MergeAppend itself.
#pragma once

#include "am/server/planner.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "executor/execPartition.h"
}
#pragma GCC visibility pop

namespace learned_bin {

// Those that the parameters' present values leave, in their order.
inline List* unpruned(PlanState** children, int count, PartitionPruneState* pruning) {
  const bool prunes = pruning != nullptr && pruning->do_exec_prune && count > 0;
#if PG_VERSION_NUM >= 180000
  Bitmapset* left = prunes ? ExecFindMatchingSubPlans(pruning, false, nullptr) : nullptr;
#else
  Bitmapset* left = prunes ? ExecFindMatchingSubPlans(pruning, false) : nullptr;
#endif
  List* found = NIL;
  for (int at = 0; at < count; ++at) {
    if (!prunes || bms_is_member(at, left)) found = lappend(found, children[at]);
  }
  bms_free(left);
  return found;
}

}  // namespace learned_bin
