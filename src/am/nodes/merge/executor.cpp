#include "am/nodes/common/sorted_fallback.hpp"
#include "am/nodes/merge/listed_values.hpp"
#include "am/nodes/merge/merge.hpp"
#include "am/nodes/merge/stream_heap.hpp"
#include "am/scan/steering.hpp"
#include "am/server/pruning.hpp"

namespace learned_bin {
namespace {

// Rows are listed ahead of their fetch, so that the scan can ask for their pages early.
constexpr std::size_t kFirstListed = 8;
constexpr std::size_t kMostListed = 128;

// What a row that is returned has needed at most, with its share of the leaves.
constexpr double kWorkOfReturnedRow = Allowance::kRowWork + 1.5 * Allowance::kBufferWork;

// One of the node's scans.
struct MergedScan : StreamSource {
  PlanState* node;
  int stage;
  bool is_shared;  // with the fallback
  RowList rows;
};

// Runs a LearnedBinMerge.
class Merger {
 public:
  static constexpr const char* kName = "LearnedBinMerge";

  Merger(CustomScanState* node, Fallback& fallback)
      : node_(node),
        plan_(MergePlan::load(*castNode(CustomScan, node->ss.ps.plan))),
        limit_(node->ss.ps, plan_.limit),
        fallback_(fallback, limit_),
        list_(innerPlanState(node), plan_),
        heap_(plan_.order) {}

  TupleTableSlot* next() {
    if (!std::exchange(has_started_, true)) start();
    TupleTableSlot* row = fallback_.is_running() ? nullptr : next_of_scans();
    if (fallback_.is_running()) row = fallback_.next();
    return row != nullptr ? project_copy(node_, row) : nullptr;
  }

  void rescan() {
    stop_fetching();
    if (innerPlanState(node_) != nullptr) rescan_child(innerPlanState(node_));
    has_started_ = false;
  }

  static void end() {}

  void explain(List* /*ancestors*/, ExplainState* output) const {
    ExplainPropertyInteger("Leading Columns", nullptr, plan_.order.leading_columns, output);
    if (plan_.listed_column > 0) {
      const auto column = static_cast<AttrNumber>(plan_.listed_column);
      ExplainPropertyText("Listed Column", get_attname(linitial_oid(plan_.indexes), column, false),
                          output);
    }
    if (output->analyze) ExplainPropertyInteger("Streams", nullptr, streams_, output);
  }

 private:
  void start() {
    heap_.clear();
    next_scan_ = 0;
    returned_ = 0;
    most_listed_ = kFirstListed;
    is_ending_tie_ = false;
    allowance_.reset(plan_.allowance);
    if (!IsMVCCSnapshot(node_->ss.ps.state->es_snapshot) || !list_.collect(allowance_)) {
      return fallback_.start_after(0);
    }
    choose_scans();
  }

  // Those that pruning leaves.
  void choose_scans() {
    PlanState* input = outerPlanState(node_);
    List* nodes = NIL;
    if (IsA(input, AppendState)) {
      if (input->chgParam != nullptr) ExecReScan(input);
      const AppendState& append = *castNode(AppendState, input);
      nodes = unpruned(append.appendplans, append.as_nplans, append.as_prune_state);
    } else {
      nodes = lappend(NIL, input);
    }
    if (room_.empty()) room_ = allocate<MergedScan>(list_length(plan_.indexes));
    scans_ = room_.first(list_length(nodes));
    int place = 0;
    for (int at = 0; at < list_length(nodes); ++at) {
      auto* scan = static_cast<PlanState*>(list_nth(nodes, at));
      if (!IsA(scan, IndexScanState)) elog(ERROR, "LearnedBinMerge cannot read its scan");
      // They come in the order of the plan's list.
      while (list_nth_oid(plan_.indexes, place) != castNode(IndexScan, scan->plan)->indexid)
        ++place;
      const StreamSource source{nullptr, direction_of(scan), plan_.order.leading_columns,
                                list_length(plan_.order.operators)};
      const bool is_shared =
          list_member_oid(plan_.shared_indexes, list_nth_oid(plan_.indexes, place));
      new (&scans_[at]) MergedScan{source, scan, list_nth_int(plan_.stages, place), is_shared, {}};
    }
    list_free(nodes);
  }

  // Null at the end, or if it has changed over.
  TupleTableSlot* next_of_scans() {
    allowance_.resume();
    TupleTableSlot* row = nullptr;
    while (row == nullptr && (fetching_ != nullptr || list_rows())) row = fetch();
    allowance_.pause();
    if (row == nullptr) return nullptr;
    allowance_.grant(kWorkOfReturnedRow);
    ++returned_;
    return row;
  }

