// An expression over a chunk's columns. The server works out each of its values, and only for rows
// that are selected, so it raises no error and leaks nothing that the server's own plan would not.
// But a value is worked out once for all the rows that are known to share it.
#pragma once

#include "am/nodes/aggregate/selections.hpp"
#include "am/nodes/aggregate/time_steps.hpp"
#include "am/nodes/aggregate/value_memo.hpp"
#include "am/scan/chunk.hpp"

namespace learned_bin {

// A column of integers or times, compared with a value that no row changes.
struct Comparison {
  Var* column;
  Expr* bound;
  StrategyNumber strategy;
  bool is_negated;
};

std::optional<Comparison> comparison_in(Expr* condition);

// The expression less any relabelling that leaves its Datum as it is.
Expr* bare(Expr* expression);

// Whether a formula can have it: it is not volatile, has no subquery, and sees only plain columns.
bool suits_formula(Node* expression);

// It holds NULLs, and lasts as long as the query.
TupleTableSlot* make_virtual_row(EState* query, TupleDesc shape);

class Formula {
 public:
  // Its Vars are numbered as in `row`, which is virtual. It keeps its memory in the current
  // context.
  static Formula* make(Expr* expression, TupleTableSlot* row, ExprContext* context);

  // The numbers of the columns that it sees, from 0.
  [[nodiscard]] std::span<const int> inputs() const { return inputs_; }

  // Whether evaluate() takes memory for each row.
  [[nodiscard]] bool makes_references() const { return state_ != nullptr && !by_value_; }

  // For when a parameter or a setting may have changed.
  void forget();

  // These two take one row or more. Values that are passed by reference are put in `memory`.
  ChunkColumn evaluate(const Chunk& chunk, MemoryContext memory);
  // The rows for which it is true. They last until the next call.
  Selection select(const Chunk& chunk);

 private:
  Formula(Expr* expression, TupleTableSlot* row, ExprContext* context);

  bool is_constant_in(const Chunk& chunk);
  template <class Take>
  void for_each_value(const Chunk& chunk, MemoryContext memory, Take take);
  NullableDatum work_out(const Chunk& chunk, std::size_t row, MemoryContext memory);
  // These return the end of the list of selected rows.
  RowNumber* select_by_comparing(const Chunk& chunk);
  RowNumber* select_all_by_value(const Chunk& chunk);

  MemoryContext owner_ = CurrentMemoryContext;
  TupleTableSlot* row_;
  ExprContext* context_;
  ExprState* state_ = nullptr;  // or null for a column itself
  std::span<int> inputs_;
  int16 length_ = 0;
  bool by_value_ = false;
  ValueMemo<NullableDatum>* memo_ = nullptr;
  SmallValues small_values_;
  StepFinder* steps_ = nullptr;
  std::optional<Comparison> comparison_;
  ExprState* bound_ = nullptr;
  std::optional<Ordinals> compared_range_;
  Datum* values_ = nullptr;
  bool* nulls_ = nullptr;
  RowNumber* selected_ = nullptr;
};

// Conditions that are tested in turn, each on the rows that have passed those before.
class RowFilter {
 public:
  RowFilter() = default;
  RowFilter(List* conditions, TupleTableSlot* row, ExprContext* context);

  [[nodiscard]] std::span<Formula* const> conditions() const { return conditions_; }

  void forget() {
    for (Formula* condition : conditions_) condition->forget();
  }

  Selection select(Chunk chunk) {
    for (Formula* condition : conditions_) {
      if (chunk.rows.size > 0) chunk.rows = condition->select(chunk);
    }
    return chunk.rows;
  }

 private:
  std::span<Formula*> conditions_;
};

}  // namespace learned_bin
