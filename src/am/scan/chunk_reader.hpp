// Reads on from the row that an index-only scan has just returned, and hands the rows that its
// snapshot sees to a plan node as chunks. The scan may be parallel. Its node's filter is not
// applied.
#pragma once

#include "am/scan/chunk.hpp"
#include "am/scan/doubtful_rows.hpp"
#include "am/server/visible_blocks.hpp"

namespace learned_bin {

class LeafChunk;

class ChunkReader final : DoubtfulRows::Taker {
 public:
  // `wanted` are numbers of the index's columns, from 0, and `shape` is the node's row of those.
  static bool can_read(IndexScanDesc scan, TupleDesc shape, std::span<const int> wanted);

  // All must outlive it. It keeps its memory in the current context.
  ChunkReader(IndexScanDesc scan, ScanDirection direction, TupleDesc shape,
              std::span<const int> wanted, ChunkTaker& taker);

  // Reads about a leaf, but may hold rows back. False if the scan is to be asked for the next row.
  bool read();

  // Hands over the rows that it has held back.
  void settle();
  void release();

  // How many of those are yet to be looked up in the table.
  [[nodiscard]] std::size_t waiting() const { return doubtful_.waiting(); }
  // These two are since the last call.
  std::uint64_t take_entries() { return std::exchange(entries_, 0); }
  std::uint64_t take_fetches() { return doubtful_.take_fetches(); }

 private:
  template <class Cursor>
  bool read_on(Cursor& cursor);
  template <class Cursor>
  bool read_batch(Cursor& cursor, bool forward);
  template <class Cursor, class Stretch>
  bool read_leaf(Cursor& cursor, const Stretch& stretch);
  bool is_settled(BlockNumber block);
  void count_entries(std::size_t count);
  void take(TupleTableSlot* table_row) override;
  [[nodiscard]] std::size_t bytes_for_row() const override;

  MemoryContext owner_ = CurrentMemoryContext;
  IndexScanDesc scan_;
  ScanDirection direction_;
  std::span<const int> wanted_;
  ChunkTaker& taker_;
  RowCollector collector_;
  LeafChunk* leaf_ = nullptr;
  std::uint64_t entries_ = 0;
  VisibleBlocks visible_;
  DoubtfulRows doubtful_;
};

}  // namespace learned_bin
