// Rows that a scan returns in place of its own, in the table's order. Their entries are no longer
// pinned, so the scan must visit the table, under an MVCC snapshot.
#pragma once

#include "am/server/row_fetch.hpp"

namespace learned_bin {

// A narrow entry, so that the narrow sort serves: the row's TID is its key, the number of the
// search that found it is its TID, and it is flagged dead if the executor must test its conditions.
struct ListedRow {
  static page::Entry make(std::uint64_t tid, std::size_t search, bool uncertain) {
    return page::Entry::make(tid, search, page::kNoSlot, uncertain);
  }
};

class RowList {
 public:
  void aim_at(IndexScanDesc scan) { fetch_.aim_at(scan); }

  // The rows of a search are left out once its flag in `unwanted`, if that is given, is set.
  void start(std::span<const page::Entry> rows, const bool* unwanted) {
    rows_ = rows;
    unwanted_ = unwanted;
    next_ = 0;
    fetch_.restart();
  }

  bool hand_out(IndexScanDesc scan);

  // Of the row handed out last.
  [[nodiscard]] std::size_t search() const { return rows_[next_ - 1].tid; }
  // Of a row that will be soon.
  [[nodiscard]] std::size_t search_ahead() const {
    return rows_[std::min(next_ + RowFetch::kDistance, rows_.size() - 1)].tid;
  }
  // How many were handed out since the last call.
  std::size_t take_fetches() { return std::exchange(fetches_, 0); }

  // For the read-ahead.
  void rewind() { ahead_ = next_; }
  BlockNumber next(BlockNumber latest);

 private:
  RowFetch fetch_;
  std::span<const page::Entry> rows_;
  const bool* unwanted_ = nullptr;
  std::size_t next_ = 0;
  std::size_t ahead_ = 0;
  std::size_t fetches_ = 0;
};

}  // namespace learned_bin
