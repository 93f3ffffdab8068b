#include "am/nodes/join/batch.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

// The server would do this at the first row, when it is too late to steer.
void begin_early(PlanState* scan) {
  begin_scan_early(scan);
  if (!can_steer(descriptor_of(scan))) elog(ERROR, "LearnedBinJoin cannot search its inner scan");
}

const char* name_of(JoinType type) {
  if (stops_at_match(type)) return type == JOIN_SEMI ? "Semi" : "Anti";
  return type == JOIN_LEFT ? "Left" : "Inner";
}

class Joiner {
 public:
  static constexpr const char* kName = "LearnedBinJoin";

  explicit Joiner(CustomScanState* node)
      : node_(node),
        plan_(JoinPlan::load(*castNode(CustomScan, node->ss.ps.plan))),
        inner_(innerPlanState(node)),
        by_block_(IsA(inner_, IndexScanState)),
        join_filter_(ExecInitQual(plan_.join_filter, &node->ss.ps)),
        batch_(node->ss.ps, plan_) {}

  TupleTableSlot* next() {
    for (;;) {
      CHECK_FOR_INTERRUPTS();
      if (stage_ == Stage::kLoading && !load()) return nullptr;
      if (!step()) continue;
      if (ExecQual(node_->ss.ps.qual, node_->ss.ps.ps_ExprContext)) return project(node_);
      InstrCountFiltered1(node_, 1);
    }
  }

  void rescan() {
    rescan_child(outerPlanState(node_));
    batch_.restart();
    stage_ = Stage::kLoading;
    has_own_keys_ = false;
  }

  static void end() {}

  void explain(List* ancestors, ExplainState* output) const {
    const auto show = [&](const char* label, List* conditions) {
      if (conditions == NIL) return;
      List* context = set_deparse_context_plan(output->deparse_cxt, node_->ss.ps.plan, ancestors);
      ExplainPropertyText(
          label, deparse_expression(as_node(make_ands_explicit(conditions)), context, true, false),
          output);
    };
    ExplainPropertyText("Join Type", name_of(plan_.type), output);
    show("Index Cond", plan_.equalities);
    show("Join Filter", plan_.join_filter);
    if (!output->analyze) return;
    const Instrumentation& counts = *node_->ss.ps.instrument;
    if (plan_.join_filter != NIL) {
      ExplainPropertyFloat("Rows Removed by Join Filter", nullptr,
                           counts.nfiltered2 / std::max(counts.nloops, 1.0), 0, output);
    }
    ExplainPropertyUInteger("Batches", nullptr, batches_, output);
    ExplainPropertyFloat("Heap Fetches", nullptr,
                         by_block_ ? counts.ntuples2 : inner_->instrument->ntuples2, 0, output);
  }

 private:
  // A batch goes through these in turn, and between listing and fetching as often as the list
  // fills.
  enum class Stage : std::uint8_t { kLoading, kListing, kFetching, kSearching, kLeftovers };

  bool load() {
    if (!batch_.load()) return false;
    ++batches_;
    if (!has_own_keys_) take_own_keys();
    enter(by_block_ ? Stage::kListing : Stage::kSearching);
    return true;
  }

  void enter(Stage stage) {
    stage_ = stage;
    at_ = 0;
    searching_ = false;
  }

  // Has the server work out the values in the scan's own conditions.
  void take_own_keys() {
    if (scan_ == nullptr) {
      begin_early(inner_);
      scan_ = descriptor_of(inner_);
      if (by_block_) list_.aim_at(scan_);
      keys_ = allocate_zeroed<ScanKeyData>(plan_.keys.size() + scan_->numberOfKeys);
      for (std::size_t at = 0; at < plan_.keys.size(); ++at) {
        keys_[at].sk_attno = static_cast<AttrNumber>(plan_.keys[at].index_column + 1);
        keys_[at].sk_strategy = BTEqualStrategyNumber;
        keys_[at].sk_subtype = plan_.keys[at].outer_type;
      }
    }
    return_rows_of(scan_, nullptr);
    ExecReScan(inner_);
    std::copy_n(scan_->keyData, scan_->numberOfKeys, keys_.data() + plan_.keys.size());
    has_own_keys_ = true;
  }

  // Returns whether it has left a row of the join in the node's slot.
  bool step() {
    switch (stage_) {
      case Stage::kFetching:
        return fetch();
      case Stage::kSearching:
        return search();
      case Stage::kLeftovers:
        return take_leftover();
      default:
        list();
        return false;
    }
  }

  [[nodiscard]] std::size_t row_at() const { return batch_.searches()[at_].tid; }

  // Neither the rows nor the leaves are in the processor's cache, so both are asked for early.
  void foresee() const {
    constexpr std::size_t kLeavesAhead = 3;
    constexpr std::size_t kRowsAhead = 8;
    const std::span<const page::Entry> coming = batch_.searches().subspan(at_);
    if (coming.size() > kRowsAhead) batch_.prefetch_row(coming[kRowsAhead].tid);
    if (coming.size() > kLeavesAhead && plan_.keys[0].index_column == 0) {
      foresee_search(scan_, batch_.key_near(coming[kLeavesAhead]));
    }
  }

