#include "am/nodes/offset/merged_rows.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "lib/binaryheap.h"
}
#pragma GCC visibility pop

namespace learned_bin {

int compare_merged(const MergeAppendState& merge, TupleTableSlot* row, TupleTableSlot* other) {
  for (SortSupportData& key : std::span(merge.ms_sortkeys, merge.ms_nkeys)) {
    bool is_null = false;
    bool other_is_null = false;
    const Datum value = slot_getattr(row, key.ssup_attno, &is_null);
    const Datum others = slot_getattr(other, key.ssup_attno, &other_is_null);
    const int order = ApplySortComparator(value, is_null, others, other_is_null, &key);
    if (order != 0) return order;
  }
  return 0;
}

// That row's scan is still on top of the heap, and the runner-up is one of its two children.
bool ties_across_scans(const MergeAppendState& merge) {
  const binaryheap& heap = *merge.ms_heap;
  assert(merge.ms_initialized && heap.bh_size > 0);
  const auto row_at = [&](int place) {
    return merge.ms_slots[DatumGetInt32(heap.bh_nodes[place])];
  };
  for (int child = 1; child <= 2 && child < heap.bh_size; ++child) {
    if (compare_merged(merge, row_at(0), row_at(child)) == 0) return true;
  }
  return false;
}

}  // namespace learned_bin
