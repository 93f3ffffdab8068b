// The inner side of a LearnedBinJoin: a table's scan, or an Append of its partitions' or heirs'.
#pragma once

#include "am/nodes/join/batch.hpp"
#include "am/nodes/join/router.hpp"
#include "am/scan/steering.hpp"

namespace learned_bin {

// Searches those scans as if they were one. A search goes through each table that can hold its key.
class InnerScans {
 public:
  InnerScans(PlanState* inner, const JoinPlan& plan, const OuterBatch& batch);

  // If not, the scans are index-only.
  [[nodiscard]] bool visit_tables() const { return visit_tables_; }

  // When the join starts again, and before each batch.
  void restart();
  void prepare();
  void release();

  // Of the tables that the query's parameters leave: their pages, and their share of all planned.
  [[nodiscard]] double pages() const { return pages_; }
  [[nodiscard]] double share_left() const { return share_left_; }

  // For a row that will soon lead a search.
  void foresee(RankedRow row) const;

  // Returns the number of tables that it has to go through.
  std::size_t start_search(std::size_t leader) {
    leader_ = leader;
    to_search_ = tables_for(leader, route_);
    const std::size_t tables = to_search_.size();
    search_next_table();
    return tables;
  }

  // These go on with the search, as their namesakes in steering.hpp do.
  std::size_t list_rows(std::span<page::Entry> room);
  std::size_t count_entries(std::size_t most);
  // Null after its last.
  TupleTableSlot* next_found();
  // The entries that next_found() has read since the last call.
  std::uint64_t take_entries_read();
  // Visits all of its rows, so that the entries of dead ones are marked.
  void mark_dead_entries();

  // Takes what list_rows() gave, sorted. `unwanted` is as in RowList.
  void start_fetching(std::span<const page::Entry> rows, const bool* unwanted);
  // Null after the last.
  TupleTableSlot* next_fetched();
  [[nodiscard]] std::size_t leader_of_fetched() const { return fetching_->list.search(); }
  // Of the rows fetched since the last call, those that no snapshot can see.
  std::size_t take_dead() { return std::exchange(dead_, 0); }

 private:
  struct Table {
    PlanState* node;
    IndexScanDesc scan = nullptr;  // once it has been searched
    std::span<ScanKeyData> keys;   // the join's, and then the scan's own
    bool has_own_keys = false;
    RowList list;
  };

  static constexpr int kOnlyTable = 0;

  [[nodiscard]] std::span<const int> tables_for(std::size_t row, std::span<int> room) const {
    if (router_ == nullptr) return {&kOnlyTable, 1};
    return router_->tables_for(batch_.values(row), room);
  }

  void search_next_table() {
    searching_ = nullptr;
    if (to_search_.empty()) return;
    searching_ = &tables_[to_search_.front()];
    to_search_ = to_search_.subspan(1);
    if (!searching_->has_own_keys) take_own_keys(*searching_);
    for (std::size_t at = 0; at < plan_.searched_keys; ++at) {
      searching_->keys[at].sk_argument = batch_.key(leader_, at);
    }
    search_for(searching_->scan, searching_->keys);
  }

  void gather_tables();
  void prune();
  void take_own_keys(Table& table);
  TupleTableSlot* pull(Table& table);
  void count_entries_read();
  void fetch_next_table();

  PlanState* inner_;
  const JoinPlan& plan_;
  const OuterBatch& batch_;
  bool visit_tables_ = false;
  bool is_prepared_ = false;
  bool has_run_ = false;
  std::span<Table> tables_;
  std::span<bool> is_wanted_;
  Router* router_ = nullptr;  // unless there is just the table itself
  std::span<int> route_;
  std::span<int> route_ahead_;
  Instrumentation* append_counts_ = nullptr;
  double pages_ = 1;
  double share_left_ = 1;

  std::size_t leader_ = 0;
  Table* searching_ = nullptr;
  std::span<const int> to_search_;
  std::uint64_t entries_read_ = 0;

  Table* fetching_ = nullptr;
  std::span<const page::Entry> to_fetch_;
  const bool* unwanted_ = nullptr;
  std::size_t dead_ = 0;
};

}  // namespace learned_bin
