#include "am/nodes/distinct/distinct.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

// What a group needs at best: a leaf, pages of the table and of its map, and one row.
constexpr double kWorkOfGroup = 3 * Allowance::kBufferWork + Allowance::kRowWork;

// Where the rows come in order, the latest group that the node has returned. The fallback goes on
// from there. Otherwise it returns every group again, and the Sort and Unique above see to that.
class LatestGroup {
 public:
  LatestGroup(PlanState& node, const DistinctPlan& plan) : node_(node), plan_(plan) {}

  void keep(TupleTableSlot* row) {
    if (plan_.key_columns == NIL) return;
    TupleDesc shape = row->tts_tupleDescriptor;
    if (row_ == nullptr) {
      row_ = ExecInitExtraTupleSlot(node_.state, CreateTupleDescCopy(shape), &TTSOpsVirtual);
    }
    ExecClearTuple(row_);
    slot_getallattrs(row);
    std::fill_n(row_->tts_isnull, shape->natts, true);
    for (int key = 0; key < list_length(plan_.key_columns); ++key) {
      const int at = list_nth_int(plan_.key_columns, key) - 1;
      row_->tts_values[at] = row->tts_values[at];
      row_->tts_isnull[at] = row->tts_isnull[at];
    }
    ExecMaterializeSlot(ExecStoreVirtualTuple(row_));
  }

  void forget() {
    if (row_ != nullptr) ExecClearTuple(row_);
  }

  // Takes the fallback's rows in turn. True up to and including this group's.
  bool has_covered(TupleTableSlot* row) {
    if (TupIsNull(row_)) return false;
    if (orders_.empty()) prepare_orders();
    for (SortSupportData& order : orders_) {
      bool is_null = false;
      const Datum value = slot_getattr(row, order.ssup_attno, &is_null);
      const int place = ApplySortComparator(value, is_null, row_->tts_values[order.ssup_attno - 1],
                                            row_->tts_isnull[order.ssup_attno - 1], &order);
      if (place > 0) forget();
      if (place != 0) return place < 0;
    }
    return true;
  }

 private:
  void prepare_orders() {
    orders_ = allocate_zeroed<SortSupportData>(list_length(plan_.key_columns));
    for (int key = 0; key < list_length(plan_.key_columns); ++key) {
      SortSupportData& order = orders_[key];
      order.ssup_cxt = CurrentMemoryContext;
      order.ssup_attno = static_cast<AttrNumber>(list_nth_int(plan_.key_columns, key));
      order.ssup_collation =
          TupleDescAttr(row_->tts_tupleDescriptor, order.ssup_attno - 1)->attcollation;
      order.ssup_nulls_first = list_nth_int(plan_.key_nulls_first, key) != 0;
      PrepareSortSupportFromOrderingOp(list_nth_oid(plan_.key_operators, key), &order);
    }
  }

  PlanState& node_;
  const DistinctPlan& plan_;
  TupleTableSlot* row_ = nullptr;
  std::span<SortSupportData> orders_;
};

// Runs a LearnedBinDistinct.
class Skipper {
 public:
  static constexpr const char* kName = "LearnedBinDistinct";

  Skipper(CustomScanState* node, Fallback& fallback)
      : node_(node),
        fallback_(fallback),
        plan_(DistinctPlan::load(*castNode(CustomScan, node->ss.ps.plan))),
        latest_(node->ss.ps, plan_) {}

  TupleTableSlot* next() {
    if (!std::exchange(has_started_, true) && fallback_.exists()) limit_scans();
    TupleTableSlot* row = fallback_.is_running() ? next_of_fallback() : next_of_scans();
    return row != nullptr ? project_copy(node_, row) : nullptr;
  }

  void rescan() {
    rescan_child(outerPlanState(node_));
    latest_.forget();
    has_started_ = false;
  }

  static void end() {}

  void explain(List* /*ancestors*/, ExplainState* output) const {
    ExplainPropertyInteger("Leading Columns", nullptr, linitial_int(plan_.columns), output);
  }

 private:
  // 0 for a node that is not to skip.
  int columns_of(const PlanState* scan) {
    if (!IsA(scan, IndexScanState) && !IsA(scan, IndexOnlyScanState)) return 0;
    const Oid index = IsA(scan, IndexScanState) ? castNode(IndexScan, scan->plan)->indexid
                                                : castNode(IndexOnlyScan, scan->plan)->indexid;
    // The scans come in the order of the list.
    for (int tried = 0; tried < list_length(plan_.indexes); ++tried) {
      if (list_nth_oid(plan_.indexes, place_) == index) return list_nth_int(plan_.columns, place_);
      place_ = (place_ + 1) % list_length(plan_.indexes);
    }
    return 0;
  }

  void limit_scans() {
    allowance_.reset(plan_.first_allowance);
    left_to_grant_ = plan_.most_allowance;
    if (std::exchange(has_limited_scans_, true)) return;
    for_each_source(outerPlanState(node_), [&](PlanState* scan) {
      if (columns_of(scan) == 0) return;
      begin_scan_early(scan);
      if (can_steer(descriptor_of(scan))) work_within(descriptor_of(scan), allowance_);
    });
  }

  TupleTableSlot* next_of_scans() {
    allowance_.resume();
    TupleTableSlot* row = ExecProcNode(outerPlanState(node_));
    if (allowance_.has_cut_short()) {
      fallback_.start();
      return next_of_fallback();
    }
    if (TupIsNull(row)) return nullptr;
    PlanState* source = source_of(outerPlanState(node_));
    if (source != source_) {
      source_ = source;
      prefix_ = {can_steer(descriptor_of(source)) ? columns_of(source) : 0, true};
    }
    if (prefix_.columns == 0) return row;
    skip_alike(descriptor_of(source), direction_of(source), prefix_);
    if (fallback_.exists()) {
      const int extra = std::min(plan_.allowance_for_row, left_to_grant_);
      left_to_grant_ -= extra;
      allowance_.pause();
      allowance_.grant(kWorkOfGroup + extra);
      latest_.keep(row);
    }
    return row;
  }

  TupleTableSlot* next_of_fallback() {
    TupleTableSlot* row = fallback_.next();
    while (row != nullptr && latest_.has_covered(row)) row = fallback_.next();
    return row;
  }

  CustomScanState* node_;
  Fallback& fallback_;
  DistinctPlan plan_;
  LatestGroup latest_;
  Allowance allowance_;
  int left_to_grant_ = 0;
  int place_ = 0;  // in the plan's list of indexes
  PlanState* source_ = nullptr;
  SharedPrefix prefix_;
  bool has_started_ = false;
  bool has_limited_scans_ = false;
};

}  // namespace

const CustomScanMethods& distinct_node() {
  return NodeMethods<Skipper>::get();
}

}  // namespace learned_bin
