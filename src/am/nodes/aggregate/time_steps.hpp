// Expressions such as date_trunc('day', at) and at::date, which keep one value over each step of
// local time.
#pragma once

#include "am/keys/key_type.hpp"
#include "am/server/planner.hpp"

namespace learned_bin {

struct TimeSteps {
  Var* column;
  int64 width;       // in microseconds: a day, or a part of one
  const char* zone;  // of a timestamptz; null for the session's
};

// Nothing unless the expression, which is not volatile, sees its one column only in such steps.
std::optional<TimeSteps> steps_of(Expr* expression);

// Finds the times that share a step. Local time can go back, so a step also ends wherever the
// zone's offset changes.
class StepFinder {
 public:
  explicit StepFinder(const TimeSteps& steps);

  // The session's zone may have changed.
  void forget();

  // Just the time itself if nothing more is known.
  Ordinals around(int64 time) {
    if (time < latest_.first || time > latest_.last) latest_ = find(time);
    return latest_;
  }

 private:
  // Times with one offset from UTC.
  struct Period {
    Ordinals times;
    int64 offset;
  };

  Ordinals find(int64 time);
  const Period* period_around(int64 time);

  TimeSteps steps_;
  const pg_tz* zone_ = nullptr;
  Ordinals latest_{};
  std::array<Period, 8> periods_{};
  std::size_t periods_found_ = 0;
};

}  // namespace learned_bin