  void start_search() {
    foresee();
    const Datum* values = batch_.values(row_at());
    for (std::size_t at = 0; at < plan_.keys.size(); ++at) {
      keys_[at].sk_argument = values[plan_.keys[at].outer_column];
    }
    search_for(scan_, keys_);
    searching_ = true;
    left_to_list_ =
        stops_at_match(plan_.type) ? kRowsListedForAny : std::numeric_limits<std::size_t>::max();
  }

  void end_search() {
    searching_ = false;
    ++at_;
  }

  void list() {
    const std::span<page::Entry> room = batch_.list_room(list_was_full_);
    std::size_t count = 0;
    while (count < room.size() && at_ < batch_.searches().size()) {
      if (!searching_) start_search();
      const std::size_t wanted = std::min(left_to_list_, room.size() - count);
      const std::size_t found = list_rows(scan_, row_at(), room.subspan(count, wanted));
      count += found;
      left_to_list_ -= found;
      if (left_to_list_ == 0) batch_.unfinished()[row_at()] = true;
      if (found < wanted || left_to_list_ == 0) end_search();
    }
    list_was_full_ = count == room.size();
    if (count == 0)
      return enter(stops_at_match(plan_.type) ? Stage::kSearching : Stage::kLeftovers);
    batch_.sort(room.first(count));
    list_.start(room.first(count), stops_at_match(plan_.type) ? batch_.matched() : nullptr);
    return_rows_of(scan_, &list_);
    stage_ = Stage::kFetching;
  }

  bool fetch() {
    batch_.prefetch_row(list_.search_ahead());
    TupleTableSlot* inner = ExecProcNode(inner_);
    InstrCountTuples2(node_, list_.take_fetches());
    if (!TupIsNull(inner)) return join(list_.search(), inner);
    return_rows_of(scan_, nullptr);
    stage_ = Stage::kListing;
    return false;
  }

  // Takes the inner rows as the scan finds them.
  bool search() {
    if (!searching_) {
      const auto is_settled = [&](std::size_t row) {
        return by_block_ && (batch_.matched()[row] || !batch_.unfinished()[row]);
      };
      while (at_ < batch_.searches().size() && is_settled(row_at())) ++at_;
      if (at_ == batch_.searches().size()) {
        enter(Stage::kLeftovers);
        return false;
      }
      start_search();
    }
    const std::size_t row = row_at();
    TupleTableSlot* inner = ExecProcNode(inner_);
    if (TupIsNull(inner)) {
      end_search();
      return false;
    }
    InstrCountTuples2(node_, 1);
    const bool joined = join(row, inner);
    if (stops_at_match(plan_.type) && batch_.matched()[row]) end_search();
    return joined;
  }

  bool take_leftover() {
    const bool keeps_them = plan_.type == JOIN_LEFT || plan_.type == JOIN_ANTI;
    while (keeps_them && at_ < batch_.size() && batch_.matched()[at_]) ++at_;
    if (!keeps_them || at_ == batch_.size()) {
      stage_ = Stage::kLoading;
      return false;
    }
    fill_row(at_++, nullptr);
    return true;
  }

  bool join(std::size_t row, TupleTableSlot* inner) {
    fill_row(row, inner);
    if (!ExecQual(join_filter_, node_->ss.ps.ps_ExprContext)) {
      InstrCountFiltered2(node_, 1);
      return false;
    }
    batch_.matched()[row] = true;
    return plan_.type != JOIN_ANTI;
  }

  // With NULLs if there is no inner row.
  void fill_row(std::size_t row, TupleTableSlot* inner) {
    TupleTableSlot* slot = ExecClearTuple(node_->ss.ss_ScanTupleSlot);
    const std::size_t outer_columns = batch_.columns();
    for (std::size_t at = 0; at < outer_columns; ++at) {
      slot->tts_values[at] = batch_.values(row)[at];
      slot->tts_isnull[at] = batch_.nulls(row)[at];
    }
    if (inner != nullptr) slot_getallattrs(inner);
    for (std::size_t at = 0;
         outer_columns + at < static_cast<std::size_t>(slot->tts_tupleDescriptor->natts); ++at) {
      slot->tts_values[outer_columns + at] = inner != nullptr ? inner->tts_values[at] : 0;
      slot->tts_isnull[outer_columns + at] = inner == nullptr || inner->tts_isnull[at];
    }
    ResetExprContext(node_->ss.ps.ps_ExprContext);
    node_->ss.ps.ps_ExprContext->ecxt_scantuple = ExecStoreVirtualTuple(slot);
  }

  CustomScanState* node_;
  JoinPlan plan_;
  PlanState* inner_;
  bool by_block_;
  ExprState* join_filter_;
  JoinBatch batch_;
  IndexScanDesc scan_ = nullptr;
  std::span<ScanKeyData> keys_;  // the join's, and then the scan's own
  RowList list_;
  Stage stage_ = Stage::kLoading;
  std::size_t at_ = 0;  // among the batch's searches, or for leftovers its rows
  std::size_t left_to_list_ = 0;
  std::uint64_t batches_ = 0;
  bool searching_ = false;
  bool list_was_full_ = false;
  bool has_own_keys_ = false;
};

}  // namespace

const CustomScanMethods& join_node() {
  return NodeMethods<Joiner>::get();
}

}  // namespace learned_bin
