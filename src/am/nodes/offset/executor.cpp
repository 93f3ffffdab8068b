#include "am/nodes/common/sorted_fallback.hpp"
#include "am/nodes/offset/merged_rows.hpp"
#include "am/nodes/offset/offset.hpp"
#include "am/nodes/offset/row_dropper.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

// Runs a LearnedBinOffset.
class Pager {
 public:
  static constexpr const char* kName = "LearnedBinOffset";

  Pager(CustomScanState* node, Fallback& fallback)
      : node_(node),
        plan_(OffsetPlan::load(*castNode(CustomScan, node->ss.ps.plan))),
        limit_(node->ss.ps, plan_.limit),
        fallback_(fallback, limit_),
        dropper_(allowance_) {
    PlanState* input = outerPlanState(node);
    if (!IsA(input, MergeAppendState)) return;
    merge_ = castNode(MergeAppendState, input);
    last_dropped_ = ExecInitExtraTupleSlot(input->state, ExecGetResultType(input), &TTSOpsVirtual);
  }

  TupleTableSlot* next() {
    if (!std::exchange(has_started_, true)) start();
    TupleTableSlot* row = next_of_input();
    if (row != nullptr && ties_may_move_ && is_in_tie(row)) {
      ExecReScan(&merge_->ps);
      drop_first_rows(false);
      row = next_of_input();
    }
    if (row == nullptr) return nullptr;
    ++place_;
    return project_copy(node_, row);
  }

  void rescan() {
    rescan_child(outerPlanState(node_));
    has_started_ = false;
  }

  static void end() {}

  void explain(List* /*ancestors*/, ExplainState* output) const {
    if (!output->analyze) return;
    ExplainPropertyInteger("Rows Counted in Index", nullptr, dropper_.counted(), output);
  }

 private:
  static constexpr double kEndless = std::numeric_limits<double>::infinity();

  void start() {
    place_ = limit_.offset();
    if (fallback_.exists() && !std::exchange(has_limited_scans_, true)) limit_scans();
    drop_first_rows(merge_ != nullptr && place_ > 0);
  }

  // A scan may meet any number of dead rows on the way to its next.
  void limit_scans() {
    const auto limit = [&](PlanState* scan) {
      if (descriptor_of(scan) == nullptr) begin_scan_early(scan);
      if (can_steer(descriptor_of(scan))) work_within(descriptor_of(scan), allowance_);
    };
    if (merge_ == nullptr) return for_each_source(outerPlanState(node_), limit);
    for (PlanState* scan : std::span(merge_->mergeplans, merge_->ms_nplans)) limit(scan);
  }

  void drop_first_rows(bool beneath_merge) {
    dropper_.aim_at(place_, fallback_.exists() ? plan_.allowance : kEndless);
    // The last is left to the MergeAppend, so that no other comes after it in the order.
    const std::optional<std::int64_t> dropped =
        beneath_merge ? dropper_.drop_beneath(*merge_, place_ - 1) : 0;
    const std::int64_t beneath = dropped.value_or(0);
    const RowDropper::Dropped rest =
        dropped ? dropper_.drop_from(outerPlanState(node_), place_ - beneath)
                : RowDropper::Dropped{};
    const bool is_cut_short = allowance_.has_cut_short();
    allowance_.reset(kEndless);
    has_rows_ = is_cut_short || beneath + rest.rows == place_;
    ties_may_move_ = beneath > 0 && has_rows_ && !is_cut_short;
    if (ties_may_move_) ExecCopySlot(last_dropped_, rest.last);
    if (is_cut_short) fallback_.start_after(place_);
  }

  TupleTableSlot* next_of_input() {
    if (!has_rows_) return nullptr;
    TupleTableSlot* row =
        fallback_.is_running() ? fallback_.next() : ExecProcNode(outerPlanState(node_));
    has_rows_ = !TupIsNull(row);
    return has_rows_ ? row : nullptr;
  }

  // How a MergeAppend breaks a tie depends on every row that it has merged, and all of a query's
  // pages must agree on that. A row's place is sure only if all that tie with it are one scan's,
  // and none of them was dropped. The first of any others is thus found before it is returned.
  bool is_in_tie(TupleTableSlot* row) const {
    return compare_merged(*merge_, row, last_dropped_) == 0 || ties_across_scans(*merge_);
  }

  CustomScanState* node_;
  OffsetPlan plan_;
  QueryLimit limit_;
  SortedFallback fallback_;
  Allowance allowance_;
  RowDropper dropper_;
  MergeAppendState* merge_ = nullptr;  // the input, if it is one
  TupleTableSlot* last_dropped_ = nullptr;
  std::int64_t place_ = 0;  // of the next row, from 0
  bool ties_may_move_ = false;
  bool has_limited_scans_ = false;
  bool has_started_ = false;
  bool has_rows_ = false;  // so that the scans may be asked for one
};

}  // namespace

const CustomScanMethods& offset_node() {
  return NodeMethods<Pager>::get();
}

}  // namespace learned_bin
