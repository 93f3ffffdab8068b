// The conditions for which the planner will ask about a column.
#pragma once

#include "am/server/memory.hpp"

namespace learned_bin {

// An inequality between the column and a value that is known while planning.
struct Bound {
  Oid type;
  Datum value;
  bool lower;   // the column must be the greater
  bool strict;  // and not equal
};

struct Mention {
  const RestrictInfo* condition;
  std::optional<Bound> bound;
};

// In the order in which the planner estimates them.
std::span<const Mention> find_mentions(PlannerInfo* root, List* conditions, Node* column,
                                       Oid family);

// The planner notes each estimate in its condition, so it is at the first that has none.
bool is_estimating_bound(std::span<const Mention> mentions);

}  // namespace learned_bin
