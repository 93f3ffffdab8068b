// The scan with which a LearnedBinMerge reads a table, or one of its partitions or heirs.
#pragma once

#include "am/nodes/merge/later_order.hpp"
#include "am/nodes/merge/subquery_list.hpp"

namespace learned_bin {

struct MemberScan {
  IndexPath* scan;
  LaterOrder order;
  int listed_column;  // as in a MergePlan
  // Estimates.
  double streams;
  double entries;
  double rows;
  Cost finding_streams;
  Cost reading;
};

// Whether the table has an index for which best_member_scan() is worth its time.
bool may_merge(PlannerInfo* root, const RelOptInfo& member);

// If `list` is given, `listed` is its column in the member's terms. If `like` is given, the streams
// are to merge with that scan's.
std::optional<MemberScan> best_member_scan(PlannerInfo* root, RelOptInfo* member,
                                           const SubqueryList* list, Node* listed,
                                           const MemberScan* like);

}  // namespace learned_bin
