#include "am/nodes/join/inner_scans.hpp"

namespace learned_bin {
namespace {

Relation table_of(PlanState* scan) {
  return reinterpret_cast<ScanState*>(scan)->ss_currentRelation;
}

}  // namespace

InnerScans::InnerScans(PlanState* inner, const JoinPlan& plan, const OuterBatch& batch)
    : inner_(inner), plan_(plan), batch_(batch) {
  for_each_source(inner, [&](PlanState* scan) { visit_tables_ = IsA(scan, IndexScanState); });
  gather_tables();
}

void InnerScans::restart() {
  if (fetching_ != nullptr) return_rows_of(std::exchange(fetching_, nullptr)->scan, nullptr);
  searching_ = nullptr;
  is_prepared_ = false;
}

void InnerScans::prepare() {
  if (std::exchange(is_prepared_, true)) return;
  if (IsA(inner_, AppendState)) prune();
  has_run_ = true;
  if (router_ != nullptr) router_->keep_only(is_wanted_);
  pages_ = share_left_ = 0;
  for (std::size_t at = 0; at < tables_.size(); ++at) {
    tables_[at].has_own_keys = false;
    if (!is_wanted_[at]) continue;
    pages_ += std::max(table_of(tables_[at].node)->rd_rel->relpages, 1);
    ++share_left_;
  }
  if (IsA(inner_, AppendState)) {
    share_left_ /= list_length(castNode(Append, inner_->plan)->appendplans);
  }
}

// The bounds are those of when the query starts, like its snapshot.
void InnerScans::gather_tables() {
  std::size_t count = 0;
  for_each_source(inner_, [&](PlanState* /*scan*/) { ++count; });
  tables_ = allocate<Table>(count);
  is_wanted_ = allocate<bool>(count);
  count = 0;
  for_each_source(inner_, [&](PlanState* scan) {
    is_wanted_[count] = true;
    (new (&tables_[count++]) Table{})->node = scan;
  });
  if (!IsA(inner_, AppendState) && plan_.partitionings.empty()) return;

  const std::span<Oid> ids = allocate<Oid>(count);
  for (std::size_t at = 0; at < count; ++at) ids[at] = RelationGetRelid(table_of(tables_[at].node));
  router_ = shallow_copy(Router(plan_, ids));
  route_ = allocate<int>(count);
  route_ahead_ = allocate<int>(count);
  if (IsA(inner_, AppendState)) append_counts_ = inner_->instrument;
}

// The Append returns no row itself. It is only asked which scans it would run.
void InnerScans::prune() {
  AppendState* append = castNode(AppendState, inner_);
  assert(append->as_nasyncplans == 0 && append->as_nplans == std::ssize(tables_));
  if (has_run_ || inner_->chgParam != nullptr) ExecReScan(inner_);
  std::ranges::fill(is_wanted_, false);
  while (!tables_.empty() && append->choose_next_subplan(append)) {
    is_wanted_[append->as_whichplan] = true;
  }
}

void InnerScans::release() {
  if (router_ != nullptr) router_->release();
}

// Has the server work out the values in the scan's own conditions.
void InnerScans::take_own_keys(Table& table) {
  if (table.scan == nullptr) {
    // The server would do this at the first row, when it is too late to steer.
    begin_scan_early(table.node);
    table.scan = descriptor_of(table.node);
    if (!can_steer(table.scan)) elog(ERROR, "LearnedBinJoin cannot search its inner scan");
    if (visit_tables_) table.list.aim_at(table.scan);
    table.keys = allocate_zeroed<ScanKeyData>(plan_.searched_keys + table.scan->numberOfKeys);
    for (std::size_t at = 0; at < plan_.searched_keys; ++at) {
      const int column = plan_.keys[at].index_column;
      table.keys[at].sk_attno = static_cast<AttrNumber>(column + 1);
      table.keys[at].sk_strategy = BTEqualStrategyNumber;
      table.keys[at].sk_subtype = plan_.keys[at].outer_type;
      table.keys[at].sk_collation = table.scan->indexRelation->rd_indcollation[column];
    }
  }
  ExecReScan(table.node);
  std::copy_n(table.scan->keyData, table.scan->numberOfKeys,
              table.keys.data() + plan_.searched_keys);
  table.has_own_keys = true;
}

// EXPLAIN shows the rows as having passed through the Append.
inline TupleTableSlot* InnerScans::pull(Table& table) {
  if (append_counts_ != nullptr) InstrStartNode(append_counts_);
  TupleTableSlot* row = ExecProcNode(table.node);
  if (TupIsNull(row)) row = nullptr;
  if (append_counts_ != nullptr) InstrStopNode(append_counts_, row != nullptr ? 1 : 0);
  return row;
}

void InnerScans::foresee(RankedRow row) const {
  for (const int table : tables_for(row.row(), route_ahead_)) {
    if (tables_[table].scan != nullptr) foresee_search(tables_[table].scan, batch_.key_near(row));
  }
}

std::size_t InnerScans::list_rows(std::span<page::Entry> room) {
  std::size_t count = 0;
  for (; searching_ != nullptr; search_next_table()) {
    const std::size_t found =
        learned_bin::list_rows(searching_->scan, leader_, room.subspan(count));
    if (const auto table = static_cast<std::size_t>(searching_ - tables_.data()); table > 0) {
      for (page::Entry& row : room.subspan(count, found)) ListedRow::put_in_table(row, table);
    }
    count += found;
    if (count == room.size()) break;
  }
  return count;
}

std::size_t InnerScans::count_entries(std::size_t most) {
  std::size_t count = 0;
  for (; searching_ != nullptr; search_next_table()) {
    count += learned_bin::count_entries(searching_->scan, most - count);
    if (count > most) break;
  }
  return count;
}

TupleTableSlot* InnerScans::next_found() {
  for (; searching_ != nullptr; search_next_table()) {
    if (TupleTableSlot* row = pull(*searching_)) return row;
    count_entries_read();
  }
  return nullptr;
}

void InnerScans::count_entries_read() {
  const std::uint64_t read = take_returned(searching_->scan);
  if (visit_tables_) InstrCountTuples2(searching_->node, read);
  entries_read_ += read;
}

std::uint64_t InnerScans::take_entries_read() {
  if (searching_ != nullptr) count_entries_read();
  return std::exchange(entries_read_, 0);
}

void InnerScans::mark_dead_entries() {
  for (; searching_ != nullptr; search_next_table()) {
    TupleTableSlot* row = castNode(IndexScanState, searching_->node)->ss.ss_ScanTupleSlot;
    while (index_getnext_slot(searching_->scan, ForwardScanDirection, row)) CHECK_FOR_INTERRUPTS();
    take_returned(searching_->scan);
  }
}

void InnerScans::start_fetching(std::span<const page::Entry> rows, const bool* unwanted) {
  assert(visit_tables_ && fetching_ == nullptr);
  to_fetch_ = rows;
  unwanted_ = unwanted;
  fetch_next_table();
}

void InnerScans::fetch_next_table() {
  fetching_ = nullptr;
  if (to_fetch_.empty()) return;
  const std::size_t table = ListedRow(to_fetch_.front()).table();
  const auto end = std::ranges::partition_point(
      to_fetch_, [&](page::Entry row) { return ListedRow(row).table() == table; });
  fetching_ = &tables_[table];
  fetching_->list.start({to_fetch_.begin(), end}, unwanted_);
  to_fetch_ = {end, to_fetch_.end()};
  return_rows_of(fetching_->scan, &fetching_->list);
}

TupleTableSlot* InnerScans::next_fetched() {
  for (; fetching_ != nullptr; fetch_next_table()) {
    batch_.prefetch_row(fetching_->list.search_ahead());
    TupleTableSlot* row = pull(*fetching_);
    InstrCountTuples2(fetching_->node, fetching_->list.take_fetches());
    if (row != nullptr) return row;
    dead_ += fetching_->list.take_dead();
    return_rows_of(fetching_->scan, nullptr);
  }
  return nullptr;
}

}  // namespace learned_bin
