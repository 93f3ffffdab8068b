#include "am/keys/constant_placement.hpp"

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

// What the server goes by for a local time, which it looks up a day early.
struct ZoneRule {
  long offset;
  long next_offset;
  pg_time_t until;  // kForEver if the clocks never change

  bool operator==(const ZoneRule&) const = default;
};

constexpr pg_time_t kForEver = std::numeric_limits<pg_time_t>::max();

std::optional<ZoneRule> rule_at(pg_time_t time) {
  ZoneRule rule{};
  int is_dst = 0;
  const int found = pg_next_dst_boundary(&time, &rule.offset, &is_dst, &rule.until,
                                         &rule.next_offset, &is_dst, session_timezone);
  if (found < 0 || (found > 0 && rule.until <= time)) return std::nullopt;
  return found > 0 ? rule : ZoneRule{rule.offset, rule.offset, kForEver};
}

struct Offsets {
  long least;
  long greatest;
};

// Spans every offset that the server might apply to a local time which could stand for `time`,
// given that none is larger than `widest` either way. Nothing if the zone's rules are in disorder.
std::optional<Offsets> offsets_near(pg_time_t time, long widest) {
  const pg_time_t radius = 2 * (SECS_PER_DAY + widest);
  const pg_time_t last = time + radius;
  Offsets all{widest, -widest};
  for (pg_time_t from = time - radius; from <= last;) {
    // Where one year's changes overlap the next's, a rule may end before it says.
    const std::optional<ZoneRule> rule = rule_at(from);
    if (!rule || rule != rule_at(std::min(rule->until - 1, last))) return std::nullopt;
    // If two changes share an instant, the offset between them is never any rule's own.
    const long next = rule->until <= last ? rule->next_offset : rule->offset;
    all = {std::min({all.least, rule->offset, next}), std::max({all.greatest, rule->offset, next})};
    from = rule->until;
  }
  return all;
}

// Local times before the window are before the instant, and those after it are after.
Window local_window(TimestampTz instant) {
  constexpr pg_time_t kUnixSecondsIn2000 =
      pg_time_t{POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE} * SECS_PER_DAY;
  constexpr long kWidestOffset = 8L * SECS_PER_DAY;
  const auto window_of = [&](Offsets offsets) {
    return Window{instant + Microseconds{offsets.least} * USECS_PER_SEC,
                  instant + Microseconds{offsets.greatest} * USECS_PER_SEC};
  };
  const Window widest = window_of({-kWidestOffset, kWidestOffset});
  // Near the ends of the range, the server treats what it cannot convert as beyond them.
  if (widest.earliest < MIN_TIMESTAMP || widest.latest >= END_TIMESTAMP) return widest;

  const pg_time_t seconds = instant / USECS_PER_SEC + kUnixSecondsIn2000;
  std::optional<Offsets> offsets = offsets_near(seconds, kWidestOffset);
  // Few zones have offsets of days, so a change that far off seldom matters.
  if (offsets && offsets->least != offsets->greatest) {
    offsets = offsets_near(seconds, std::max(-offsets->least, offsets->greatest));
  }
  return offsets ? window_of(*offsets) : widest;
}

Placement place_time(Oid column_type, Datum constant, Oid constant_type) {
  const std::int64_t value = ordinal_of(constant, constant_type);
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

// The server compares a real with a double precision as two of the latter.
Placement place_float(Oid column_type, Datum constant) {
  if (column_type == FLOAT8OID) {
    return place_constant(FLOAT8OID, Float8GetDatum(DatumGetFloat4(constant)), FLOAT8OID);
  }
  const double value = DatumGetFloat8(constant);
  const auto nearest = static_cast<float>(value);
  const Placement at = place_constant(FLOAT4OID, Float4GetDatum(nearest), FLOAT4OID);
  if (nearest < value) return {at.last_not_above + 1, at.last_not_above, true};
  if (nearest > value) return {at.first_not_below, at.first_not_below - 1, true};
  return at;
}

}  // namespace

Placement place_other_type(Oid column_type, Datum constant, Oid constant_type) {
  if (!are_comparable(column_type, constant_type)) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("learned_bin cannot compare %s with %s", format_type_be(column_type),
                   format_type_be(constant_type)));
  }
  return is_float_type(column_type) ? place_float(column_type, constant)
                                    : place_time(column_type, constant, constant_type);
}

}  // namespace learned_bin
