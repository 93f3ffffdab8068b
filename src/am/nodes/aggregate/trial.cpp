#include "am/nodes/aggregate/trial.hpp"

namespace learned_bin {
namespace {

// Of the fallback's work. The rest of a count is judged by its latest stage.
constexpr double kShareInStage = 0.04;

// With more of its pages changed, no order of the rows can save a count of a whole table.
constexpr double kHopelessShare = 0.5;

// The share of the scanned tables' pages that are not all-visible now.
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

}  // namespace

CountTrial::Outlook CountTrial::start(PlanState* scans) {
  const double changed = changed_share(scans);
  if (changed <= plan_.most_changed) return Outlook::kCount;
  if (plan_.counts_whole_tables && changed > kHopelessShare) return Outlook::kChangeOver;
  counted_ = 0;
  start_stage();
  return Outlook::kTry;
}

void CountTrial::start_stage() {
  counted_in_stage_ = 0;
  stage_.reset(kShareInStage * plan_.fallback_work);
  stage_.resume();
}

std::uint64_t CountTrial::step() const {
  return 1 + static_cast<std::uint64_t>(kShareInStage * plan_.fallback_work /
                                        (Allowance::kRowWork + Allowance::kBufferWork));
}

bool CountTrial::goes_on(std::uint64_t counted, std::uint64_t looked_up) {
  counted_ += static_cast<double>(counted);
  counted_in_stage_ += static_cast<double>(counted);
  if (stage_.lets_go_on(looked_up)) return true;
  const double work = kShareInStage * plan_.fallback_work - stage_.left();
  // An estimate that has been passed says nothing.
  const double rest =
      counted_ < plan_.expected_rows ? plan_.expected_rows - counted_ : counted_ / 4;
  if (work * rest > plan_.fallback_work * counted_in_stage_) return false;
  start_stage();
  return true;
}

}  // namespace learned_bin
