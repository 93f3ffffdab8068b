#include "am/nodes/aggregate/trial.hpp"

#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

// Of the fallback's work. The rest of the node's is judged by its latest stage.
constexpr double kShareInStage = 0.04;

// Of the same, for what the scans do between the rows that they return. How far they have come
// cannot be told.
constexpr double kShareForScans = 0.3;

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// With more of its pages changed, no order of the rows can save the reading of a whole table.
constexpr double kHopelessShare = 0.5;

}  // namespace

double changed_share(PlanState* scans) {
  double pages = 0;
  double all_visible = 0;
  for_each_source(scans, [&](PlanState* scan) {
    if (!IsA(scan, IndexOnlyScanState)) return;
    Relation table = castNode(IndexOnlyScanState, scan)->ss.ss_currentRelation;
    BlockNumber count = 0;
    visibilitymap_count(table, &count, nullptr);
    all_visible += count;
    pages += RelationGetNumberOfBlocks(table);
  });
  return pages > 0 ? 1 - all_visible / pages : 0;
}

Trial::Outlook Trial::start(PlanState* scans) {
  const double changed = changed_share(scans);
  if (changed <= plan_.most_changed) return Outlook::kGoAhead;
  if (plan_.reads_whole_tables && changed > kHopelessShare) return Outlook::kChangeOver;
  is_on_ = true;
  is_too_slow_ = false;
  read_ = 0;
  start_stage();
  if (plan_.reading == Reading::kCountsRuns) return Outlook::kTry;
  // Rows that are dead or fail a filter never reach the node, so the scans themselves must stop.
  left_for_scans_ = kShareForScans * plan_.fallback_work;
  scans_.reset(plan_.reading == Reading::kSkipsRuns ? left_for_scans_ : kUnlimited);
  scans_.resume();
  for_each_source(scans, [&](PlanState* scan) {
    if (!IsA(scan, IndexOnlyScanState)) return;
    if (descriptor_of(scan) == nullptr) begin_scan_early(scan);
    if (can_steer(descriptor_of(scan))) work_within(descriptor_of(scan), scans_);
  });
  return Outlook::kTry;
}

bool Trial::end() {
  const bool has_come_through = !has_failed();
  is_on_ = false;
  // The scans keep it, and may run again with no trial.
  scans_.reset(kUnlimited);
  return has_come_through;
}

TupleTableSlot* Trial::next_row_of(PlanState* scans) {
  if (!is_on_) return ExecProcNode(scans);
  assert(plan_.reading == Reading::kColumns && !has_failed());
  scans_.reset(left_for_scans_);
  scans_.resume();
  TupleTableSlot* row = ExecProcNode(scans);
  scans_.pause();
  left_for_scans_ = scans_.left();
  // What the node reads by itself is judged by stages.
  if (!scans_.has_cut_short()) scans_.reset(kUnlimited);
  return row;
}

void Trial::start_stage() {
  read_in_stage_ = 0;
  stage_.reset(kShareInStage * plan_.fallback_work);
  stage_.resume();
}

std::uint64_t Trial::step() const {
  return 1 + static_cast<std::uint64_t>(kShareInStage * plan_.fallback_work /
                                        (Allowance::kRowWork + Allowance::kBufferWork));
}

bool Trial::goes_on(std::uint64_t read, std::uint64_t looked_up) {
  read_ += static_cast<double>(read);
  read_in_stage_ += static_cast<double>(read);
  if (stage_.lets_go_on(looked_up)) return true;
  const double work = kShareInStage * plan_.fallback_work - stage_.left();
  // An estimate that has been passed says nothing.
  const double rest = read_ < plan_.expected_rows ? plan_.expected_rows - read_ : read_ / 4;
  is_too_slow_ = work * rest > plan_.fallback_work * read_in_stage_;
  start_stage();
  return !is_too_slow_;
}

}  // namespace learned_bin
