#include "am/nodes/aggregate/functions.hpp"

#include "am/nodes/aggregate/reductions.hpp"
#include "am/server/planner.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/pg_aggregate.h"
#include "catalog/pg_proc.h"
#include "parser/parse_coerce.h"
#include "utils/float.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

void add_nothing(PartialState& /*state*/, Arguments /*arguments*/) {}

void add_small(PartialState& state, Arguments arguments) {
  // It wraps round, as the server's does.
  state.integer = static_cast<int64>(Int128{state.integer} + sum_of_small(arguments.values));
}

void add_large(PartialState& state, Arguments arguments) {
  state.large_sum += sum_of_large(arguments.values);
}

void keep_least(PartialState& state, Arguments arguments) {
  const int64 least = least_of(arguments.values);
  if (state.count == 0 || least < state.integer) state.integer = least;
}

void keep_greatest(PartialState& state, Arguments arguments) {
  const int64 greatest = greatest_of(arguments.values);
  if (state.count == 0 || greatest > state.integer) state.integer = greatest;
}

template <class Float>
Float float_in(Datum value) {
  if constexpr (sizeof(Float) == 4) {
    return DatumGetFloat4(value);
  } else {
    return DatumGetFloat8(value);
  }
}

// Adds up term(value) in several sums, so that no step waits for the one before.
template <class Sum, class Term>
Sum sum_of_terms(std::span<const Datum> values, Term term) {
  constexpr Sum kNothing = -0.0;  // the other zero would change a sum of these
  std::array<Sum, 4> sums{kNothing, kNothing, kNothing, kNothing};
  for (; values.size() >= sums.size(); values = values.subspan(sums.size())) {
#pragma GCC unroll 4
    for (std::size_t at = 0; at < sums.size(); ++at) sums[at] += term(values[at]);
  }
  for (const Datum value : values) sums[0] += term(value);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

template <class Float>
void add_floats(PartialState& state, Arguments arguments) {
  auto sum = static_cast<Float>(state.count > 0 ? state.real : -0.0);
  const Float quick = sum + sum_of_terms<Float>(arguments.values, float_in<Float>);
  if (std::isfinite(quick)) {
    state.real = quick;
    return;
  }
  // An infinite value is no error, but an overflow is.
  for (const Datum value : arguments.values) {
    if constexpr (sizeof(Float) == 4) {
      sum = float4_pl(sum, float_in<Float>(value));
    } else {
      sum = float8_pl(sum, float_in<Float>(value));
    }
  }
  state.real = sum;
}

// avg() uses the squared deviations only to raise an error if they overflow. So they are left out
// while all is far too small for that.
template <class Float>
void add_floats_to_average(PartialState& state, Arguments arguments) {
  constexpr double kHarmless = 1e100;
  FloatsState& floats = state.floats;
  const auto size = [](Datum value) { return std::abs(float_in<Float>(value)); };
  if (std::isnan(floats.sum) && std::isnan(floats.squared_deviations)) return;
  if (std::abs(floats.sum) + sum_of_terms<double>(arguments.values, size) < kHarmless) {
    floats.count += static_cast<double>(arguments.values.size());
    floats.sum += sum_of_terms<double>(arguments.values, float_in<Float>);
    return;
  }
  for (const Datum value : arguments.values) floats.add(float_in<Float>(value));
}

template <Oid kType, bool kIsLeast>
void keep_float(PartialState& state, Arguments arguments) {
  Datum best = state.count > 0 ? Int64GetDatum(state.integer) : arguments.values[0];
  std::int64_t best_place = ordinal_of(best, kType);
  for (const Datum value : arguments.values) {
    const std::int64_t place = ordinal_of(value, kType);
    if (kIsLeast ? place >= best_place : place <= best_place) continue;
    best = value;
    best_place = place;
  }
  state.integer = DatumGetInt64(best);
}

void add_by_server(PartialState& state, Arguments arguments) {
  arguments.server->add(state.server, arguments.values);
}

NullableDatum the_count(PartialState& state, ServerAggregate* /*server*/) {
  return {Int64GetDatum(state.count), false};
}

NullableDatum the_integer(PartialState& state, ServerAggregate* /*server*/) {
  return {Int64GetDatum(state.integer), state.count == 0};
}

NullableDatum the_float4(PartialState& state, ServerAggregate* /*server*/) {
  return {Float4GetDatum(static_cast<float>(state.real)), state.count == 0};
}

NullableDatum the_float8(PartialState& state, ServerAggregate* /*server*/) {
  return {Float8GetDatum(state.real), state.count == 0};
}

NullableDatum small_state(PartialState& state, ServerAggregate* /*server*/) {
  return {small_integers_state(state.count, state.integer), false};
}

NullableDatum large_state(PartialState& state, ServerAggregate* /*server*/) {
  return {large_integers_state(state.count, state.large_sum), false};
}

NullableDatum floats_state(PartialState& state, ServerAggregate* /*server*/) {
  return {state.floats.datum(), false};
}

NullableDatum servers_state(PartialState& state, ServerAggregate* server) {
  return server->partial(state.server);
}

constexpr ColumnRole kCounts = ColumnRole::kCount;
constexpr ColumnRole kChooses = ColumnRole::kExtreme;
constexpr ColumnRole kTotals = ColumnRole::kTotal;

// clang-format off
constexpr auto kFunctions = std::to_array<AggregateFunction>({
    {F_COUNT_,          kCounts,  add_nothing,                   the_count},
    {F_COUNT_ANY,       kCounts,  add_nothing,                   the_count},
    {F_SUM_INT2,        kTotals,  add_small,                     the_integer},
    {F_SUM_INT4,        kTotals,  add_small,                     the_integer},
    {F_SUM_INT8,        kTotals,  add_large,                     large_state},
    {F_SUM_FLOAT4,      kTotals,  add_floats<float>,             the_float4},
    {F_SUM_FLOAT8,      kTotals,  add_floats<double>,            the_float8},
    {F_SUM_NUMERIC,     kTotals,  add_by_server,                 servers_state},
    {F_SUM_MONEY,       kTotals,  add_by_server,                 servers_state},
    {F_SUM_INTERVAL,    kTotals,  add_by_server,                 servers_state},
    {F_AVG_INT2,        kTotals,  add_small,                     small_state},
    {F_AVG_INT4,        kTotals,  add_small,                     small_state},
    {F_AVG_INT8,        kTotals,  add_large,                     large_state},
    {F_AVG_FLOAT4,      kTotals,  add_floats_to_average<float>,  floats_state},
    {F_AVG_FLOAT8,      kTotals,  add_floats_to_average<double>, floats_state},
    {F_AVG_NUMERIC,     kTotals,  add_by_server,                 servers_state},
    {F_AVG_INTERVAL,    kTotals,  add_by_server,                 servers_state},
    {F_BOOL_AND,        kChooses, keep_least,                    the_integer},
    {F_EVERY,           kChooses, keep_least,                    the_integer},
    {F_BOOL_OR,         kChooses, keep_greatest,                 the_integer},
    {F_MIN_INT2,        kChooses, keep_least,                    the_integer},
    {F_MIN_INT4,        kChooses, keep_least,                    the_integer},
    {F_MIN_INT8,        kChooses, keep_least,                    the_integer},
    {F_MIN_DATE,        kChooses, keep_least,                    the_integer},
    {F_MIN_TIME,        kChooses, keep_least,                    the_integer},
    {F_MIN_TIMESTAMP,   kChooses, keep_least,                    the_integer},
    {F_MIN_TIMESTAMPTZ, kChooses, keep_least,                    the_integer},
    {F_MIN_FLOAT4,      kChooses, keep_float<FLOAT4OID, true>,   the_integer},
    {F_MIN_FLOAT8,      kChooses, keep_float<FLOAT8OID, true>,   the_integer},
    {F_MAX_INT2,        kChooses, keep_greatest,                 the_integer},
    {F_MAX_INT4,        kChooses, keep_greatest,                 the_integer},
    {F_MAX_INT8,        kChooses, keep_greatest,                 the_integer},
    {F_MAX_DATE,        kChooses, keep_greatest,                 the_integer},
    {F_MAX_TIME,        kChooses, keep_greatest,                 the_integer},
    {F_MAX_TIMESTAMP,   kChooses, keep_greatest,                 the_integer},
    {F_MAX_TIMESTAMPTZ, kChooses, keep_greatest,                 the_integer},
    {F_MAX_FLOAT4,      kChooses, keep_float<FLOAT4OID, false>,  the_integer},
    {F_MAX_FLOAT8,      kChooses, keep_float<FLOAT8OID, false>,  the_integer},
});
// clang-format on

constexpr AggregateFunction kAnyExtreme{InvalidOid, kChooses, add_by_server, servers_state};
constexpr AggregateFunction kAnyTotal{InvalidOid, kTotals, add_by_server, servers_state};

}  // namespace

