// When a row that is to be changed or locked has been changed by another transaction, the server
// runs a copy of the plan again, in which each scan returns just the row that is in question.
#pragma once

#include "am/nodes/join/joined_row.hpp"

namespace learned_bin {

// Joins such rows. No index has chosen them, so it tests every condition, as a nested loop does.
class Recheck {
 public:
  Recheck(CustomScanState* node, const JoinPlan& plan, const OuterBatch& batch, JoinedRow& row);

  // False in the plan itself, and in a subquery of the copy, which reads its tables as usual.
  [[nodiscard]] bool is_called_for() const;

  void start_batch() {
    outer_ = 0;
    is_scanning_ = false;
  }

  // Leaves the next pair that matches in the node's row, and returns its outer row.
  std::optional<std::size_t> next_pair();

 private:
  PlanState* inner_;
  ExprContext* context_;
  const OuterBatch& batch_;
  JoinedRow& row_;
  bool stops_at_match_;
  ExprState* equalities_ = nullptr;
  std::size_t outer_ = 0;
  bool is_scanning_ = false;
};

}  // namespace learned_bin
