// Whether the node is to change over to its fallback. Where the tables have many changed pages,
// that depends on whether the rows that it reads lie on them. So it starts, and holds its rows
// back.
#pragma once

#include "am/nodes/aggregate/aggregate.hpp"
#include "am/scan/allowance.hpp"

namespace learned_bin {

// The share of the pages that are not all-visible now, in the tables that `scans` read.
double changed_share(PlanState* scans);

class Trial {
 public:
  enum class Outlook : std::uint8_t { kGoAhead, kTry, kChangeOver };

  explicit Trial(const AggregatePlan& plan) : plan_(plan) {}

  Outlook start(PlanState* scans);
  // Returns whether the node has come through.
  bool end();

  [[nodiscard]] bool is_on() const { return is_on_; }
  [[nodiscard]] bool has_failed() const {
    return is_on_ && (is_too_slow_ || scans_.has_cut_short());
  }

  // For a node that reads columns: runs the scans, which may end early and fail the trial.
  TupleTableSlot* next_row_of(PlanState* scans);

  // The most rows to look up between two calls of goes_on().
  [[nodiscard]] std::uint64_t step() const;

  // Takes the rows read since the last call, and how many of them were looked up one by one. False
  // if the rest would take longer than the fallback. A node that skips need not ask.
  bool goes_on(std::uint64_t read, std::uint64_t looked_up);

 private:
  void start_stage();

  const AggregatePlan& plan_;
  Allowance stage_;
  Allowance scans_;
  double left_for_scans_ = 0;
  double read_ = 0;
  double read_in_stage_ = 0;
  bool is_on_ = false;
  bool is_too_slow_ = false;
};

}  // namespace learned_bin
