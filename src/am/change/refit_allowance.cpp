#include "am/change/refit_allowance.hpp"

#include "am/storage/structure_change.hpp"

namespace learned_bin {
namespace {

// A parallel worker runs no timers, but has its leader's settings and starting times.
TimestampTz expiry_of(TimeoutId timer, TimestampTz start, int milliseconds) {
  if (IsParallelWorker() && milliseconds > 0) return start + TimestampTz{1000} * milliseconds;
  return get_timeout_active(timer) ? get_timeout_finish_time(timer) : DT_NOEND;
}

TimestampTz first_expiry() {
  const TimestampTz statement =
      expiry_of(STATEMENT_TIMEOUT, GetCurrentStatementStartTimestamp(), StatementTimeout);
#if PG_VERSION_NUM >= 170000
  return std::min(statement, expiry_of(TRANSACTION_TIMEOUT, GetCurrentTransactionStartTimestamp(),
                                       TransactionTimeout));
#else
  return statement;
#endif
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
