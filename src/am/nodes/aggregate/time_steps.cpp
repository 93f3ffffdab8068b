#include "am/nodes/aggregate/time_steps.hpp"

#include "am/server/planner_versions.hpp"

namespace learned_bin {
namespace {

constexpr int64 kEpochSeconds = int64{POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE} * SECS_PER_DAY;
// From 2000. Further off, a function may fail for a part of a step.
constexpr int64 kKnownTimes = USECS_PER_DAY * 365 * 300;

int64 round_down(int64 number, int64 unit) {
  return number - (number % unit + unit) % unit;
}

const char* constant_text(void* expression) {
  if (!IsA(expression, Const) || castNode(Const, expression)->constisnull) return nullptr;
  return TextDatumGetCString(castNode(Const, expression)->constvalue);
}

// 0 for a unit that has no steps.
int64 width_of_unit(const char* unit, bool truncates) {
  if (unit == nullptr) return 0;
  for (const char* name : {"day", "week", "month", "quarter", "year", "dow", "isodow", "doy"}) {
    if (pg_strcasecmp(unit, name) == 0) return USECS_PER_DAY;
  }
  if (pg_strcasecmp(unit, "hour") == 0) return USECS_PER_HOUR;
  if (pg_strcasecmp(unit, "minute") == 0) return USECS_PER_MINUTE;
  return truncates && pg_strcasecmp(unit, "second") == 0 ? USECS_PER_SEC : 0;
}

// Any other name might be an abbreviation, which the server would try first.
bool take_zone(void* expression, TimeSteps& steps) {
  steps.zone = constant_text(expression);
  return steps.zone != nullptr && std::strchr(steps.zone, '/') != nullptr;
}

bool take_column(void* time, TimeSteps& steps) {
  if (IsA(time, RelabelType)) time = castNode(RelabelType, time)->arg;
  if (!IsA(time, Var)) return false;
  steps.column = castNode(Var, time);
  return true;
}

bool take_local_time(void* time, TimeSteps& steps) {
  if (!IsA(time, FuncExpr)) return take_column(time, steps);
  const FuncExpr& call = *castNode(FuncExpr, time);
  return (call.funcid == F_TIMESTAMP_TIMESTAMPTZ ||
          (call.funcid == F_TIMEZONE_TEXT_TIMESTAMPTZ && take_zone(linitial(call.args), steps))) &&
         take_column(llast(call.args), steps);
}

bool take_call(const FuncExpr& call, TimeSteps& steps) {
  const auto take_unit = [&](bool truncates) {
    return (steps.width = width_of_unit(constant_text(linitial(call.args)), truncates)) > 0;
  };
  switch (call.funcid) {
    case F_DATE_TIMESTAMP:
    case F_DATE_TIMESTAMPTZ:
      steps.width = USECS_PER_DAY;
      return take_local_time(linitial(call.args), steps);
    case F_DATE_TRUNC_TEXT_TIMESTAMP:
    case F_DATE_TRUNC_TEXT_TIMESTAMPTZ:
      return take_unit(true) && take_local_time(lsecond(call.args), steps);
    case F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT:
      return take_unit(true) && take_zone(lthird(call.args), steps) &&
             take_column(lsecond(call.args), steps);
    case F_DATE_PART_TEXT_TIMESTAMP:
    case F_DATE_PART_TEXT_TIMESTAMPTZ:
    case F_EXTRACT_TEXT_TIMESTAMP:
    case F_EXTRACT_TEXT_TIMESTAMPTZ:
      return take_unit(false) && take_local_time(lsecond(call.args), steps);
    default:
      return false;
  }
}

bool is_same_zone(const char* a, const char* b) {
  return a == nullptr || b == nullptr ? a == b : std::strcmp(a, b) == 0;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the expression.
bool sees_more_than_steps(Node* node, void* context) {
  if (node == nullptr) return false;
  if (IsA(node, Var)) return true;
  TimeSteps own{};
  if (!IsA(node, FuncExpr) || !take_call(*castNode(FuncExpr, node), own)) {
    return expression_tree_walker(node, as_walker(sees_more_than_steps), context);
  }
  auto& all = *static_cast<TimeSteps*>(context);
  if (all.column == nullptr) all = own;
  all.width = std::min(all.width, own.width);
  return !equal(all.column, own.column) || !is_same_zone(all.zone, own.zone);
}

}  // namespace

std::optional<TimeSteps> steps_of(Expr* expression) {
  TimeSteps steps{};
  if (sees_more_than_steps(as_node(expression), &steps) || steps.column == nullptr) {
    return std::nullopt;
  }
  return steps;
}

StepFinder::StepFinder(const TimeSteps& steps) : steps_(steps) {
  forget();
}

void StepFinder::forget() {
  latest_ = {1, 0};
  periods_found_ = 0;
  if (getBaseType(steps_.column->vartype) == TIMESTAMPOID) {
    periods_[periods_found_++] = {{-kKnownTimes, kKnownTimes}, 0};
    return;
  }
  pg_tz* zone = steps_.zone != nullptr ? pg_tzset(steps_.zone) : session_timezone;
  // One with leap seconds has minutes of other lengths.
  zone_ = zone != nullptr && pg_tz_acceptable(zone) ? zone : nullptr;
}

Ordinals StepFinder::find(int64 time) {
  const Period* period = time > -kKnownTimes && time < kKnownTimes ? period_around(time) : nullptr;
  if (period == nullptr) return {time, time};
  const int64 first = round_down(time + period->offset, steps_.width) - period->offset;
  return {std::max(first, period->times.first),
          std::min(first + steps_.width - 1, period->times.last)};
}

const StepFinder::Period* StepFinder::period_around(int64 time) {
  for (const Period& period :
       std::span(periods_).first(std::min(periods_found_, periods_.size()))) {
    if (period.times.first <= time && time <= period.times.last) return &period;
  }
  if (zone_ == nullptr) return nullptr;
  const auto time_of = [](pg_time_t second) { return (second - kEpochSeconds) * USECS_PER_SEC; };
  const pg_time_t second = round_down(time, USECS_PER_SEC) / USECS_PER_SEC + kEpochSeconds;
  // The server looks for a change only forwards.
  pg_time_t start = second - int64{400} * SECS_PER_DAY;
  for (;;) {
    long offset = 0;
    long next_offset = 0;
    int is_summer = 0;
    pg_time_t change = 0;
    const int found =
        pg_next_dst_boundary(&start, &offset, &is_summer, &change, &next_offset, &is_summer, zone_);
    if (found < 0 || (found > 0 && change <= start)) return nullptr;
    if (found > 0 && change <= second) {
      start = change;
      continue;
    }
    const pg_tm* local = pg_localtime(&second, zone_);
    if (local == nullptr || local->tm_gmtoff != offset) return nullptr;
    Period& period = periods_[periods_found_++ % periods_.size()];
    period = {{time_of(start), found > 0 ? time_of(change) - 1 : kKnownTimes},
              offset * USECS_PER_SEC};
    return &period;
  }
}

}  // namespace learned_bin
