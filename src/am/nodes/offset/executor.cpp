#include "am/nodes/common/sorted_fallback.hpp"
#include "am/nodes/offset/offset.hpp"
#include "am/nodes/offset/row_dropper.hpp"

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
        dropper_(allowance_) {}

  TupleTableSlot* next() {
    if (!std::exchange(has_started_, true)) drop_first_rows();
    TupleTableSlot* row = nullptr;
    if (fallback_.is_running()) {
      row = fallback_.next();
    } else if (has_rows_) {
      row = ExecProcNode(outerPlanState(node_));
    }
    has_rows_ = !TupIsNull(row);
    return has_rows_ ? project_copy(node_, row) : nullptr;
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
  void drop_first_rows() {
    const std::int64_t offset = limit_.offset();
    allowance_.reset(fallback_.exists() ? plan_.allowance
                                        : std::numeric_limits<double>::infinity());
    allowance_.resume();
    PlanState* input = outerPlanState(node_);
    std::int64_t left = offset;
    if (IsA(input, MergeAppendState)) {
      left -= dropper_.drop_beneath(*castNode(MergeAppendState, input), left);
    }
    has_rows_ = dropper_.drop(input, left).rows == left;
    if (allowance_.has_cut_short()) fallback_.start_after(offset);
  }

  CustomScanState* node_;
  OffsetPlan plan_;
  QueryLimit limit_;
  SortedFallback fallback_;
  Allowance allowance_;
  RowDropper dropper_;
  bool has_started_ = false;
  bool has_rows_ = false;  // so that the scans may be asked for one
};

}  // namespace

const CustomScanMethods& offset_node() {
  return NodeMethods<Pager>::get();
}

}  // namespace learned_bin
