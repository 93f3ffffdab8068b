// Sparing an index-only scan a buffer lookup for each row.
//
// The executor keeps one page of the visibility map pinned, and each covers 255 MB of table. When
// keys do not follow the table's order it changes page on most rows, which costs more than all else
// in the scan. So the scan keeps the pins that the executor would drop, and puts the right one back
// before it returns a row. The executor checks which page it holds, so this cannot change an
// answer.
#pragma once

#include "am/server/visible_blocks.hpp"

namespace learned_bin {

class MapPins {
 public:
  // Call with each batch of an index-only scan; it has entries. A short scan is left alone.
  template <class Entry>
  void prepare_batch(IndexScanDesc scan, std::span<const Entry> entries) {
    if (rows_ < kRowsBeforeJoining && (rows_ += entries.size()) >= kRowsBeforeJoining) {
      join_executor(scan);
    }
    if (executors_ == nullptr) return;
    // Rows that follow the table's order all want the same page.
    const BlockNumber start = block_of(entries[0].tid) / kBlocksInMapPage * kBlocksInMapPage;
    scattered_ = std::any_of(entries.begin(), entries.end(), [&](const Entry& entry) {
      return block_of(entry.tid) - start >= kBlocksInMapPage;
    });
    if (!scattered_) lend(entries[0].tid);
  }

  // Call before the scan returns this row.
  void prepare_row(std::uint64_t tid) {
    if (scattered_) lend(tid);
  }

  void release();

 private:
  static constexpr std::uint64_t kRowsBeforeJoining = 256;

  void join_executor(IndexScanDesc scan);

  void lend(std::uint64_t tid) {
    pins_[lent_] = *executors_;
    lent_ = block_of(tid) / kBlocksInMapPage & mask_;
    *executors_ = pins_[lent_];
  }

  bool scattered_ = false;
  Buffer* executors_ = nullptr;
  std::uint64_t rows_ = 0;
  std::uint32_t mask_ = 0;
  std::uint32_t lent_ = 0;  // the executor owns the pin that belongs here
  std::array<Buffer, kMaxMapPins> pins_{};
};

}  // namespace learned_bin
