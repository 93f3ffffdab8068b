#include "am/nodes/join/fallback.hpp"
#include "am/nodes/join/inner_rows.hpp"
#include "am/nodes/join/recheck.hpp"

namespace learned_bin {
namespace {

const char* name_of(JoinType type) {
  if (stops_at_match(type)) return type == JOIN_SEMI ? "Semi" : "Anti";
  return type == JOIN_LEFT ? "Left" : "Inner";
}

// Runs a LearnedBinJoin. Its counts are kept in the server's, which add up those of workers: the
// batches in its own second count of rows, and the table's fetches in the scans'.
class Joiner {
 public:
  static constexpr const char* kName = "LearnedBinJoin";

  Joiner(CustomScanState* node, Fallback& fallback)
      : node_(node),
        fallback_(fallback),
        plan_(JoinPlan::load(*castNode(CustomScan, node->ss.ps.plan))),
        batch_(node->ss.ps, plan_),
        row_(node, plan_, batch_),
        groups_(batch_, row_),
        inner_(innerPlanState(node), plan_, batch_, groups_, fallback.exists()),
        recheck_(node, plan_, batch_, row_) {}

  TupleTableSlot* next() {
    while (!fallback_.is_running()) {
      CHECK_FOR_INTERRUPTS();
      if (stage_ == Stage::kLoading && !load()) return nullptr;
      if (!take_row()) continue;
      if (ExecQual(node_->ss.ps.qual, node_->ss.ps.ps_ExprContext)) return project(node_);
      InstrCountFiltered1(node_, 1);
    }
    TupleTableSlot* joined = fallback_.next();
    if (joined == nullptr) return nullptr;
    row_.fill_from_fallback(joined);
    return project(node_);
  }

  void rescan() {
    rescan_child(outerPlanState(node_));
    batch_.restart();
    inner_.restart();
    stage_ = Stage::kLoading;
  }

  void end() { inner_.release(); }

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
    ExplainPropertyFloat("Batches", nullptr, counts.ntuples2, 0, output);
    double fetches = 0;
    for_each_source(innerPlanState(node_),
                    [&](const PlanState* scan) { fetches += scan->instrument->ntuples2; });
    ExplainPropertyFloat("Heap Fetches", nullptr, fetches, 0, output);
  }

 private:
  // Each batch goes through these in turn, with either pairing or rechecking.
  enum class Stage : std::uint8_t { kLoading, kPairing, kRechecking, kLeftovers };

  bool load() {
    if (!batch_.load()) return false;
    InstrCountTuples2(node_, 1);
    leftover_ = 0;
    if (recheck_.is_called_for()) {
      recheck_.start_batch();
      stage_ = Stage::kRechecking;
    } else {
      groups_.form();
      inner_.start_batch();
      stage_ = Stage::kPairing;
    }
    return true;
  }

  // These return whether they have left a row of the join in the node's slot.

  bool take_row() {
    if (stage_ == Stage::kPairing) return take_pair();
    return stage_ == Stage::kLeftovers ? take_leftover() : take_rechecked_pair();
  }

  bool take_rechecked_pair() {
    const std::optional<std::size_t> outer = recheck_.next_pair();
    if (!outer) {
      stage_ = Stage::kLeftovers;
      return false;
    }
    batch_.state(*outer).is_matched = true;
    return plan_.type != JOIN_ANTI;
  }

  bool take_pair() {
    if (!groups_.has_partner()) {
      inner_row_ = inner_.next();
      if (inner_row_ == nullptr) {
        if (inner_.has_given_up()) start_hash_join(fallback_, batch_);
        stage_ = Stage::kLeftovers;
        return false;
      }
      groups_.meet(inner_.leader(), inner_row_);
      if (!groups_.has_partner()) return false;
    }
    const std::size_t outer = groups_.take_partner();
    row_.fill(outer, inner_row_);
    if (!row_.passes_join_filter()) {
      InstrCountFiltered2(node_, 1);
      return false;
    }
    batch_.state(outer).is_matched = true;
    if (stops_at_match(plan_.type)) groups_.retire_partner();
    return plan_.type != JOIN_ANTI;
  }

  bool take_leftover() {
    const bool keeps_them = plan_.type == JOIN_LEFT || plan_.type == JOIN_ANTI;
    while (keeps_them && leftover_ < batch_.size() && batch_.state(leftover_).is_matched)
      ++leftover_;
    if (!keeps_them || leftover_ == batch_.size()) {
      stage_ = Stage::kLoading;
      return false;
    }
    row_.fill(leftover_++, nullptr);
    return true;
  }

  CustomScanState* node_;
  Fallback& fallback_;
  JoinPlan plan_;
  OuterBatch batch_;
  JoinedRow row_;
  KeyGroups groups_;
  InnerRows inner_;
  Recheck recheck_;
  TupleTableSlot* inner_row_ = nullptr;
  Stage stage_ = Stage::kLoading;
  std::size_t leftover_ = 0;
};

}  // namespace

const CustomScanMethods& join_node() {
  return NodeMethods<Joiner>::get();
}

}  // namespace learned_bin
