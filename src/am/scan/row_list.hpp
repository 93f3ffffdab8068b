// Rows that a scan returns in place of its own, in the table's order. Their entries are no longer
// pinned, so the scan must visit the table, under an MVCC snapshot.
#pragma once

#include "am/server/row_fetch.hpp"

namespace learned_bin {

// A row that a search has found. It is stored as a narrow entry, so that the narrow sort puts such
// rows in the table's order.
class ListedRow {
 public:
  explicit ListedRow(page::Entry stored) : stored_(stored) {}

  static page::Entry store(std::uint64_t tid, std::size_t search, bool uncertain) {
    return page::Entry::make(tid, search, page::kNoSlot, uncertain);
  }

  // For a list of several tables' rows, which are then sorted by table first.
  static constexpr std::size_t kMostTables = std::size_t{1} << (64 - page::kTidBits);
  static void put_in_table(page::Entry& stored, std::size_t table) {
    assert(table < kMostTables);
    stored.key |= table << page::kTidBits;
  }

  [[nodiscard]] std::size_t table() const { return stored_.key >> page::kTidBits; }
  [[nodiscard]] std::uint64_t tid() const { return stored_.key & page::low_mask(page::kTidBits); }
  [[nodiscard]] std::size_t search() const { return stored_.tid; }
  // If so, the executor must test the scan's conditions.
  [[nodiscard]] bool is_uncertain() const { return stored_.dead; }

 private:
  page::Entry stored_;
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
  [[nodiscard]] std::size_t search() const { return row(next_ - 1).search(); }
  // Of a row that will be soon.
  [[nodiscard]] std::size_t search_ahead() const {
    return row(std::min(next_ + RowFetch::kDistance, rows_.size() - 1)).search();
  }
  // Since the last call: how many were handed out, and how many of them no snapshot can see.
  std::size_t take_fetches() { return std::exchange(fetches_, 0); }
  std::size_t take_dead() { return std::exchange(dead_, 0); }

  // For the read-ahead.
  void rewind() { ahead_ = next_; }
  BlockNumber next(BlockNumber latest);

 private:
  [[nodiscard]] ListedRow row(std::size_t at) const { return ListedRow(rows_[at]); }

  RowFetch fetch_;
  std::span<const page::Entry> rows_;
  const bool* unwanted_ = nullptr;
  std::size_t next_ = 0;
  std::size_t ahead_ = 0;
  std::size_t fetches_ = 0;
  std::size_t dead_ = 0;
};

}  // namespace learned_bin
