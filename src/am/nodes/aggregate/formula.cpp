#include "am/nodes/aggregate/formula.hpp"

#include "am/nodes/aggregate/reductions.hpp"
#include "am/server/planner_versions.hpp"

namespace learned_bin {
namespace {

// NOLINTNEXTLINE(misc-no-recursion): as deep as the expression.
bool has_foreign_part(Node* node, void* context) {
  if (node == nullptr) return false;
  if (IsA(node, Var)) return castNode(Var, node)->varattno <= 0;
  return IsA(node, PlaceHolderVar) || IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) ||
         IsA(node, Aggref) || IsA(node, GroupingFunc) || IsA(node, CurrentOfExpr) ||
         expression_tree_walker(node, as_walker(has_foreign_part), context);
}

// A function need not extend the sign of what it returns.
Datum extended(Datum value, int16 length) {
  const int unused_bits = 64 - 8 * length;
  return Int64GetDatum(DatumGetInt64(value << unused_bits) >> unused_bits);
}

Ordinals range_for(StrategyNumber strategy, std::int64_t bound) {
  constexpr Ordinals kAll = all_ordinals(INT8OID);
  constexpr Ordinals kNone{1, 0};
  switch (strategy) {
    case BTLessStrategyNumber:
      return bound == kAll.first ? kNone : Ordinals{kAll.first, bound - 1};
    case BTLessEqualStrategyNumber:
      return {kAll.first, bound};
    case BTGreaterEqualStrategyNumber:
      return {bound, kAll.last};
    case BTGreaterStrategyNumber:
      return bound == kAll.last ? kNone : Ordinals{bound + 1, kAll.last};
    default:
      return {bound, bound};
  }
}

}  // namespace

Expr* bare(Expr* expression) {
  while (IsA(expression, RelabelType)) {
    Expr* inner = castNode(RelabelType, expression)->arg;
    const Oid type = exprType(as_node(inner));
    if (get_typbyval(type) && getBaseType(type) != exprType(as_node(expression))) break;
    expression = inner;
  }
  return expression;
}

bool suits_formula(Node* expression) {
  return !has_foreign_part(expression, nullptr) && !contain_volatile_functions(expression);
}

std::optional<Comparison> comparison_in(Expr* condition) {
  if (!IsA(condition, OpExpr) || list_length(castNode(OpExpr, condition)->args) != 2) {
    return std::nullopt;
  }
  const OpExpr& test = *castNode(OpExpr, condition);
  auto* column = static_cast<Expr*>(linitial(test.args));
  auto* bound = static_cast<Expr*>(lsecond(test.args));
  const Oid type = exprType(as_node(column));
  const Oid bound_type = exprType(as_node(bound));
  if (!(is_integer_type(type) && is_integer_type(bound_type)) &&
      !(is_time_type(type) && type == bound_type)) {
    return std::nullopt;
  }
  const bool is_commuted = !IsA(bare(column), Var);
  if (is_commuted) std::swap(column, bound);
  if (!IsA(bare(column), Var) || contain_var_clause(as_node(bound))) return std::nullopt;

  const Oid family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
  int strategy = get_op_opfamily_strategy(test.opno, family);
  const bool is_negated = strategy == InvalidStrategy;
  if (is_negated) strategy = get_op_opfamily_strategy(get_negator(test.opno), family);
  if (is_negated && strategy != BTEqualStrategyNumber) return std::nullopt;
  if (is_commuted) strategy = BTMaxStrategyNumber + 1 - strategy;
  return Comparison{castNode(Var, bare(column)), bound, static_cast<StrategyNumber>(strategy),
                    is_negated};
}

TupleTableSlot* make_virtual_row(EState* query, TupleDesc shape) {
  return ExecStoreAllNullTuple(ExecInitExtraTupleSlot(query, shape, &TTSOpsVirtual));
}

Formula* Formula::make(Expr* expression, TupleTableSlot* row, ExprContext* context) {
  return new (allocate<Formula>(1).data()) Formula(expression, row, context);
}