  TupleTableSlot* fetch() {
    // The rows pass an Append by, which would otherwise be shown as never run.
    PlanState* input = outerPlanState(node_);
    Instrumentation* counts = input != fetching_->node ? input->instrument : nullptr;
    if (counts != nullptr) InstrStartNode(counts);
    TupleTableSlot* row = ExecProcNode(fetching_->node);
    if (counts != nullptr) InstrStopNode(counts, TupIsNull(row) ? 0 : 1);
    if (!TupIsNull(row)) return row;
    stop_fetching();
    return nullptr;
  }

  void stop_fetching() {
    if (fetching_ != nullptr) return_rows_of(std::exchange(fetching_, nullptr)->scan, nullptr);
  }

  // Gives a scan the next rows, as far as they are all its own. False if there are none.
  bool list_rows() {
    CHECK_FOR_INTERRUPTS();
    if (!find_entry()) return false;
    MergedScan& scan =
        scans_[static_cast<const MergedScan*>(&heap_.first()->source()) - scans_.data()];
    std::size_t count = 0;
    do {
      listed_[count++] = heap_.first()->row();
      heap_.step(allowance_for(scan));
      is_ending_tie_ |= heap_.has_lost_stream();
    } while (count < most_listed_ && heap_.first() != nullptr &&
             &heap_.first()->source() == &scan && (!is_ending_tie_ || heap_.ties_with_kept()));
    if (heap_.has_lost_stream() && returned_ == 0) return change_over();
    if (count == most_listed_) most_listed_ = std::min(2 * count, kMostListed);
    allowance_.grant(-Allowance::kRowWork * static_cast<double>(count));
    scan.rows.start(std::span(listed_).first(count), nullptr);
    return_rows_of(scan.scan, &scan.rows);
    fetching_ = &scan;
    return true;
  }

  // The fallback can only be told how many rows to leave out, and may put those that tie in another
  // order. So once a row has been returned, the node changes over only where the values change.
  bool find_entry() {
    if (heap_.first() != nullptr && !is_ending_tie_ && is_spent()) {
      if (returned_ == 0) return change_over();
      heap_.keep_first();
      is_ending_tie_ = true;
    }
    if (is_ending_tie_ && (heap_.first() != nullptr || heap_.has_lost_stream())) {
      return heap_.ties_with_kept() || change_over();
    }
    is_ending_tie_ = false;
    while (heap_.first() == nullptr) {
      if (next_scan_ == scans_.size()) return false;
      if (!start_stage()) return change_over();
    }
    return true;
  }

  [[nodiscard]] bool may_change_over() const { return plan_.fallback_repeats || returned_ == 0; }
  bool is_spent() { return may_change_over() && !allowance_.lets_go_on(0); }

  // Null if nothing is to end its searches early.
  Allowance* allowance_for(const MergedScan& scan) {
    return may_change_over() && !scan.is_shared ? &allowance_ : nullptr;
  }

  bool change_over() {
    heap_.clear();
    fallback_.start_after(returned_);
    return false;
  }

  // False if the node is to change over.
  bool start_stage() {
    heap_.clear();
    const int stage = scans_[next_scan_].stage;
    for (; next_scan_ < scans_.size() && scans_[next_scan_].stage == stage; ++next_scan_) {
      MergedScan& scan = scans_[next_scan_];
      if (is_spent()) return false;
      start_scan(scan);
      while (heap_.add_next(scan, allowance_for(scan))) {
        ++streams_;
        if (scan.is_shared) {
          allowance_.resume();
        } else {
          allowance_.grant(Allowance::kBufferWork - kWorkOfStream);
        }
        if (is_spent() || (may_change_over() && heap_.is_too_large())) return false;
      }
      if (scan.is_shared) allowance_.resume();
      if (is_spent()) return false;
    }
    heap_.build();
    return true;
  }

  void start_scan(MergedScan& scan) {
    if (descriptor_of(scan.node) == nullptr) begin_scan_early(scan.node);
    scan.scan = descriptor_of(scan.node);
    // The server works out the values in the scan's conditions.
    ExecReScan(scan.node);
    list_.add_to(scan.scan);
    scan.rows.aim_at(scan.scan);
  }

  CustomScanState* node_;
  MergePlan plan_;
  QueryLimit limit_;
  SortedFallback fallback_;
  ListedValues list_;
  StreamHeap heap_;
  Allowance allowance_;
  std::span<MergedScan> room_;
  std::span<MergedScan> scans_;
  std::size_t next_scan_ = 0;       // the first of the next stage
  MergedScan* fetching_ = nullptr;  // the scan that is returning the listed rows
  std::array<page::Entry, kMostListed> listed_;
  std::size_t most_listed_ = 0;
  std::int64_t returned_ = 0;
  std::int64_t streams_ = 0;
  bool has_started_ = false;
  bool is_ending_tie_ = false;  // and then changes over
};

}  // namespace

const CustomScanMethods& merge_node() {
  return NodeMethods<Merger>::get();
}

}  // namespace learned_bin
