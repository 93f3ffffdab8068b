#include "am/nodes/aggregate/count.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

// The node that made the row which `node` has just returned.
PlanState* source_of(PlanState* node) {
  while (IsA(node, AppendState) && castNode(AppendState, node)->as_nasyncplans == 0) {
    const AppendState& append = *castNode(AppendState, node);
    node = append.appendplans[append.as_whichplan];
  }
  return node;
}

class Counter {
 public:
  static constexpr const char* kName = "LearnedBinCount";

  explicit Counter(CustomScanState* node) : node_(node) {
    const CustomScan& plan = *castNode(CustomScan, node->ss.ps.plan);
    columns_ = allocate<Column>(list_length(plan.custom_scan_tlist));
    for (const TargetEntry* entry : each<TargetEntry>(plan.custom_scan_tlist)) {
      columns_[entry->resno - 1] = {list_nth_int(plan.custom_private, entry->resno - 1),
                                    IsA(entry->expr, Aggref)};
    }
  }

  TupleTableSlot* next() {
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

  void rescan() { rescan_child(outerPlanState(node_)); }
  void end() { visible_.release(); }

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
      if (prefix_) visible_.aim_at(descriptor_of(source)->heapRelation);
    }
    if (!prefix_) return 0;
    return count_alike(descriptor_of(source), direction_of(source), *prefix_, visible_);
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
  std::span<Column> columns_;
  PlanState* source_ = nullptr;
  std::optional<SharedPrefix> prefix_;
  VisibleBlocks visible_;
};

}  // namespace

const CustomScanMethods& count_node() {
  return NodeMethods<Counter>::get();
}

}  // namespace learned_bin
