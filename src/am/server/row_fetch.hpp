// Shortening the heap fetch that follows each row of an index scan. Left alone, its cache misses
// come one after another: the buffer lookup, the descriptor, the page's header, the line pointer,
// the row. The heap checks which block it is handed, so nothing here can change an answer.
#pragma once

#include "am/server/page_access.hpp"
#include "am/server/read_ahead.hpp"

namespace learned_bin {

class RowFetch {
 public:
  // How many rows ahead of the one being returned a scan should prefetch.
  static constexpr std::size_t kDistance = 4;

  // Stays inactive unless executor hints are on and the table is a heap in shared buffers, too
  // large for the processor's cache.
  void aim_at(IndexScanDesc scan);

  [[nodiscard]] bool active() const { return heap_ != nullptr; }

  void prefetch_row(std::uint64_t tid) {
    if (block_of(tid) != prefetched_) prefetch_new_block(tid);
  }

  // For a scan that jumps.
  void restart() { read_ahead_.restart(); }

  // Pins the row's page on the heap's behalf. `coming` is as ReadAhead wants it.
  template <class Coming>
  void hand_over(std::uint64_t tid, Coming& coming) {
    if (block_of(tid) == handed_over_ && heap_->xs_cbuf != InvalidBuffer) return;
    if (read_ahead_.active() && may_read_ahead_) [[unlikely]]
      read_ahead_.keep_ahead(heap_->xs_base.rel, block_of(tid), coming);
    pin_new_block(block_of(tid));
  }

 private:
  [[nodiscard]] Buffer& hint_for(BlockNumber block) const;
  void prefetch_new_block(std::uint64_t tid);
  void pin_new_block(BlockNumber block);

  IndexFetchHeapData* heap_ = nullptr;
  ReadAhead read_ahead_;
  bool may_read_ahead_ = false;
  std::uint32_t row_bytes_ = 0;  // on average
  std::uint32_t first_hint_ = 0;
  BlockNumber prefetched_ = InvalidBlockNumber;
  BlockNumber handed_over_ = InvalidBlockNumber;
};

}  // namespace learned_bin
