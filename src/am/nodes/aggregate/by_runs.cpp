#include "am/nodes/aggregate/formula.hpp"
#include "am/nodes/aggregate/run_shape.hpp"
#include "am/nodes/aggregate/way.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

class WayByRuns final : public Way {
 public:
  WayByRuns(CustomScanState* node, const AggregatePlan& plan, Trial& trial)
      : node_(node), plan_(plan), trial_(trial), columns_(allocate<Column>(plan.columns.size())) {
    for (int at = 0; at < plan.columns.size(); ++at) {
      const NodeColumn column = plan.columns[at];
      columns_[at] = {column.value != nullptr ? castNode(Var, bare(column.value))->varattno : 0,
                      column.role == ColumnRole::kCount};
    }
  }

  bool next(TupleTableSlot& row) override {
    TupleTableSlot* input = far_end_ != nullptr ? std::exchange(far_end_, nullptr) : first_of_run();
    if (input == nullptr) return false;
    const std::uint64_t rows = 1 + (plan_.reading == Reading::kCountsRuns ? count_others() : 0);
    // The partial state of a key or an extreme is the value itself.
    for (std::size_t at = 0; at < columns_.size(); ++at) {
      const auto [number, is_count] = columns_[at];
      const bool is_null = number > 0 && input->tts_isnull[number - 1];
      row.tts_isnull[at] = is_null && !is_count;
      row.tts_values[at] = is_count ? Int64GetDatum(is_null ? 0 : static_cast<int64>(rows))
                                    : input->tts_values[number - 1];
    }
    return !trial_.has_failed();
  }

  void restart() override {
    far_end_ = nullptr;
    must_skip_ = false;
  }

  void release() override {
    visible_.release();
    doubtful_.release();
  }

 private:
  struct Column {
    int number;  // in the input; 0 for count(*)
    bool is_count;
  };

  TupleTableSlot* first_of_run() {
    if (std::exchange(must_skip_, false)) skip_alike(descriptor_of(source_), direction_, skipped_);
    TupleTableSlot* input = ExecProcNode(outerPlanState(node_));
    if (TupIsNull(input)) return nullptr;
    slot_getallattrs(input);
    PlanState* source = source_of(outerPlanState(node_));
    if (source != source_) aim_at(source);
    if (!shape_ || plan_.reading == Reading::kCountsRuns) return input;
    must_skip_ = true;
    const bool has_no_value = lacks_ordered_key(*input);
    skipped_ = has_no_value ? SharedPrefix{shape_->ordered_key(), false} : prefix_;
    if (has_no_value || !shape_->wants_far_end(direction_)) return input;
    // At once, since a cursor's conditions can change with the time zone.
    input = copy_of(*input);
    far_end_ = find_far_end();
    return input;
  }

  TupleTableSlot* copy_of(const TupleTableSlot& input) {
    if (copy_ == nullptr) copy_ = make_virtual_row(node_->ss.ps.state, input.tts_tupleDescriptor);
    ExecClearTuple(copy_);
    std::copy_n(input.tts_values, input.tts_nvalid, copy_->tts_values);
    std::copy_n(input.tts_isnull, input.tts_nvalid, copy_->tts_isnull);
    ExecMaterializeSlot(ExecStoreVirtualTuple(copy_));
    return copy_;
  }

  [[nodiscard]] bool lacks_ordered_key(const TupleTableSlot& input) const {
    return ordered_input_ > 0 && input.tts_isnull[ordered_input_ - 1];
  }

