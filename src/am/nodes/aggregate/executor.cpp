#include "am/nodes/aggregate/count.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

// The share of the scanned tables' pages that are not all-visible now.
double changed_share(PlanState* scans) {
  double pages = 0;
  double all_visible = 0;
  for_each_source(scans, [&](PlanState* scan) {
    if (!IsA(scan, IndexOnlyScanState)) return;
    Relation table = castNode(IndexOnlyScanState, scan)->ss.ss_currentRelation;
    BlockNumber count = 0;
    visibilitymap_count(table, &count, nullptr);
    all_visible += count;
    pages += RelationGetNumberOfBlocks(table);
  });
  return pages > 0 ? 1 - all_visible / pages : 0;
}

// Runs a LearnedBinCount.
class Counter {
 public:
  static constexpr const char* kName = "LearnedBinCount";

  Counter(CustomScanState* node, Fallback& fallback) : node_(node), fallback_(fallback) {
    const CustomScan& scan = *castNode(CustomScan, node->ss.ps.plan);
    const CountPlan plan = CountPlan::load(scan);
    most_changed_ = plan.most_changed;
    columns_ = allocate<Column>(list_length(scan.custom_scan_tlist));
    for (const TargetEntry* entry : each<TargetEntry>(scan.custom_scan_tlist)) {
      columns_[entry->resno - 1] = {list_nth_int(plan.inputs, entry->resno - 1),
                                    IsA(entry->expr, Aggref)};
    }
  }

  TupleTableSlot* next() {
    if (!std::exchange(has_started_, true) && fallback_.exists() &&
        changed_share(outerPlanState(node_)) > most_changed_) {
      fallback_.start();
    }
    if (fallback_.is_running()) {
      TupleTableSlot* counts = fallback_.next();
      return counts != nullptr ? project_copy(node_, counts) : nullptr;
    }
    TupleTableSlot* input = ExecProcNode(outerPlanState(node_));
    if (TupIsNull(input)) return nullptr;
    slot_getallattrs(input);
    const std::uint64_t others = count_others();
    InstrCountTuples2(node_, others);

    TupleTableSlot* row = ExecClearTuple(node_->ss.ss_ScanTupleSlot);
    for (std::size_t at = 0; at < columns_.size(); ++at) {
      const auto [number, is_count] = columns_[at];
      const bool is_null = number > 0 && input->tts_isnull[number - 1];
      row->tts_isnull[at] = is_null && !is_count;
      row->tts_values[at] = is_count ? Int64GetDatum(is_null ? 0 : static_cast<int64>(others + 1))
                                     : input->tts_values[number - 1];
    }
    ExecStoreVirtualTuple(row);
    return project(node_);
  }

  void rescan() {
    rescan_child(outerPlanState(node_));
    has_started_ = false;
  }

  void end() {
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

  std::uint64_t count_others() {
    PlanState* source = source_of(outerPlanState(node_));
    if (source != source_) {
      source_ = source;
      prefix_ = prefix_in(source);
      if (prefix_) {
        visible_.aim_at(descriptor_of(source)->heapRelation);
        doubtful_.aim_at(descriptor_of(source));
      }
    }
    if (!prefix_) return 0;
    IndexScanDesc scan = descriptor_of(source);
    std::uint64_t count = count_alike(scan, direction_of(source), *prefix_, visible_, doubtful_);
    count += doubtful_.take_visible();
    const std::uint64_t fetches = doubtful_.take_fetches();
    InstrCountTuples2(source, fetches);
    pgstat_count_index_tuples(scan->indexRelation, static_cast<int64>(fetches));
    return count;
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
  double most_changed_;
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

}  // namespace learned_bin
