#include "am/nodes/distinct/distinct.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

class Skipper {
 public:
  static constexpr const char* kName = "LearnedBinDistinct";

  explicit Skipper(CustomScanState* node)
      : node_(node),
        scan_(outerPlanState(node)),
        prefix_{linitial_int(castNode(CustomScan, node->ss.ps.plan)->custom_private), true} {}

  TupleTableSlot* next() {
    TupleTableSlot* input = ExecProcNode(scan_);
    if (TupIsNull(input)) return nullptr;
    if (can_steer(descriptor_of(scan_))) {
      skip_alike(descriptor_of(scan_), direction_of(scan_), prefix_);
    }
    slot_getallattrs(input);
    TupleTableSlot* row = ExecClearTuple(node_->ss.ss_ScanTupleSlot);
    std::copy_n(input->tts_values, row->tts_tupleDescriptor->natts, row->tts_values);
    std::copy_n(input->tts_isnull, row->tts_tupleDescriptor->natts, row->tts_isnull);
    ExecStoreVirtualTuple(row);
    ResetExprContext(node_->ss.ps.ps_ExprContext);
    return project(node_);
  }

  void rescan() { rescan_child(scan_); }
  static void end() {}

  void explain(List* /*ancestors*/, ExplainState* output) const {
    ExplainPropertyInteger("Leading Columns", nullptr, prefix_.columns, output);
  }

 private:
  CustomScanState* node_;
  PlanState* scan_;
  SharedPrefix prefix_;
};

}  // namespace

const CustomScanMethods& distinct_node() {
  return NodeMethods<Skipper>::get();
}

}  // namespace learned_bin
