// A stream is a scan's entries that share some leading columns, and so come in the order of the
// later ones. Any number of them take turns at one scan: each keeps a few entries, and the place
// from which to read on. They hold no pin, so their rows must be looked up in the table, under an
// MVCC snapshot.
#pragma once

#include "am/scan/allowance.hpp"
#include "am/scan/row_list.hpp"

namespace learned_bin {

// A steerable scan that visits the table, and how its entries fall into streams.
struct StreamSource {
  IndexScanDesc scan;
  ScanDirection direction;
  int leading_columns;
  int compared_columns;  // those after the leading ones whose values a stream keeps
};

class Stream {
 public:
  // The first stream of a scan that has just started, and then each of the others; at last null.
  // None may read on until all are found. It lives in `memory`, with all that it keeps.
  // If there is an allowance, it is also null once that is spent.
  static Stream* find_next(const StreamSource& source, MemoryContext memory, Allowance* allowance);

  [[nodiscard]] const StreamSource& source() const { return *source_; }

  // Of its present entry.
  [[nodiscard]] const page::Entry& row() const { return rows_[at_]; }
  [[nodiscard]] const NullableDatum* values() const {
    return values_ + at_ * source_->compared_columns;
  }
  [[nodiscard]] NullableDatum* copy_values() const;
  void free_copy(NullableDatum* copy) const;

  [[nodiscard]] bool is_at_last_in_hand() const { return at_ + 1 == count_; }
  // False if it has no more entries at hand.
  bool step() { return ++at_ < count_; }
  [[nodiscard]] bool may_have_more() const { return !place_.empty(); }
  // Replaces those entries with the next ones: with more than last time, if it may grow. False if
  // there are none. If it may then still have more, the allowance has cut it short, and none of
  // those ties with its last entry.
  bool read_on(bool may_grow, Allowance* allowance);

 private:
  template <class Index>
  friend class StreamReader;

  Stream(const StreamSource& source, MemoryContext memory) : source_(&source), memory_(memory) {}

  void make_room(std::size_t entries);
  void add(std::uint64_t tid, bool is_uncertain, const Datum* values, const bool* nulls);
  void drop_entries();
  void free_values(const NullableDatum* values, std::size_t entries) const;
  [[nodiscard]] NullableDatum lasting(int compared_column, NullableDatum value) const;

  const StreamSource* source_;
  MemoryContext memory_;
  std::span<page::Entry> rows_;  // each as a ListedRow
  NullableDatum* values_ = nullptr;
  std::size_t count_ = 0;
  std::size_t at_ = 0;
  std::span<std::byte> place_;  // the coordinate up to which it has read, unless that was all
};

}  // namespace learned_bin
