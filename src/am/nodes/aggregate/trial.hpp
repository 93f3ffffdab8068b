// Whether a count is to change over to its fallback. Where the tables have many changed pages, that
// depends on whether the rows counted lie on them. So the count starts, and holds its rows back.
#pragma once

#include "am/nodes/aggregate/aggregate.hpp"
#include "am/scan/allowance.hpp"

namespace learned_bin {

class CountTrial {
 public:
  enum class Outlook : std::uint8_t { kCount, kTry, kChangeOver };

  explicit CountTrial(const CountPlan& plan) : plan_(plan) {}

  // By the visibility maps of the tables that `scans` read.
  Outlook start(PlanState* scans);

  // The most rows to look up between two calls of goes_on().
  [[nodiscard]] std::uint64_t step() const;

  // Takes the rows counted since the last call, and how many of them were looked up one by one.
  // False if the rest would take longer than the fallback.
  bool goes_on(std::uint64_t counted, std::uint64_t looked_up);

 private:
  void start_stage();

  const CountPlan& plan_;
  Allowance stage_;
  double counted_ = 0;
  double counted_in_stage_ = 0;
};

}  // namespace learned_bin
