// Reading the entries of live rows from a btree's leaves. It is no index scan: it can start at any
// block, counts as no use of the index, and evaluates no expression.
#pragma once

#include "am/inspect/access.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "access/nbtree.h"
#include "common/pg_prng.h"
}
#pragma GCC visibility pop

namespace learned_bin {

class BtreeLeaves {
 public:
  struct Entry {
    IndexTuple tuple;
    std::uint64_t tid;
  };

  explicit BtreeLeaves(const Inspected& btree);
  void close();

  // In no order, and valid until the next call. A block that is no leaf has none. Where the rows
  // lie on many pages of the table, a few of them decide whether the others count as live.
  std::span<const Entry> read(BlockNumber block);

  // The leaves before and after the one last read, or P_NONE.
  [[nodiscard]] const std::array<BlockNumber, 2>& links() const { return links_; }
  // Of the index and of the table.
  [[nodiscard]] std::size_t pages_read() const { return pages_read_; }

  // The entries of dead rows are then read too, unless they are marked.
  void stop_checking() { check_rows_ = false; }
  void stop_checking_if_few_were_dead() { check_rows_ = dead_entries_ > entries_ / 50; }

 private:
  std::span<Entry> unpack();
  std::size_t keep_live(std::span<Entry> entries);
  bool is_live(std::uint64_t tid);

  Inspected btree_;
  BufferAccessStrategy strategy_;
  IndexFetchTableData* fetch_;
  TupleTableSlot* row_;
  Page page_;
  std::span<Entry> room_;
  pg_prng_state random_{};
  Buffer map_ = InvalidBuffer;
  std::array<BlockNumber, 2> links_{};
  BlockNumber last_table_block_ = InvalidBlockNumber;
  std::size_t pages_read_ = 0;
  std::size_t entries_ = 0;
  std::size_t dead_entries_ = 0;
  bool check_rows_ = true;
};

}  // namespace learned_bin
