// The time and disk space that a rebuild may use without failing the statement that it runs in.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

class Allowance {
 public:
  // For work that the user asked for, whose failure is an error.
  static Allowance unlimited() { return {false, DT_NOEND}; }

  // A quarter of the time that the statement has left, and the pages that can be had.
  static Allowance for_optional_work();

  // Once either has said no, both always do.
  bool has_time(std::int64_t microseconds = 0);
  bool has_page(Relation index);

  // Why they said no, or null.
  [[nodiscard]] const char* obstacle() const { return obstacle_; }

 private:
  Allowance(bool optional, TimestampTz deadline) : optional_(optional), deadline_(deadline) {}

  bool optional_;
  TimestampTz deadline_;
  const char* obstacle_ = nullptr;
};

}  // namespace learned_bin
