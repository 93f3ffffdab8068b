#include "am/placement.hpp"

namespace learned_bin {
namespace {

// Microseconds since 2000, wide enough for any date.
using Microseconds = Int128;

struct Window {
  Microseconds earliest;
  Microseconds latest;
};

// Each time type uses its least and greatest integers for the infinities.
std::int64_t infinity(Oid type, bool positive) {
  if (type == DATEOID) return positive ? DATEVAL_NOEND : DATEVAL_NOBEGIN;
  return positive ? DT_NOEND : DT_NOBEGIN;
}

Microseconds unit_of(Oid type) {
  return type == DATEOID ? USECS_PER_DAY : 1;
}

Int128 divide_down(Int128 dividend, Int128 divisor) {
  return dividend / divisor - (dividend % divisor < 0 ? 1 : 0);
}

// The instant of a local time; beyond every finite timestamp if the server finds it out of range.
Microseconds instant_of(std::int64_t local, Oid type) {
  int overflow = 0;
  const TimestampTz instant =
      type == DATEOID ? date2timestamptz_opt_overflow(static_cast<DateADT>(local), &overflow)
                      : timestamp2timestamptz_opt_overflow(local, &overflow);
  return overflow == 0 ? instant : Microseconds{overflow} * kMaxOrdered;
}

// Local times before the window are before the instant, and those after it are after: it spans all
// the zone's offsets that the server might apply to a local time near enough to matter.
Window local_window(TimestampTz instant) {
  constexpr pg_time_t kUnixSecondsIn2000 =
      pg_time_t{POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE} * SECS_PER_DAY;
  constexpr Microseconds kWidestOffset = Microseconds{8} * USECS_PER_DAY;
  const Window widest{instant - kWidestOffset, instant + kWidestOffset};
  // Near the ends of the range, the server treats what it cannot convert as beyond them.
  if (widest.earliest < MIN_TIMESTAMP || widest.latest >= END_TIMESTAMP) return widest;

  long offset = 0;
  long next_offset = 0;
  pg_time_t boundary = 0;
  const auto find_change_after = [&](pg_time_t time) {
    int is_dst = 0;
    return pg_next_dst_boundary(&time, &offset, &is_dst, &boundary, &next_offset, &is_dst,
                                session_timezone);
  };
  const pg_time_t seconds = instant / USECS_PER_SEC + kUnixSecondsIn2000;
  if (find_change_after(seconds) < 0) return widest;
  // The server looks for a local time's offset from a day before it.
  const pg_time_t radius = 2 * (SECS_PER_DAY + std::abs(offset));
  Window window{widest.latest, widest.earliest};
  for (pg_time_t time = seconds - radius; time <= seconds + radius; time = boundary) {
    const int found = find_change_after(time);
    if (found < 0 || (found > 0 && boundary <= time)) return widest;
    const Microseconds local = instant + Microseconds{offset} * USECS_PER_SEC;
    window = {std::min(window.earliest, local), std::max(window.latest, local)};
    if (found == 0) break;
  }
  return window;
}

}  // namespace

Placement place_time(Oid column_type, Datum constant, Oid constant_type) {
  if (!are_comparable(column_type, constant_type)) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("learned_bin cannot compare %s with %s", format_type_be(column_type),
                   format_type_be(constant_type)));
  }
  const std::int64_t value = integer_of(constant, constant_type);
  if (value == infinity(constant_type, value > 0)) {
    return {infinity(column_type, value > 0), infinity(column_type, value > 0), true};
  }

  Window window{value * unit_of(constant_type), value * unit_of(constant_type)};
  if (column_type == TIMESTAMPTZOID) {
    window.earliest = window.latest = instant_of(value, constant_type);
  } else if (constant_type == TIMESTAMPTZOID) {
    window = local_window(value);
  }
  // However far out, a finite constant lies between the column's infinities.
  const Int128 lowest = infinity(column_type, false);
  const Int128 highest = infinity(column_type, true);
  const Microseconds unit = unit_of(column_type);
  const Int128 first = std::clamp(-divide_down(-window.earliest, unit), lowest + 1, highest);
  const Int128 last = std::clamp(divide_down(window.latest, unit), lowest, highest - 1);
  return {static_cast<std::int64_t>(first), static_cast<std::int64_t>(last),
          window.earliest == window.latest || first > last};
}

}  // namespace learned_bin
