// The row of a LearnedBinJoin, and the expressions that are worked out on it.
#pragma once

#include "am/nodes/join/batch.hpp"

namespace learned_bin {

class JoinedRow {
 public:
  JoinedRow(CustomScanState* node, const JoinPlan& plan, const OuterBatch& batch)
      : slot_(node->ss.ss_ScanTupleSlot),
        context_(node->ss.ps.ps_ExprContext),
        batch_(batch),
        join_filter_(ExecInitQual(plan.join_filter, &node->ss.ps)),
        outer_hashes_(ExecInitExprList(plan.outer_hashes, &node->ss.ps)),
        inner_hashes_(ExecInitExprList(plan.inner_hashes, &node->ss.ps)),
        fallback_columns_(plan.fallback_columns) {}

  // With NULLs if there is no inner row.
  void fill(std::size_t outer, TupleTableSlot* inner) {
    ExecClearTuple(slot_);
    batch_.copy_row(outer, slot_);
    if (inner != nullptr) slot_getallattrs(inner);
    for (std::size_t at = 0, place = batch_.columns(); place < columns(); ++at, ++place) {
      slot_->tts_values[place] = inner != nullptr ? inner->tts_values[at] : 0;
      slot_->tts_isnull[place] = inner == nullptr || inner->tts_isnull[at];
    }
    store();
  }

  // Only the columns that the join's output needs.
  void fill_from_fallback(TupleTableSlot* row) {
    ExecClearTuple(slot_);
    slot_getallattrs(row);
    std::fill_n(slot_->tts_isnull, columns(), true);
    for (int at = 0; at < list_length(fallback_columns_); ++at) {
      slot_->tts_values[list_nth_int(fallback_columns_, at)] = row->tts_values[at];
      slot_->tts_isnull[list_nth_int(fallback_columns_, at)] = row->tts_isnull[at];
    }
    store();
  }

  [[nodiscard]] bool passes_join_filter() const { return ExecQual(join_filter_, context_); }

  // Of the equalities in that filter. A side with a NULL has none, and can match nothing.
  [[nodiscard]] bool has_hashes() const { return outer_hashes_ != NIL; }
  [[nodiscard]] std::optional<std::uint32_t> outer_hash() const { return hash(outer_hashes_); }
  [[nodiscard]] std::optional<std::uint32_t> inner_hash() const { return hash(inner_hashes_); }

 private:
  [[nodiscard]] std::size_t columns() const { return slot_->tts_tupleDescriptor->natts; }

  void store() {
    ResetExprContext(context_);
    context_->ecxt_scantuple = ExecStoreVirtualTuple(slot_);
  }

  [[nodiscard]] std::optional<std::uint32_t> hash(List* parts) const {
    std::uint32_t all = 0;
    for (ExprState* part : each<ExprState>(parts)) {
      bool is_null = false;
      const Datum one = ExecEvalExprSwitchContext(part, context_, &is_null);
      if (is_null) return std::nullopt;
      all = hash_combine(all, DatumGetUInt32(one));
    }
    return all;
  }

  TupleTableSlot* slot_;
  ExprContext* context_;
  const OuterBatch& batch_;
  ExprState* join_filter_;
  List* outer_hashes_;
  List* inner_hashes_;
  List* fallback_columns_;
};

}  // namespace learned_bin
