#include "am/server/partial_states.hpp"

#include "am/server/planner.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/pg_aggregate.h"
#include "libpq/pqformat.h"
#include "parser/parse_agg.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

template <std::size_t kCount>
Datum array_of_words(std::array<Datum, kCount> words, Oid type) {
  return PointerGetDatum(construct_array(words.data(), kCount, type, 8, true, TYPALIGN_DOUBLE));
}

// All that the server's functions ask of the node that calls them is where states are kept.
Node* aggregate_node_for(MemoryContext memory) {
  AggState& node = allocate_zeroed<AggState>(1)[0];
  node.ss.ps.type = T_AggState;
  node.curaggcontext = allocate_zeroed<ExprContext>(1).data();
  node.curaggcontext->type = T_ExprContext;
  node.curaggcontext->ecxt_per_tuple_memory = memory;
  return as_node(&node);
}

}  // namespace

Datum small_integers_state(int64 count, int64 sum) {
  return array_of_words<2>({Int64GetDatum(count), Int64GetDatum(sum)}, INT8OID);
}

// The count, and then a numeric: its length, weight, sign and scale, and its digits to base 10,000.
Datum large_integers_state(int64 count, Int128 sum) {
  constexpr unsigned kBase = 10000;
  constexpr unsigned kNegative = 0x4000;
  std::array<std::uint16_t, 10> digits{};
  std::size_t length = 0;
  for (Uint128 rest = sum < 0 ? -static_cast<Uint128>(sum) : sum; rest > 0; rest /= kBase) {
    digits[length++] = static_cast<std::uint16_t>(rest % kBase);
  }
  StringInfoData message;
  pq_begintypsend(&message);
  pq_sendint64(&message, count);
  pq_sendint32(&message, length);
  pq_sendint32(&message, length > 0 ? length - 1 : 0);
  pq_sendint32(&message, sum < 0 ? kNegative : 0);
  pq_sendint32(&message, 0);
  while (length > 0) pq_sendint16(&message, digits[--length]);
  return PointerGetDatum(pq_endtypsend(&message));
}

Datum FloatsState::datum() const {
  return array_of_words<3>(
      {Float8GetDatum(count), Float8GetDatum(sum), Float8GetDatum(squared_deviations)}, FLOAT8OID);
}

void FloatsState::add(double value) {
  const Datum before = datum();
  ArrayType* after =
      DatumGetArrayTypeP(DirectFunctionCall2(float8_accum, before, Float8GetDatum(value)));
  std::memcpy(this, ARR_DATA_PTR(after), sizeof *this);
}

ServerAggregate::ServerAggregate(const Aggref& aggregate, MemoryContext memory)
    : memory_(memory), call_(static_cast<FunctionCallInfo>(palloc0(SizeForFunctionCallInfo(2)))) {
  HeapTuple row = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate.aggfnoid));
  if (!HeapTupleIsValid(row)) elog(ERROR, "aggregate %u has no definition", aggregate.aggfnoid);
  const auto& definition = *reinterpret_cast<Form_pg_aggregate>(GETSTRUCT(row));
  fmgr_info(definition.aggtransfn, &step_);
  if (OidIsValid(definition.aggserialfn)) fmgr_info(definition.aggserialfn, &serializer_);
  const Datum written =
      SysCacheGetAttr(AGGFNOID, row, Anum_pg_aggregate_agginitval, &initial_.isnull);
  if (!initial_.isnull) {
    Oid input = InvalidOid;
    Oid parameter = InvalidOid;
    getTypeInputInfo(aggregate.aggtranstype, &input, &parameter);
    initial_.value = OidInputFunctionCall(input, TextDatumGetCString(written), parameter, -1);
  }
  ReleaseSysCache(row);
  get_typlenbyval(aggregate.aggtranstype, &length_, &by_value_);

  // A polymorphic function learns its types from this.
  Oid argument = linitial_oid(aggregate.aggargtypes);
  Expr* expression = nullptr;
  build_aggregate_transfn_expr(&argument, 1, 0, false, aggregate.aggtranstype,
                               aggregate.inputcollid, step_.fn_oid, InvalidOid, &expression,
                               nullptr);
  fmgr_info_set_expr(as_node(expression), &step_);
  InitFunctionCallInfoData(*call_, &step_, 2, aggregate.inputcollid, aggregate_node_for(memory),
                           nullptr);
}

Datum ServerAggregate::keep(Datum value) const {
  MemoryContext caller = MemoryContextSwitchTo(memory_);
  value = datumCopy(value, by_value_, length_);
  MemoryContextSwitchTo(caller);
  return value;
}

void ServerAggregate::start(State& state) const {
  state = {initial_.isnull ? 0 : keep(initial_.value), initial_.isnull, true};
}

void ServerAggregate::add(State& state, std::span<const Datum> values) {
  assert(!values.empty());
  if (!state.has_started && initial_.isnull && step_.fn_strict) {
    state = {keep(values[0]), false, true};
    values = values.subspan(1);
  } else if (!state.has_started) {
    start(state);
  }
  call_->flinfo = &step_;
  call_->nargs = 2;
  for (const Datum value : values) {
    if (state.is_null && step_.fn_strict) return;
    call_->args[0] = {state.value, state.is_null};
    call_->args[1] = {value, false};
    call_->isnull = false;
    Datum result = FunctionCallInvoke(call_);
    if (!by_value_ && result != state.value) {
      result = call_->isnull ? 0 : keep(result);
      if (!state.is_null) pfree(DatumGetPointer(state.value));
    }
    state.value = result;
    state.is_null = call_->isnull;
  }
}

NullableDatum ServerAggregate::partial(State& state) {
  if (!state.has_started) start(state);
  if (state.is_null || !OidIsValid(serializer_.fn_oid)) return {state.value, state.is_null};
  call_->flinfo = &serializer_;
  call_->nargs = 1;
  call_->args[0] = {state.value, false};
  call_->isnull = false;
  const Datum bytes = FunctionCallInvoke(call_);
  return {bytes, call_->isnull};
}

}  // namespace learned_bin