  // The last row of the run that has a value. At worst it is the first one again.
  TupleTableSlot* find_far_end() {
    IndexScanDesc scan = descriptor_of(source_);
    go_to_end_of_alike(scan, direction_, prefix_);
    const ScanDirection back =
        ScanDirectionIsBackward(direction_) ? ForwardScanDirection : BackwardScanDirection;
    for (;;) {
      EState& query = *node_->ss.ps.state;
      const ScanDirection asked = std::exchange(query.es_direction, BackwardScanDirection);
      assert(ScanDirectionIsForward(asked));
      TupleTableSlot* input = ExecProcNode(source_);
      query.es_direction = asked;
      if (TupIsNull(input)) {
        if (!trial_.has_failed()) elog(ERROR, "an index-only scan has lost a row that it returned");
        return nullptr;
      }
      slot_getallattrs(input);
      if (!lacks_ordered_key(*input)) return input;
      skip_alike(scan, back, {shape_->ordered_key(), false});
    }
  }

  std::uint64_t count_others() {
    std::uint64_t count = 0;
    std::uint64_t fetches = 0;
    if (shape_) {
      IndexScanDesc scan = descriptor_of(source_);
      if (trial_.is_on()) doubtful_.limit_to(trial_.step());
      count = count_alike(scan, direction_, prefix_, visible_, doubtful_);
      count += doubtful_.take_visible();
      fetches = doubtful_.take_fetches();
      doubtful_.lift_limit();
      InstrCountTuples2(node_, count);
      InstrCountTuples2(source_, fetches);
      pgstat_count_index_tuples(scan->indexRelation, static_cast<int64>(fetches));
    }
    if (trial_.is_on()) trial_.goes_on(count + 1, fetches + 1);
    return count;
  }

  void aim_at(PlanState* source) {
    source_ = source;
    shape_ = shape_in(source);
    if (!shape_) return;
    prefix_ = shape_->prefix();
    direction_ = direction_of(source);
    ordered_input_ = 0;
    for (const auto [number, is_count] : columns_) {
      if (number > 0 && index_column_behind(source, number) == shape_->ordered_key()) {
        ordered_input_ = number;
      }
    }
    visible_.aim_at(descriptor_of(source)->heapRelation);
    doubtful_.aim_at(descriptor_of(source));
  }

  // Nothing if each of the node's rows has to come through it. This goes by the plan as it runs,
  // and takes no word of the planner's about the index.
  std::optional<RunShape> shape_in(PlanState* source) const {
    if (!IsA(source, IndexOnlyScanState) || source->qual != nullptr ||
        !can_steer(descriptor_of(source))) {
      return std::nullopt;
    }
    Relation index = descriptor_of(source)->indexRelation;
    RunShape shape(plan_.reading);
    for (int at = 0; at < plan_.columns.size(); ++at) {
      if (columns_[at].number == 0) continue;
      const int key = index_column_behind(source, columns_[at].number);
      if (key == 0 || key > IndexRelationGetNumberOfKeyAttributes(index) ||
          !shape.include(plan_.columns[at],
                         {key, index->rd_opfamily[key - 1], index->rd_indcollation[key - 1],
                          (index->rd_indoption[key - 1] & INDOPTION_DESC) != 0})) {
        return std::nullopt;
      }
    }
    return shape.is_bounded() ? std::optional(shape) : std::nullopt;
  }

  CustomScanState* node_;
  const AggregatePlan& plan_;
  Trial& trial_;
  std::span<Column> columns_;
  TupleTableSlot* copy_ = nullptr;
  PlanState* source_ = nullptr;
  std::optional<RunShape> shape_;
  SharedPrefix prefix_;
  ScanDirection direction_ = ForwardScanDirection;
  int ordered_input_ = 0;
  // The scan moves on only when the next row is wanted, since this one's values may lie in it.
  bool must_skip_ = false;
  SharedPrefix skipped_;
  TupleTableSlot* far_end_ = nullptr;  // if it is the next row
  VisibleBlocks visible_;
  DoubtfulRows doubtful_;
};

}  // namespace

Way* make_way_by_runs(CustomScanState* node, const AggregatePlan& plan, Trial& trial) {
  return new (allocate<WayByRuns>(1).data()) WayByRuns(node, plan, trial);
}

}  // namespace learned_bin
