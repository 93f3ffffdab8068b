#include "am/nodes/aggregate/accumulator.hpp"
#include "am/nodes/aggregate/way.hpp"
#include "am/scan/chunk_reader.hpp"

namespace learned_bin {
namespace {

// Does for chunks of an index's columns what its scan's node does for rows: filters them, and makes
// them the input of ours.
class ScanOutput final : public ChunkTaker {
 public:
  // This goes by the plan as it runs, and takes no word of the planner's.
  static bool suits(PlanState* scan) {
    if (!IsA(scan, IndexOnlyScanState) || !suits_formula(as_node(scan->plan->qual))) return false;
    for (int output = 1; output <= list_length(scan->plan->targetlist); ++output) {
      if (index_column_behind(scan, output) == 0) return false;
    }
    return true;
  }

  ScanOutput(PlanState* scan, ExprContext* context, ChunkTaker& taker)
      : scan_(scan), taker_(taker), outputs_(allocate<int>(list_length(scan->plan->targetlist))) {
    columns_ = allocate<ChunkColumn>(outputs_.size());
    for (std::size_t at = 0; at < outputs_.size(); ++at) {
      want(outputs_[at] = index_column_behind(scan, static_cast<int>(at) + 1) - 1);
    }
    if (scan->plan->qual == NIL) return;
    filter_ = RowFilter(scan->plan->qual, make_virtual_row(scan->state, shape()), context);
    for (const Formula* condition : filter_.conditions()) {
      for (const int column : condition->inputs()) want(column);
    }
  }

  [[nodiscard]] PlanState* scan() const { return scan_; }
  [[nodiscard]] TupleDesc shape() const {
    return castNode(IndexOnlyScanState, scan_)->ss.ss_ScanTupleSlot->tts_tupleDescriptor;
  }
  [[nodiscard]] std::span<const int> wanted() const { return wanted_.items(); }
  void forget() { filter_.forget(); }

  void take(const Chunk& chunk) override {
    const Selection passed = filter_.select(chunk);
    InstrCountFiltered1(scan_, chunk.rows.size - passed.size);
    if (passed.size == 0) return;
    for (std::size_t at = 0; at < outputs_.size(); ++at) columns_[at] = chunk.columns[outputs_[at]];
    taker_.take({columns_, passed});
  }

 private:
  void want(int column) {
    if (std::ranges::count(wanted(), column) == 0) wanted_.push(column);
  }

  PlanState* scan_;
  ChunkTaker& taker_;
  std::span<int> outputs_;
  std::span<ChunkColumn> columns_;
  Vector<int> wanted_;
  RowFilter filter_;
};

std::span<const int> all_columns_of(TupleDesc shape) {
  const std::span<int> columns = allocate<int>(shape->natts);
  for (int at = 0; at < shape->natts; ++at) columns[at] = at;
  return columns;
}

class WayByColumns final : public Way {
 public:
  WayByColumns(CustomScanState* node, const AggregatePlan& plan, Trial& trial)
      : node_(node),
        trial_(trial),
        accumulator_(node, plan),
        returned_rows_(input_shape(), all_columns_of(input_shape()), accumulator_),
        reader_memory_(make_context(CurrentMemoryContext, "learned_bin columns")) {}

  bool next(TupleTableSlot& row) override {
    while (groups_returned_ == accumulator_.size()) {
      if (has_read_all_ || !accumulate()) return false;
    }
    accumulator_.put_group(groups_returned_++, row);
    return true;
  }

  void restart() override {
    release();
    returned_rows_.discard();
    accumulator_.clear();
    source_ = nullptr;
    groups_returned_ = 0;
    read_ = looked_up_ = 0;
    has_read_all_ = false;
  }

  void release() override {
    if (reader_ == nullptr) return;
    std::exchange(reader_, nullptr)->release();
    MemoryContextReset(reader_memory_);
  }

 private:
  [[nodiscard]] TupleDesc input_shape() const { return ExecGetResultType(outerPlanState(node_)); }

