#include "am/change/refit_allowance.hpp"

#include "am/server/versions.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {
namespace {

// A parallel worker runs no timers, but has its leader's settings and starting times.
TimestampTz expiry_of(const Timeout& timeout) {
  if (IsParallelWorker() && timeout.milliseconds > 0) {
    return timeout.start + TimestampTz{1000} * timeout.milliseconds;
  }
  return get_timeout_active(timeout.timer) ? get_timeout_finish_time(timeout.timer) : DT_NOEND;
}

TimestampTz first_expiry() {
  TimestampTz first = DT_NOEND;
  for (const Timeout& timeout : statement_timeouts()) first = std::min(first, expiry_of(timeout));
  return first;
}

}  // namespace

Allowance Allowance::for_optional_work() {
  const TimestampTz expiry = first_expiry();
  if (expiry == DT_NOEND) return {true, DT_NOEND};
  const TimestampTz now = GetCurrentTimestamp();
  return {true, now + (expiry - now) / 4};
}

bool Allowance::has_time(std::int64_t microseconds) {
  if (obstacle_ == nullptr && deadline_ != DT_NOEND &&
      GetCurrentTimestamp() + microseconds >= deadline_) {
    obstacle_ = "it would bring the statement too near a timeout";
  }
  return obstacle_ == nullptr;
}

bool Allowance::has_page(Relation index) {
  if (obstacle_ == nullptr && optional_) obstacle_ = secure_unused_page(index);
  return obstacle_ == nullptr;
}

}  // namespace learned_bin