Formula::Formula(Expr* expression, TupleTableSlot* row, ExprContext* context)
    : row_(row), context_(context), comparison_(comparison_in(expression)) {
  List* columns = NIL;
  for (const Var* column : each<Var>(pull_var_clause(as_node(expression), 0))) {
    columns = list_append_unique_int(columns, column->varattno - 1);
  }
  inputs_ = allocate<int>(list_length(columns));
  for (int at = 0; at < list_length(columns); ++at) inputs_[at] = list_nth_int(columns, at);
  if (IsA(bare(expression), Var)) return;

  // With no node for a parent it is never compiled, which would take longer than its few runs.
  state_ = ExecInitExpr(expression, nullptr);
  get_typlenbyval(exprType(as_node(expression)), &length_, &by_value_);
  if (comparison_) bound_ = ExecInitExpr(comparison_->bound, nullptr);
  if (inputs_.size() != 1 || !TupleDescAttr(row->tts_tupleDescriptor, inputs_[0])->attbyval) return;
  memo_ = new (allocate<ValueMemo<NullableDatum>>(1).data()) ValueMemo<NullableDatum>;
  if (const std::optional<TimeSteps> steps = steps_of(expression)) {
    steps_ = new (allocate<StepFinder>(1).data()) StepFinder(*steps);
  }
}

void Formula::forget() {
  if (memo_ != nullptr) memo_->forget();
  if (steps_ != nullptr) steps_->forget();
  small_values_ = {};
  compared_range_.reset();
}

NullableDatum Formula::work_out(const Chunk& chunk, std::size_t row, MemoryContext memory) {
  if (state_ == nullptr) {
    return {chunk.columns[inputs_[0]].value(row), chunk.columns[inputs_[0]].is_null(row)};
  }
  CHECK_FOR_INTERRUPTS();
  for (const int input : inputs_) {
    row_->tts_values[input] = chunk.columns[input].value(row);
    row_->tts_isnull[input] = chunk.columns[input].is_null(row);
  }
  context_->ecxt_scantuple = row_;
  ResetExprContext(context_);
  bool is_null = false;
  const Datum value = ExecEvalExprSwitchContext(state_, context_, &is_null);
  if (is_null) return {0, true};
  if (by_value_) return {extended(value, length_), false};
  MemoryContext caller = MemoryContextSwitchTo(memory);
  const Datum copy = datumCopy(value, false, length_);
  MemoryContextSwitchTo(caller);
  return {copy, false};
}

bool Formula::is_constant_in(const Chunk& chunk) {
  if (std::ranges::all_of(inputs_, [&](int at) { return chunk.columns[at].is_constant; })) {
    return true;
  }
  if (steps_ == nullptr || chunk.columns[inputs_[0]].nulls != nullptr) return false;
  const Datum* times = chunk.columns[inputs_[0]].values;
  const Ordinals step = steps_->around(DatumGetInt64(times[chunk.rows.front()]));
  if (chunk.rows.list == nullptr) {
    const std::span all(times, chunk.rows.size);
    return greatest_of(all) <= step.last && least_of(all) >= step.first;
  }
  bool is_within = true;
  chunk.rows.for_each([&](std::size_t row) {
    is_within &= times[row] - Int64GetDatum(step.first) <= Int64GetDatum(step.last - step.first);
  });
  return is_within;
}

// Calls take(row, value) for each. The formula is not constant in the chunk.
template <class Take>
[[gnu::always_inline]] inline void Formula::for_each_value(const Chunk& chunk, MemoryContext memory,
                                                           Take take) {
  const auto afresh = [&](std::size_t row) { return work_out(chunk, row, memory); };
  if (memo_ == nullptr) {
    return chunk.rows.for_each([&](std::size_t row) { take(row, afresh(row)); });
  }
  ValueMemo<NullableDatum>& memo = *memo_;
  if (!by_value_) memo.forget();
  const Datum* values = chunk.columns[inputs_[0]].values;
  const bool* nulls = chunk.columns[inputs_[0]].nulls;
  if (nulls == nullptr && steps_ == nullptr) {
    return chunk.rows.for_each(
        [&](std::size_t row) { take(row, memo.get(values[row], [&] { return afresh(row); })); });
  }
  std::optional<NullableDatum> of_null;
  chunk.rows.for_each([&](std::size_t row) {
    if (nulls != nullptr && nulls[row]) {
      if (!of_null) of_null = afresh(row);
      return take(row, *of_null);
    }
    const Datum value = steps_ == nullptr
                            ? values[row]
                            : Int64GetDatum(steps_->around(DatumGetInt64(values[row])).first);
    take(row, memo.get(value, [&] { return afresh(row); }));
  });
}

ChunkColumn Formula::evaluate(const Chunk& chunk, MemoryContext memory) {
  assert(chunk.rows.size > 0);
  if (state_ == nullptr) return chunk.columns[inputs_[0]];
  if (values_ == nullptr) {
    values_ = allocate<Datum>(kMaxChunkRows, owner_).data();
    nulls_ = allocate<bool>(kMaxChunkRows, owner_).data();
  }
  Datum* values = values_;
  bool* nulls = nulls_;
  bool has_nulls = false;
  const auto keep = [&](std::size_t row, const NullableDatum& value) {
    values[row] = value.value;
    has_nulls |= nulls[row] = value.isnull;
  };
  const bool is_constant = is_constant_in(chunk);
  if (is_constant) {
    keep(0, work_out(chunk, chunk.rows.front(), memory));
  } else {
    for_each_value(chunk, memory, keep);
  }
  return {values, has_nulls ? nulls : nullptr, is_constant};
}

