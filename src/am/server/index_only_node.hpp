// The executor's node for an index-only scan, which the server does not show to an access method.
#pragma once

#include "am/server/page_access.hpp"

namespace learned_bin {

// Lets a scan find its node.
void watch_executor();

// The steps by which the node returns a row, for a scan that takes some of them in its place.
class IndexOnlyNode {
 public:
  // Nothing if executor hints are off, or the scan is not of the running query.
  static std::optional<IndexOnlyNode> find(IndexScanDesc scan);
  // To find one takes time in proportion to this.
  static std::size_t tables_in_query();

  explicit IndexOnlyNode(PlanState* state) : node_(reinterpret_cast<IndexOnlyScanState*>(state)) {}

  // The node ends its scan before this goes.
  [[nodiscard]] Buffer& map_pin() const { return node_->ioss_VMBuffer; }

  // Has the executor call `next` for the node's rows, unless another module has done the like or
  // the node has more to do for a row than the methods below.
  [[nodiscard]] bool divert(ExecProcNodeMtd next) const;
  // Gets the next row of a diverted node as if it were not.
  [[nodiscard]] TupleTableSlot* run_as_usual() const { return usual_next(&node_->ss.ps); }

  [[nodiscard]] IndexScanDesc scan() const { return node_->ioss_ScanDesc; }

  [[nodiscard]] ScanDirection direction() const {
    const auto& plan = *reinterpret_cast<IndexOnlyScan*>(node_->ss.ps.plan);
    const bool agree = ScanDirectionIsBackward(node_->ss.ps.state->es_direction) ==
                       ScanDirectionIsBackward(plan.indexorderdir);
    return agree ? ForwardScanDirection : BackwardScanDirection;
  }

  // Looks up the scan's present TID, and may set its kill_prior_tuple.
  [[nodiscard]] bool is_visible_in_table() const;

  // The caller sets all of its values.
  [[nodiscard]] TupleTableSlot& start_row() const {
    MemoryContext scratch = node_->ss.ps.ps_ExprContext->ecxt_per_tuple_memory;
    if (!scratch->isReset || scratch->firstchild != nullptr) MemoryContextReset(scratch);
    TupleTableSlot* row = node_->ss.ss_ScanTupleSlot;
    if (TTS_EMPTY(row) || TTS_SHOULDFREE(row)) ExecStoreVirtualTuple(ExecClearTuple(row));
    return *row;
  }

  // The node's result for that row; or null if its filter refuses the row.
  [[nodiscard]] TupleTableSlot* finish_row() const {
    PlanState& state = node_->ss.ps;
    state.ps_ExprContext->ecxt_scantuple = node_->ss.ss_ScanTupleSlot;
    if (!ExecQual(state.qual, state.ps_ExprContext)) {
      InstrCountFiltered1(node_, 1);
      return nullptr;
    }
    return state.ps_ProjInfo != nullptr ? ExecProject(state.ps_ProjInfo)
                                        : node_->ss.ss_ScanTupleSlot;
  }

  // The node's result when there are no more rows.
  [[nodiscard]] TupleTableSlot* end_rows() const {
    table_index_fetch_reset(scan()->xs_heapfetch);
    TupleTableSlot* row = ExecClearTuple(node_->ss.ss_ScanTupleSlot);
    const ProjectionInfo* projection = node_->ss.ps.ps_ProjInfo;
    return projection != nullptr ? ExecClearTuple(projection->pi_state.resultslot) : row;
  }

 private:
  static inline ExecProcNodeMtd usual_next = nullptr;  // the same for all nodes

  IndexOnlyScanState* node_;
};

}  // namespace learned_bin
