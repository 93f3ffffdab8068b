#include "am/nodes/aggregate/trial.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

// Runs a LearnedBinCount.
class Counter {
 public:
  static constexpr const char* kName = "LearnedBinCount";

  Counter(CustomScanState* node, Fallback& fallback)
      : node_(node),
        fallback_(fallback),
        plan_(CountPlan::load(*castNode(CustomScan, node->ss.ps.plan))),
        trial_(plan_) {
    List* columns = castNode(CustomScan, node->ss.ps.plan)->custom_scan_tlist;
    columns_ = allocate<Column>(list_length(columns));
    for (const TargetEntry* entry : each<TargetEntry>(columns)) {
      columns_[entry->resno - 1] = {list_nth_int(plan_.inputs, entry->resno - 1),
                                    IsA(entry->expr, Aggref)};
    }
  }

  TupleTableSlot* next() {
    if (!std::exchange(has_started_, true) && fallback_.exists()) choose_way();
    if (fallback_.is_running()) {
      TupleTableSlot* counts = fallback_.next();
      return counts != nullptr ? project_copy(node_, counts) : nullptr;
    }
    if (held_ == nullptr) return count_run() ? project(node_) : nullptr;
    return tuplestore_gettupleslot(held_, true, false, held_row_) ? project_copy(node_, held_row_)
                                                                  : nullptr;
  }

  void rescan() {
    rescan_child(outerPlanState(node_));
    drop_held_rows();
    has_started_ = false;
  }

  void end() {
    drop_held_rows();
    visible_.release();
    doubtful_.release();
  }

  void explain(List* /*ancestors*/, ExplainState* output) const {
    if (!output->analyze) return;
    ExplainPropertyFloat("Rows Counted in Index", nullptr, node_->ss.ps.instrument->ntuples2, 0,
                         output);
  }

 private:
  struct Column {
    int number;
    bool is_count;
  };

  struct Run {
    std::uint64_t rows;
    std::uint64_t looked_up;
  };

  void choose_way() {
    const CountTrial::Outlook outlook = trial_.start(outerPlanState(node_));
    if (outlook == CountTrial::Outlook::kChangeOver ||
        (outlook == CountTrial::Outlook::kTry && !try_counting())) {
      drop_held_rows();
      fallback_.start();
    }
  }

  bool try_counting() {
    TupleTableSlot* row = node_->ss.ss_ScanTupleSlot;
    if (held_row_ == nullptr) {
      held_row_ =
          ExecInitExtraTupleSlot(node_->ss.ps.state, row->tts_tupleDescriptor, &TTSOpsMinimalTuple);
    }
    held_ = tuplestore_begin_heap(false, false, work_mem);
    doubtful_.limit_to(trial_.step());
    std::optional<Run> run;
    while ((run = count_run()) && trial_.goes_on(run->rows, run->looked_up)) {
      tuplestore_puttupleslot(held_, row);
    }
    doubtful_.lift_limit();
    return !run;
  }

  void drop_held_rows() {
    if (held_ == nullptr) return;
    ExecClearTuple(held_row_);
    tuplestore_end(std::exchange(held_, nullptr));
  }

  // Leaves the counts of the scan's next row, and of those like it, in the node's row.
  std::optional<Run> count_run() {
    TupleTableSlot* input = ExecProcNode(outerPlanState(node_));
    if (TupIsNull(input)) return std::nullopt;
    slot_getallattrs(input);
    const Run others = count_others();
    InstrCountTuples2(node_, others.rows);

    TupleTableSlot* row = ExecClearTuple(node_->ss.ss_ScanTupleSlot);
    for (std::size_t at = 0; at < columns_.size(); ++at) {
      const auto [number, is_count] = columns_[at];
      const bool is_null = number > 0 && input->tts_isnull[number - 1];
      row->tts_isnull[at] = is_null && !is_count;
      row->tts_values[at] = is_count
                                ? Int64GetDatum(is_null ? 0 : static_cast<int64>(others.rows + 1))
                                : input->tts_values[number - 1];
    }
    ExecStoreVirtualTuple(row);
    return Run{others.rows + 1, others.looked_up + 1};
  }

  Run count_others() {
    PlanState* source = source_of(outerPlanState(node_));
    if (source != source_) {
      source_ = source;
      prefix_ = prefix_in(source);
      if (prefix_) {
        visible_.aim_at(descriptor_of(source)->heapRelation);
        doubtful_.aim_at(descriptor_of(source));
      }
    }
    if (!prefix_) return {};
    IndexScanDesc scan = descriptor_of(source);
    std::uint64_t count = count_alike(scan, direction_of(source), *prefix_, visible_, doubtful_);
    count += doubtful_.take_visible();
    const std::uint64_t fetches = doubtful_.take_fetches();
    InstrCountTuples2(source, fetches);
    pgstat_count_index_tuples(scan->indexRelation, static_cast<int64>(fetches));
    return {count, fetches};
  }

  // What entries must share to add the same to every count. Nothing if each of the node's rows has
  // to come through it. This goes by the plan as it runs, and takes no word of the planner's.
  std::optional<SharedPrefix> prefix_in(PlanState* source) const {
    if (!IsA(source, IndexOnlyScanState) || source->qual != nullptr ||
        !can_steer(descriptor_of(source))) {
      return std::nullopt;
    }
    const int keys = IndexRelationGetNumberOfKeyAttributes(descriptor_of(source)->indexRelation);
    SharedPrefix prefix;
    for (const auto [number, is_count] : columns_) {
      if (number == 0) continue;
      Expr* value = list_nth_node(TargetEntry, source->plan->targetlist, number - 1)->expr;
      if (!IsA(value, Var) || castNode(Var, value)->varno != INDEX_VAR ||
          castNode(Var, value)->varattno > keys) {
        return std::nullopt;
      }
      prefix.include(castNode(Var, value)->varattno, !is_count);
    }
    return prefix;
  }

  CustomScanState* node_;
  Fallback& fallback_;
  CountPlan plan_;
  CountTrial trial_;
  Tuplestorestate* held_ = nullptr;  // the node's rows, after a trial
  TupleTableSlot* held_row_ = nullptr;
  bool has_started_ = false;
  std::span<Column> columns_;
  PlanState* source_ = nullptr;
  std::optional<SharedPrefix> prefix_;
  VisibleBlocks visible_;
  DoubtfulRows doubtful_;
};

}  // namespace

const CustomScanMethods& count_node() {
  return NodeMethods<Counter>::get();
}

void register_aggregate_nodes() {
  RegisterCustomScanMethods(&count_node());
}

}  // namespace learned_bin