bool AggregateFunction::needs_server() const {
  return add == add_by_server;
}

const AggregateFunction* function_of(const Aggref& aggregate) {
  for (const AggregateFunction& function : kFunctions) {
    if (function.oid != aggregate.aggfnoid) continue;
    return kKnowsPartialStates || function.role != kTotals ? &function : &kAnyTotal;
  }
  // Its state must be one of its values.
  return OidIsValid(order_of_extreme(aggregate.aggfnoid)) && aggregate.aggkind == AGGKIND_NORMAL &&
                 list_length(aggregate.aggargtypes) == 1 &&
                 IsBinaryCoercible(linitial_oid(aggregate.aggargtypes), aggregate.aggtranstype)
             ? &kAnyExtreme
             : nullptr;
}

Oid order_of_extreme(Oid aggregate) {
  HeapTuple row = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate));
  if (!HeapTupleIsValid(row)) return InvalidOid;
  const auto& definition = *reinterpret_cast<Form_pg_aggregate>(GETSTRUCT(row));
  bool starts_null = false;
  SysCacheGetAttr(AGGFNOID, row, Anum_pg_aggregate_agginitval, &starts_null);
  const bool chooses = OidIsValid(definition.aggsortop) && starts_null &&
                       definition.aggcombinefn == definition.aggtransfn &&
                       !OidIsValid(definition.aggfinalfn) && func_strict(definition.aggtransfn) &&
                       func_volatile(definition.aggtransfn) != PROVOLATILE_VOLATILE;
  const Oid order = chooses ? definition.aggsortop : InvalidOid;
  ReleaseSysCache(row);
  return order;
}

}  // namespace learned_bin