  // Starts on new groups, and reads until memory is full. False if the trial fails.
  bool accumulate() {
    accumulator_.clear();
    groups_returned_ = 0;
    if (reader_ != nullptr) output_->forget();
    do {
      if (reader_ == nullptr || !reader_->read()) take_returned_row();
      if (trial_.is_on() && !passes_trial()) return false;
    } while (!has_read_all_ && (accumulator_.size() == 0 || !accumulator_.is_full()));
    take_figures();
    return true;
  }

  void take_returned_row() {
    TupleTableSlot* input = trial_.next_row_of(outerPlanState(node_));
    has_read_all_ = TupIsNull(input);
    PlanState* source = has_read_all_ ? nullptr : source_of(outerPlanState(node_));
    if (source != source_) turn_to(source);
    if (has_read_all_) return returned_rows_.flush();
    slot_getallattrs(input);
    returned_rows_.add(input->tts_values, input->tts_isnull);
    ++read_;
    ++looked_up_;
  }

  void turn_to(PlanState* source) {
    if (reader_ != nullptr) reader_->settle();
    take_figures();
    release();
    source_ = source;
    output_ = source != nullptr ? output_of(source) : nullptr;
    if (output_ == nullptr ||
        !ChunkReader::can_read(descriptor_of(source), output_->shape(), output_->wanted())) {
      return;
    }
    output_->forget();
    MemoryContext caller = MemoryContextSwitchTo(reader_memory_);
    reader_ = new (allocate<ChunkReader>(1).data()) ChunkReader(
        descriptor_of(source), direction_of(source), output_->shape(), output_->wanted(), *output_);
    MemoryContextSwitchTo(caller);
  }

  // They are kept, since the server cannot free what it makes to run an expression.
  ScanOutput* output_of(PlanState* source) {
    for (ScanOutput* output : outputs_.items()) {
      if (output->scan() == source) return output;
    }
    MemoryContext caller = MemoryContextSwitchTo(node_->ss.ps.state->es_query_cxt);
    ScanOutput* output = nullptr;
    if (ScanOutput::suits(source)) {
      output = new (allocate<ScanOutput>(1).data())
          ScanOutput(source, node_->ss.ps.ps_ExprContext, accumulator_);
      outputs_.push(output);
    }
    MemoryContextSwitchTo(caller);
    return output;
  }

  void take_figures() {
    if (reader_ == nullptr) return;
    const std::uint64_t entries = reader_->take_entries();
    const std::uint64_t fetches = reader_->take_fetches();
    InstrCountTuples2(node_, entries);
    InstrCountTuples2(source_, fetches);
    read_ += entries;
    looked_up_ += fetches;
  }

  bool passes_trial() {
    if (trial_.has_failed()) return false;
    take_figures();
    const std::size_t waiting = reader_ != nullptr ? reader_->waiting() : 0;
    if (has_read_all_ || looked_up_ + waiting < trial_.step()) return true;
    if (reader_ != nullptr) reader_->settle();
    take_figures();
    return trial_.goes_on(std::exchange(read_, 0), std::exchange(looked_up_, 0));
  }

  CustomScanState* node_;
  Trial& trial_;
  Accumulator accumulator_;
  RowCollector returned_rows_;
  Vector<ScanOutput*> outputs_;
  PlanState* source_ = nullptr;
  ScanOutput* output_ = nullptr;
  MemoryContext reader_memory_;
  ChunkReader* reader_ = nullptr;  // only once the source has returned a row
  std::size_t groups_returned_ = 0;
  bool has_read_all_ = false;
  // Since the trial was last told.
  std::uint64_t read_ = 0;
  std::uint64_t looked_up_ = 0;
};

}  // namespace

Way* make_way_by_columns(CustomScanState* node, const AggregatePlan& plan, Trial& trial) {
  return new (allocate<WayByColumns>(1).data()) WayByColumns(node, plan, trial);
}

}  // namespace learned_bin
