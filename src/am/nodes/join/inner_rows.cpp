#include "am/nodes/join/inner_rows.hpp"

#include "am/scan/steering.hpp"

namespace learned_bin {
namespace {

// Fewer dead rows in a batch are not worth a second search.
constexpr std::size_t kLeastDeadToMark = 64;

// Of the fallback's work.
constexpr double kShareToJudgeBy = 0.05;

}  // namespace

InnerRows::InnerRows(PlanState* scan, const JoinPlan& plan, OuterBatch& batch,
                     const KeyGroups& groups, bool may_give_up)
    : inner_(scan),
      plan_(plan),
      batch_(batch),
      groups_(groups),
      by_block_(IsA(scan, IndexScanState)),
      may_give_up_(may_give_up) {}

void InnerRows::restart() {
  has_own_keys_ = has_given_up_ = false;
  work_ = 0;
}

void InnerRows::start_batch() {
  if (!has_own_keys_) take_own_keys();
  fetched_ = 0;
  list_.take_dead();
  enter(by_block_ ? Stage::kListing : Stage::kSearching);
}

// Has the server work out the values in the scan's own conditions.
void InnerRows::take_own_keys() {
  if (scan_ == nullptr) {
    // The server would do this at the first row, when it is too late to steer.
    begin_scan_early(inner_);
    scan_ = descriptor_of(inner_);
    if (!can_steer(scan_)) elog(ERROR, "LearnedBinJoin cannot search its inner scan");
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

void InnerRows::enter(Stage stage) {
  stage_ = stage;
  at_ = 0;
  work_before_pass_ = work_;
  latest_in_pass_ = largest_step_ = 0;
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
  if (coming.size() <= kLeavesAhead || plan_.keys[0].index_column != 0) return;
  const RankedRow row(coming[kLeavesAhead]);
  if (!groups_.is_grouped(row.row())) foresee_search(scan_, batch_.key_near(row));
}

void InnerRows::start_search() {
  foresee();
  searcher_ = groups_.leader_of(at_);
  const Datum* values = batch_.values(searcher_);
  for (std::size_t at = 0; at < plan_.keys.size(); ++at) {
    keys_[at].sk_argument = values[plan_.keys[at].outer_column];
  }
  search_for(scan_, keys_);
  work_ += kSearchWork;
  is_searching_ = true;
  left_to_list_ =
      stops_at_match(plan_.type) ? kRowsListedForAny : std::numeric_limits<std::size_t>::max();
}

void InnerRows::end_search() {
  is_searching_ = is_measured_ = false;
  at_ = groups_.search_after(at_);
}

double InnerRows::work_of_list(std::size_t rows) const {
  return fetching_work(static_cast<double>(rows),
                       std::max(scan_->heapRelation->rd_rel->relpages, 1));
}

// `more_work` is for the searches so far, with any that is under way.
bool InnerRows::gives_up(double more_work) {
  if (!may_give_up_) return false;
  const double in_pass = work_ + more_work - work_before_pass_;
  largest_step_ = std::max(largest_step_, in_pass - std::exchange(latest_in_pass_, in_pass));
  double rest = 0;
  if (batch_.is_last()) {
    // The end is in sight, so it matters which way is now shorter. One common key says nothing of
    // the others, nor do the first few.
    if (work_ + more_work < kShareToJudgeBy * plan_.fallback.of_inner_table) return false;
    const auto rows = static_cast<double>(batch_.ranked().size());
    const auto done = static_cast<double>(is_searching_ ? groups_.search_after(at_) : at_);
    rest = std::max(in_pass - largest_step_, 0.0) * (rows - done) / std::max(done, 1.0);
    if (more_work + rest <= plan_.fallback.of_inner_table + rows) return false;
  }
  if (work_ + more_work + rest <= plan_.fallback.before_changing) return false;
  has_given_up_ = true;
  stage_ = Stage::kDone;
  return true;
}

// For a search that has more rows than the list has room for: once some are joined, all must be.
// Leaves the search to be started again.
bool InnerRows::is_too_long(std::size_t listed) {
  const std::size_t most =
      batch_.size() + std::max(plan_.fallback.before_changing, plan_.fallback.of_inner_table);
  const auto rows = static_cast<double>(listed + count_entries(scan_, most));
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
    const std::size_t found = list_rows(scan_, searcher_, room.subspan(count, wanted));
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
  list_.start(room.first(count), stops_at_match(plan_.type) ? batch_.settled() : nullptr);
  return_rows_of(scan_, &list_);
  stage_ = Stage::kFetching;
}

void InnerRows::end_listing() {
  if (stops_at_match(plan_.type)) return enter(Stage::kSearching);
  const std::size_t dead = list_.take_dead();
  if (dead >= kLeastDeadToMark && 2 * dead > fetched_) mark_dead_entries();
  stage_ = Stage::kDone;
}

TupleTableSlot* InnerRows::fetch() {
  batch_.prefetch_row(list_.search_ahead());
  TupleTableSlot* row = ExecProcNode(inner_);
  InstrCountTuples2(inner_, list_.take_fetches());
  if (!TupIsNull(row)) {
    leader_ = list_.search();
    return row;
  }
  return_rows_of(scan_, nullptr);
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
  TupleTableSlot* row = batch_.settled()[searcher_] ? nullptr : ExecProcNode(inner_);
  if (!TupIsNull(row)) {
    leader_ = searcher_;
    return row;
  }
  const std::uint64_t returned = take_returned(scan_);
  if (by_block_) InstrCountTuples2(inner_, returned);
  work_ += by_block_ ? work_of_list(returned) : static_cast<double>(returned) * kIndexOnlyRowWork;
  end_search();
  return nullptr;
}

// A list has let go of its leaves, so it cannot mark the entries of dead rows. Where those are most
// of the rows, a plain scan goes over them again, or every later join would fetch them too.
void InnerRows::mark_dead_entries() {
  TupleTableSlot* row = castNode(IndexScanState, inner_)->ss.ss_ScanTupleSlot;
  const double work = work_;
  for (enter(Stage::kSearching); has_searches(); end_search()) {
    start_search();
    while (index_getnext_slot(scan_, ForwardScanDirection, row)) CHECK_FOR_INTERRUPTS();
  }
  take_returned(scan_);
  work_ = work;
}

}  // namespace learned_bin
