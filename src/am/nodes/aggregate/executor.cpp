#include "am/nodes/aggregate/way.hpp"

namespace learned_bin {
namespace {

AggregatePlan plan_of(const CustomScanState* node) {
  return AggregatePlan::load(castNode(CustomScan, node->ss.ps.plan)->custom_private);
}

// Runs a LearnedBinAggregate.
class Aggregator {
 public:
  static constexpr const char* kName = "LearnedBinAggregate";

  Aggregator(CustomScanState* node, Fallback& fallback)
      : node_(node), fallback_(fallback), plan_(plan_of(node)), trial_(plan_) {}

  TupleTableSlot* next() {
    if (!std::exchange(has_started_, true)) start();
    if (fallback_.is_running()) {
      TupleTableSlot* states = fallback_.next();
      return states != nullptr ? project_copy(node_, states) : nullptr;
    }
    if (held_ == nullptr) return make_row() ? project(node_) : nullptr;
    return tuplestore_gettupleslot(held_, true, false, held_row_) ? project_copy(node_, held_row_)
                                                                  : nullptr;
  }

  void rescan() {
    if (way_ != nullptr) way_->restart();
    rescan_child(outerPlanState(node_));
    drop_held_rows();
    has_started_ = false;
  }

  void end() {
    drop_held_rows();
    if (way_ != nullptr) way_->release();
  }

  void explain(List* /*ancestors*/, ExplainState* output) const {
    const bool only_counts = castNode(CustomScan, node_->ss.ps.plan)->methods == &count_node();
    if (!only_counts) {
      ExplainPropertyText("Reads", plan_.reading == Reading::kColumns ? "Columns" : "Runs", output);
    }
    if (!output->analyze || plan_.reading == Reading::kSkipsRuns) return;
    ExplainPropertyFloat(only_counts ? "Rows Counted in Index" : "Rows Read in Index", nullptr,
                         node_->ss.ps.instrument->ntuples2, 0, output);
  }

 private:
  void start() {
    if (way_ == nullptr) {
      MemoryContext caller = MemoryContextSwitchTo(node_->ss.ps.state->es_query_cxt);
      way_ = plan_.reading == Reading::kColumns ? make_way_by_columns(node_, plan_, trial_)
                                                : make_way_by_runs(node_, plan_, trial_);
      MemoryContextSwitchTo(caller);
    }
    if (!fallback_.exists()) return;
    const Trial::Outlook outlook = trial_.start(outerPlanState(node_));
    if (outlook == Trial::Outlook::kChangeOver || (outlook == Trial::Outlook::kTry && !try_out())) {
      drop_held_rows();
      fallback_.start();
    }
  }

  bool try_out() {
    TupleTableSlot* row = node_->ss.ss_ScanTupleSlot;
    if (held_row_ == nullptr) {
      held_row_ =
          ExecInitExtraTupleSlot(node_->ss.ps.state, row->tts_tupleDescriptor, &TTSOpsMinimalTuple);
    }
    held_ = tuplestore_begin_heap(false, false, work_mem);
    while (make_row()) tuplestore_puttupleslot(held_, row);
    return trial_.end();
  }

  void drop_held_rows() {
    if (held_ == nullptr) return;
    ExecClearTuple(held_row_);
    tuplestore_end(std::exchange(held_, nullptr));
  }

  bool make_row() {
    TupleTableSlot* row = ExecClearTuple(node_->ss.ss_ScanTupleSlot);
    if (!way_->next(*row)) return false;
    ExecStoreVirtualTuple(row);
    return true;
  }

  CustomScanState* node_;
  Fallback& fallback_;
  AggregatePlan plan_;
  Trial trial_;
  Way* way_ = nullptr;
  Tuplestorestate* held_ = nullptr;  // the node's rows, after a trial
  TupleTableSlot* held_row_ = nullptr;
  bool has_started_ = false;
};

class Counter : public Aggregator {
 public:
  static constexpr const char* kName = "LearnedBinCount";

  using Aggregator::Aggregator;
};

// Chooses between the workers and the fallback before either starts, by the visibility maps alone.
class AggregateGuard {
 public:
  static constexpr const char* kName = "LearnedBinAggregateGuard";

  AggregateGuard(CustomScanState* node, Fallback& fallback) : node_(node), fallback_(fallback) {}

  TupleTableSlot* next() {
    PlanState* gather = outerPlanState(node_);
    if (!std::exchange(has_started_, true)) {
      PlanState* aggregator = outerPlanState(castNode(GatherState, gather));
      if (changed_share(outerPlanState(aggregator)) > plan_of(node_).most_changed)
        fallback_.start();
    }
    TupleTableSlot* states = fallback_.is_running() ? fallback_.next() : ExecProcNode(gather);
    return TupIsNull(states) ? nullptr : project_copy(node_, states);
  }

  void rescan() {
    rescan_child(outerPlanState(node_));
    has_started_ = false;
  }

  static void end() {}
  static void explain(List* /*ancestors*/, ExplainState* /*output*/) {}

 private:
  CustomScanState* node_;
  Fallback& fallback_;
  bool has_started_ = false;
};

}  // namespace

const CustomScanMethods& count_node() {
  return NodeMethods<Counter>::get();
}

const CustomScanMethods& aggregate_node() {
  return NodeMethods<Aggregator>::get();
}

const CustomScanMethods& aggregate_guard_node() {
  return NodeMethods<AggregateGuard>::get();
}

void register_aggregate_nodes() {
  for (const CustomScanMethods* node :
       {&count_node(), &aggregate_node(), &aggregate_guard_node()}) {
    RegisterCustomScanMethods(node);
  }
}

}  // namespace learned_bin
