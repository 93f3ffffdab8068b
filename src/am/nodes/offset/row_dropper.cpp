#include "am/nodes/offset/row_dropper.hpp"

#include "am/nodes/offset/merged_rows.hpp"
#include "am/scan/passed_rows.hpp"
#include "am/scan/steering.hpp"
#include "am/server/pruning.hpp"

namespace learned_bin {
namespace {

// Fewer rows are as quickly made as counted.
constexpr std::int64_t kLeastToCount = 48;
// Where counting has stopped short, so many rows are made before it is tried again.
constexpr std::int64_t kRowsBetweenTries = 1024;
// Each round beneath a MergeAppend leaves about one row in so many, and has counted those in vain.
constexpr std::int64_t kSpansForScan = 6;
// If some of a MergeAppend's first rows tie, those of the page are likely to.
constexpr int kRowsTriedForTies = 16;

bool is_index_scan(const PlanState* node) {
  return IsA(node, IndexScanState) || IsA(node, IndexOnlyScanState);
}

TupleTableSlot* table_slot_of(PlanState* scan) {
  return IsA(scan, IndexScanState) ? castNode(IndexScanState, scan)->ss.ss_ScanTupleSlot
                                   : castNode(IndexOnlyScanState, scan)->ioss_TableSlot;
}

}  // namespace

void RowDropper::aim_at(std::int64_t rows, double work) {
  allowance_.reset(work);
  allowance_.resume();
  work_for_half_ = work;
  // With no limit there is nothing to renew.
  left_of_first_half_ = std::isinf(work) ? 0 : rows / 2;
}

// So many more rows are gone for good.
void RowDropper::advance(std::int64_t rows) {
  if (left_of_first_half_ <= 0) return;
  left_of_first_half_ -= rows;
  if (left_of_first_half_ <= 0 && allowance_.lets_go_on(0)) allowance_.reset(work_for_half_);
}

RowDropper::Dropped RowDropper::drop_from(PlanState* node, std::int64_t rows) {
  const std::int64_t first = left_of_first_half_;
  if (first <= 0 || first >= rows) return drop(node, rows);
  const Dropped half = drop(node, first);
  if (half.rows < first) return half;
  advance(first);
  const Dropped rest = drop(node, rows - first);
  return {first + rest.rows, rest.last};
}

RowDropper::Dropped RowDropper::drop(PlanState* node, std::int64_t rows) {
  Dropped dropped;
  const PlanState* latest_source = nullptr;
  std::int64_t next_try = 0;
  while (dropped.rows < rows) {
    dropped.last = allowance_.lets_go_on(0) ? ExecProcNode(node) : nullptr;
    if (TupIsNull(dropped.last)) return {dropped.rows, nullptr};
    ++dropped.rows;
    PlanState* source = source_of(node);
    if (std::exchange(latest_source, source) == source && dropped.rows < next_try) continue;
    // The last row is always made.
    const std::int64_t most = rows - dropped.rows - 1;
    if (most >= kLeastToCount && source->qual == nullptr && can_steer(descriptor_of(source))) {
      const std::int64_t passed = pass_rows(descriptor_of(source), direction_of(source), most,
                                            table_slot_of(source), allowance_);
      dropped.rows += passed;
      counted_ += passed;
    }
    next_try = dropped.rows + kRowsBetweenTries;
  }
  return dropped;
}

std::optional<std::int64_t> RowDropper::drop_beneath(MergeAppendState& merge, std::int64_t most) {
  if (merge.ps.chgParam != nullptr) ExecReScan(&merge.ps);
  assert(!merge.ms_initialized);
  List* children = unpruned(merge.mergeplans, merge.ms_nplans, merge.ms_prune_state);
  Vector<Lookahead> scans;
  bool can_go_back = IsMVCCSnapshot(merge.ps.state->es_snapshot);
  for (PlanState* child : each<PlanState>(children)) {
    can_go_back &= is_index_scan(child);
    scans.push({child, {}, false});
  }
  const std::int64_t spans = kSpansForScan * list_length(children);
  std::int64_t left = most;
  const auto is_worth_a_round = [&] {
    return spans > 0 && left / spans > kLeastToCount && !allowance_.has_cut_short();
  };
  const std::optional<Start> start =
      can_go_back && is_worth_a_round() ? std::optional(try_first_rows(merge)) : std::nullopt;
  while (start == Start::kDistinct && is_worth_a_round()) {
    const std::int64_t dropped = drop_spans(merge, scans.items(), left / spans, left);
    if (dropped == 0) break;
    left -= dropped;
  }
  scans.release();
  list_free(children);
  return start == Start::kEnded ? std::nullopt : std::optional(most - left);
}

RowDropper::Start RowDropper::try_first_rows(MergeAppendState& merge) {
  bool ties = false;
  for (int row = 0; row < kRowsTriedForTies && !ties; ++row) {
    if (drop(&merge.ps, 1).rows == 0) return Start::kEnded;
    ties = ties_across_scans(merge);
  }
  ExecReScan(&merge.ps);
  return ties ? Start::kTies : Start::kDistinct;
}

// Only rows of the scans' spans can come before the end of the span that ends first. So that one
// can go, as long as all spans together could.
std::int64_t RowDropper::drop_spans(const MergeAppendState& merge, std::span<Lookahead> scans,
                                    std::int64_t span, std::int64_t most) {
  for (Lookahead& ahead : scans) look_ahead(ahead, span);
  std::int64_t dropped = 0;
  while (!allowance_.has_cut_short()) {
    Lookahead* first = nullptr;
    std::int64_t in_spans = 0;
    for (Lookahead& ahead : scans) {
      if (ahead.span.rows == 0) continue;
      in_spans += ahead.span.rows;
      if (first == nullptr || compare_merged(merge, ahead.span.last, first->span.last) < 0)
        first = &ahead;
    }
    if (first == nullptr || in_spans > most - dropped) break;
    dropped += first->span.rows;
    advance(first->span.rows);
    index_markpos(descriptor_of(first->scan));
    first->is_marked = true;
    look_ahead(*first, span);
  }
  for (const Lookahead& ahead : scans) go_back(ahead);
  return dropped;
}

void RowDropper::look_ahead(Lookahead& ahead, std::int64_t span) {
  ahead.span = drop(ahead.scan, span);
  if (ahead.span.rows == span || ahead.span.rows == 0) return;
  // The scan has ended, and its last row is gone.
  go_back(ahead);
  ahead.span = drop(ahead.scan, ahead.span.rows);
}

void RowDropper::go_back(const Lookahead& ahead) {
  if (ahead.is_marked) {
    index_restrpos(descriptor_of(ahead.scan));
  } else {
    ExecReScan(ahead.scan);
  }
}

}  // namespace learned_bin
