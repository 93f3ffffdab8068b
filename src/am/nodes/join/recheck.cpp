#include "am/nodes/join/recheck.hpp"

namespace learned_bin {
namespace {

// Whether the scan is to return a given row, or none, in place of its own.
bool is_given_its_row(const PlanState* scan) {
  const EPQState& recheck = *scan->state->es_epq_active;
  const Index table = reinterpret_cast<const Scan*>(scan->plan)->scanrelid - 1;
  return recheck.relsubs_done[table] || recheck.relsubs_slot[table] != nullptr ||
         recheck.relsubs_rowmark[table] != nullptr;
}

}  // namespace

Recheck::Recheck(CustomScanState* node, const JoinPlan& plan, const OuterBatch& batch,
                 JoinedRow& row)
    : inner_(innerPlanState(node)),
      context_(node->ss.ps.ps_ExprContext),
      batch_(batch),
      row_(row),
      stops_at_match_(stops_at_match(plan.type)) {
  if (inner_->state->es_epq_active != nullptr) {
    equalities_ = ExecInitQual(plan.equalities, &node->ss.ps);
  }
}

bool Recheck::is_called_for() const {
  if (equalities_ == nullptr) return false;
  bool is_given = false;
  for_each_source(inner_, [&](const PlanState* scan) { is_given |= is_given_its_row(scan); });
  return is_given;
}

std::optional<std::size_t> Recheck::next_pair() {
  while (outer_ < batch_.size()) {
    if (!std::exchange(is_scanning_, true)) ExecReScan(inner_);
    const bool has_enough = stops_at_match_ && batch_.state(outer_).is_matched;
    TupleTableSlot* inner = has_enough ? nullptr : ExecProcNode(inner_);
    if (TupIsNull(inner)) {
      ++outer_;
      is_scanning_ = false;
      continue;
    }
    row_.fill(outer_, inner);
    if (ExecQual(equalities_, context_) && row_.passes_join_filter()) return outer_;
  }
  return std::nullopt;
}

}  // namespace learned_bin
