// Rows of an aggregate for which the visibility map does not vouch. They are put aside and looked
// up in the table's order. An MVCC snapshot cannot see a row that has reused a TID, so they need no
// pin.
#pragma once

#include "am/scan/row_list.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {

class DoubtfulRows {
 public:
  // Is given each row that the snapshot sees, whenever rows are looked up.
  class Taker {
   public:
    virtual void take(TupleTableSlot* table_row) = 0;
    // About what it may have to keep of each.
    [[nodiscard]] virtual std::size_t bytes_for_row() const = 0;

   protected:
    ~Taker() = default;
  };

  // No row may be waiting.
  void aim_at(IndexScanDesc scan, Taker* taker = nullptr);
  void release();

  // Takes no more than so many between two calls of take_fetches().
  void limit_to(std::uint64_t most) { most_ = most; }
  void lift_limit() { most_ = std::numeric_limits<std::uint64_t>::max(); }

  // False if the row is to go through the scan, which marks the entries of dead rows.
  [[nodiscard]] bool put_aside(std::uint64_t tid) {
    if (to_refuse_ > 0) [[unlikely]] {
      --to_refuse_;
      return false;
    }
    if (fetches_ + waiting_ >= most_) [[unlikely]]
      return false;
    insist_on(tid);
    return true;
  }
  // For a row that the scan has passed already.
  void insist_on(std::uint64_t tid) {
    if (waiting_ == room_.size()) [[unlikely]]
      make_room();
    room_[waiting_++] = ListedRow::store(tid, 0, false);
  }
  [[nodiscard]] bool is_refusing() const { return to_refuse_ > 0; }
  [[nodiscard]] std::size_t waiting() const { return waiting_; }

  // How many of the rows put aside since the last call the snapshot sees.
  std::uint64_t take_visible() {
    if (waiting_ > 0) look_up();
    return std::exchange(visible_, 0);
  }
  std::uint64_t take_fetches() { return std::exchange(fetches_, 0); }

 private:
  void make_room();
  void look_up();

  MemoryContext owner_ = CurrentMemoryContext;
  IndexScanDesc scan_ = nullptr;
  Taker* taker_ = nullptr;
  TupleTableSlot* row_ = nullptr;
  std::span<page::Entry> room_;  // with as much again behind it, for the sort
  std::size_t waiting_ = 0;
  std::uint64_t visible_ = 0;
  std::uint64_t fetches_ = 0;
  std::uint64_t most_ = std::numeric_limits<std::uint64_t>::max();
  std::uint64_t sampled_ = 0;
  std::uint64_t dead_in_sample_ = 0;
  std::uint64_t to_refuse_ = 0;
};

}  // namespace learned_bin
