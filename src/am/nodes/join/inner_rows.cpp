#include "am/nodes/join/inner_rows.hpp"

namespace learned_bin {
namespace {

// Fewer dead rows in a batch are not worth a second search.
constexpr std::size_t kLeastDeadToMark = 64;

// Of the fallback's work.
constexpr double kShareToJudgeBy = 0.05;

}  // namespace

InnerRows::InnerRows(PlanState* inner, const JoinPlan& plan, OuterBatch& batch,
                     const KeyGroups& groups, bool may_give_up)
    : scans_(inner, plan, batch),
      plan_(plan),
      batch_(batch),
      groups_(groups),
      by_block_(scans_.visit_tables()),
      may_give_up_(may_give_up) {}

void InnerRows::restart() {
  scans_.restart();
  has_given_up_ = false;
  work_ = 0;
}

void InnerRows::start_batch() {
  scans_.prepare();
  work_before_changing_ = plan_.fallback.before_changing * scans_.share_left();
  work_of_fallback_ = plan_.fallback.of_inner_table * scans_.share_left();
  fetched_ = 0;
  scans_.take_dead();
  enter(by_block_ ? Stage::kListing : Stage::kSearching);
}

void InnerRows::enter(Stage stage) {
  stage_ = stage;
  at_ = 0;
  forecast_ = WorkForecast(work_);
  is_searching_ = is_measured_ = false;
}

TupleTableSlot* InnerRows::next() {
  while (stage_ != Stage::kDone) {
    CHECK_FOR_INTERRUPTS();
    if (stage_ == Stage::kListing) {
      list();
    } else if (TupleTableSlot* row = stage_ == Stage::kFetching ? fetch() : search()) {
      return row;
    }
  }
  return nullptr;
}

// Neither the rows nor the leaves are in the processor's cache, so both are asked for early.
void InnerRows::foresee() const {
  constexpr std::size_t kLeavesAhead = 3;
  constexpr std::size_t kRowsAhead = 8;
  const std::span<const page::Entry> coming = batch_.ranked().subspan(at_);
  if (coming.size() > kRowsAhead) batch_.prefetch_row(RankedRow(coming[kRowsAhead]).row());
  if (coming.size() <= kLeavesAhead || !batch_.ranks_by_index()) return;
  const RankedRow row(coming[kLeavesAhead]);
  if (!groups_.is_grouped(row.row())) scans_.foresee(row);
}

void InnerRows::start_search() {
  foresee();
  searcher_ = groups_.leader_of(at_);
  work_ += kSearchWork * static_cast<double>(scans_.start_search(searcher_));
  is_searching_ = true;
  left_to_list_ =
      stops_at_match(plan_.type) ? kRowsListedForAny : std::numeric_limits<std::size_t>::max();
}

void InnerRows::end_search() {
  is_searching_ = is_measured_ = false;
  at_ = groups_.search_after(at_);
}

double InnerRows::work_of_list(std::size_t rows) const {
  return fetching_work(static_cast<double>(rows), scans_.pages());
}

// `more_work` is for the searches so far, with any that is under way.
bool InnerRows::gives_up(double more_work) {
  if (!may_give_up_) return false;
  double rest = 0;
  if (batch_.is_last()) {
    forecast_.note(work_ + more_work, is_searching_ ? groups_.search_after(at_) : at_);
    // The end is in sight, so it matters which way is now shorter. The first few keys say little
    // of the others.
    if (work_ + more_work < kShareToJudgeBy * work_of_fallback_) return false;
    const std::size_t rows = batch_.ranked().size();
    rest = forecast_.rest_of(rows);
    if (more_work + rest <= work_of_fallback_ + static_cast<double>(rows)) return false;
  }
  if (work_ + more_work + rest <= work_before_changing_) return false;
  has_given_up_ = true;
  stage_ = Stage::kDone;
  return true;
}

// For a search that has more rows than the list has room for: once some are joined, all must be.
// Leaves the search to be started again.
bool InnerRows::is_too_long(std::size_t listed) {
  const std::size_t most =
      batch_.size() + static_cast<std::size_t>(std::max(work_before_changing_, work_of_fallback_));
  const auto rows = static_cast<double>(listed + scans_.count_entries(most));
  const bool is_long = gives_up(work_of_list(listed) * rows / static_cast<double>(listed));
  is_searching_ = false;
  is_measured_ = true;
  return is_long;
}

void InnerRows::list() {
  const std::span<page::Entry> room = batch_.list_room(list_was_full_);
  // A search that is under way has been found short enough, and the list ends with it.
  const bool is_bound = is_searching_ && is_measured_;
  std::size_t count = 0;
  std::size_t search_start = 0;
  while (count < room.size() && has_searches() && (is_searching_ || !is_bound)) {
    if (!is_searching_) start_search();
    search_start = count;
    const std::size_t wanted = std::min(left_to_list_, room.size() - count);
    const std::size_t found = scans_.list_rows(room.subspan(count, wanted));
    count += found;
    left_to_list_ -= found;
    if (left_to_list_ == 0) batch_.state(searcher_).is_partly_listed = true;
    if (found < wanted || left_to_list_ == 0) end_search();
    if (!is_bound && gives_up(work_of_list(count))) return;
  }
  list_was_full_ = count == room.size();
  if (is_searching_ && !is_measured_ && may_give_up_ && !stops_at_match(plan_.type)) {
    if (is_too_long(count)) return;
    count = search_start;
  }
  if (count == 0) {
    if (!has_searches()) end_listing();
    return;
  }
  work_ += work_of_list(count);
  fetched_ += count;
  batch_.sort(room.first(count));
  scans_.start_fetching(room.first(count), stops_at_match(plan_.type) ? batch_.settled() : nullptr);
  stage_ = Stage::kFetching;
}

void InnerRows::end_listing() {
  if (stops_at_match(plan_.type)) return enter(Stage::kSearching);
  const std::size_t dead = scans_.take_dead();
  if (dead >= kLeastDeadToMark && 2 * dead > fetched_) mark_dead_entries();
  stage_ = Stage::kDone;
}

TupleTableSlot* InnerRows::fetch() {
  if (TupleTableSlot* row = scans_.next_fetched()) {
    leader_ = scans_.leader_of_fetched();
    return row;
  }
  stage_ = Stage::kListing;
  return nullptr;
}

// Takes the rows as the scan finds them.
TupleTableSlot* InnerRows::search() {
  if (!is_searching_) {
    const auto is_needless = [&](std::size_t leader) {
      return batch_.settled()[leader] || (by_block_ && !batch_.state(leader).is_partly_listed);
    };
    while (has_searches() && is_needless(groups_.leader_of(at_))) at_ = groups_.search_after(at_);
    if (!has_searches()) stage_ = Stage::kDone;
    if (!has_searches() || gives_up(0)) return nullptr;
    start_search();
  }
  TupleTableSlot* row = batch_.settled()[searcher_] ? nullptr : scans_.next_found();
  if (row != nullptr) {
    leader_ = searcher_;
    return row;
  }
  const std::uint64_t returned = scans_.take_entries_read();
  work_ += by_block_ ? work_of_list(returned) : static_cast<double>(returned) * kIndexOnlyRowWork;
  end_search();
  return nullptr;
}

// A list has let go of its leaves, so it cannot mark the entries of dead rows. Where those are most
// of the rows, a plain scan goes over them again, or every later join would fetch them too.
void InnerRows::mark_dead_entries() {
  const double work = work_;
  for (enter(Stage::kSearching); has_searches(); end_search()) {
    start_search();
    scans_.mark_dead_entries();
  }
  work_ = work;
}

}  // namespace learned_bin
