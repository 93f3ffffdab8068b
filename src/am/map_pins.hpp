// Sparing an index-only scan a buffer lookup for each row.
//
// The executor keeps one page of the visibility map pinned, and each covers 255 MB of table. When
// keys do not follow the table's order it changes page on most rows, which costs more than all else
// in the scan. So the scan keeps the pins that the executor would drop, and puts the right one back
// before it returns a row. The executor checks which page it holds, so this cannot change an
// answer.
#pragma once

#include "am/server.hpp"

namespace learned_bin {

// Lets a scan find its executor node.
void watch_executor();

class MapPins {
 public:
  // Call with the size of each batch of an index-only scan. A short scan is left alone.
  void expect(IndexScanDesc scan, std::size_t rows) {
    if (rows_ < kRowsBeforeJoining && (rows_ += rows) >= kRowsBeforeJoining) join_executor(scan);
  }

  // Call before the scan returns a row of this table block.
  void prepare(BlockNumber block) {
    if (executors_ == nullptr) return;
    pins_[lent_] = *executors_;
    lent_ = block / kBlocksCovered & mask_;
    *executors_ = pins_[lent_];
  }

  void release();

 private:
  static constexpr BlockNumber kBlocksCovered =
      (BLCKSZ - MAXALIGN(SizeOfPageHeaderData)) * BITS_PER_BYTE / BITS_PER_HEAPBLOCK;
  static constexpr std::uint64_t kRowsBeforeJoining = 256;
  static constexpr std::size_t kMaxPins = 64;

  void join_executor(IndexScanDesc scan);

  Buffer* executors_ = nullptr;
  std::uint64_t rows_ = 0;
  std::uint32_t mask_ = 0;
  std::uint32_t lent_ = 0;  // the executor owns the pin that belongs here
  std::array<Buffer, kMaxPins> pins_{};
};

}  // namespace learned_bin