Selection Formula::select(const Chunk& chunk) {
  assert(chunk.rows.size > 0);
  if (is_constant_in(chunk)) {
    const NullableDatum passes = work_out(chunk, chunk.rows.front(), nullptr);
    return !passes.isnull && DatumGetBool(passes.value) ? chunk.rows : Selection{};
  }
  if (selected_ == nullptr) {
    selected_ = allocate<RowNumber>(kMaxChunkRows + kSelectionSlack, owner_).data();
  }
  RowNumber* end = selected_;
  if (comparison_) {
    end = select_by_comparing(chunk);
  } else if (state_ == nullptr) {
    const ChunkColumn flags = chunk.columns[inputs_[0]];
    chunk.rows.for_each([&](std::size_t row) {
      *end = static_cast<RowNumber>(row);
      end += DatumGetBool(flags.values[row]) && !flags.is_null(row) ? 1 : 0;
    });
  } else if (memo_ != nullptr && steps_ == nullptr && chunk.rows.list == nullptr &&
             chunk.columns[inputs_[0]].nulls == nullptr) {
    end = select_all_by_value(chunk);
  } else {
    // A NULL's value is 0.
    for_each_value(chunk, nullptr, [&](std::size_t row, const NullableDatum& passes) {
      *end = static_cast<RowNumber>(row);
      end += passes.value != 0 ? 1 : 0;
    });
  }
  const auto count = static_cast<std::size_t>(end - selected_);
  return count == chunk.rows.size ? chunk.rows : Selection{selected_, count};
}

// Takes a whole chunk whose column has no NULL.
RowNumber* Formula::select_all_by_value(const Chunk& chunk) {
  constexpr std::size_t kRowsBetweenTries = 64;
  const std::span values(chunk.columns[inputs_[0]].values, chunk.rows.size);
  RowNumber* end = selected_;
  for (std::size_t row = 0; row < values.size();) {
    row = select_small(values, row, small_values_, end);
    for (const std::size_t stop = std::min(values.size(), row + kRowsBetweenTries); row < stop;
         ++row) {
      const bool passes =
          memo_->get(values[row], [&] { return work_out(chunk, row, nullptr); }).value != 0;
      small_values_.note(values[row], passes);
      *end = static_cast<RowNumber>(row);
      end += passes ? 1 : 0;
    }
  }
  return end;
}

RowNumber* Formula::select_by_comparing(const Chunk& chunk) {
  if (!compared_range_) {
    bool is_null = false;
    const Datum bound = ExecEvalExprSwitchContext(bound_, context_, &is_null);
    const Oid type = exprType(as_node(comparison_->bound));
    compared_range_ =
        is_null ? Ordinals{1, 0} : range_for(comparison_->strategy, ordinal_of(bound, type));
  }
  RowNumber* end = selected_;
  if (compared_range_->first > compared_range_->last) return end;
  const Datum first = Int64GetDatum(compared_range_->first);
  const Datum span = Int64GetDatum(compared_range_->last) - first;
  const bool is_negated = comparison_->is_negated;
  const Datum* values = chunk.columns[inputs_[0]].values;
  const bool* nulls = chunk.columns[inputs_[0]].nulls;
  const auto test = [&](std::size_t row) {
    *end = static_cast<RowNumber>(row);
    const bool is_null = nulls != nullptr && nulls[row];
    end +=
        static_cast<int>((values[row] - first <= span) != is_negated) & static_cast<int>(!is_null);
  };
  if (chunk.rows.list != nullptr || nulls != nullptr) {
    chunk.rows.for_each(test);
    return end;
  }
  const std::size_t size = chunk.rows.size;
  for (std::size_t row = select_within({values, size}, first, span, is_negated, end); row < size;
       ++row) {
    test(row);
  }
  return end;
}

RowFilter::RowFilter(List* conditions, TupleTableSlot* row, ExprContext* context)
    : conditions_(allocate<Formula*>(list_length(conditions))) {
  std::size_t at = 0;
  for (Expr* condition : each<Expr>(conditions)) {
    conditions_[at++] = Formula::make(condition, row, context);
  }
}

}  // namespace learned_bin
