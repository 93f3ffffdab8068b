// Starting the cache misses of a heap fetch early. Left alone they come one after another: the
// buffer's descriptor, the page's header, the line pointer, the row. This only ever prefetches.
#pragma once

#include "am/server.hpp"

namespace learned_bin {

class RowPrefetch {
 public:
  // How many rows ahead of the one being returned a scan should ask for.
  static constexpr std::size_t kDistance = 4;

  // Does nothing unless the table is a heap in shared buffers, too large for the processor's cache.
  void aim_at(Relation table);

  [[nodiscard]] bool active() const { return table_ != nullptr; }

  void fetch(std::uint64_t tid) {
    if (block_of(tid) != last_block_) fetch_from_new_block(tid);
  }

 private:
  void fetch_from_new_block(std::uint64_t tid);

  Relation table_ = nullptr;
  std::size_t row_bytes_ = 0;  // on average
  BlockNumber last_block_ = InvalidBlockNumber;
};

}  // namespace learned_bin
