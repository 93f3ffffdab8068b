// Sparing a long index-only scan the executor's work for each row.
//
// Between the index and its node's filter, a row costs a dozen calls: to get it, to read the
// visibility map, and to take its tuple apart. That is most of the scan's time. So the node is
// diverted to the cursor, which puts the values of a batch straight into the node's slot.
#pragma once

#include "am/server/index_only_node.hpp"
#include "am/server/visible_blocks.hpp"

namespace learned_bin {

// Decides when a scan's node is worth diverting, and reads the visibility map in its place.
class DirectRows {
 public:
  // Call with each batch that has entries. A short scan is left alone.
  void note_batch(IndexScanDesc scan, std::size_t entries, ExecProcNodeMtd next) {
    settled_ = InvalidBlockNumber;
    if (decided_) return;
    rows_ += entries;
    if (rows_ >= (scan->xactStartedInRecovery ? kLeastRowsOnStandby : kLeastRows)) [[unlikely]]
      decide(scan, next);
  }

  [[nodiscard]] bool active() const { return visible_ != nullptr; }

  // Takes an entry of a batch that still pins its leaf.
  [[nodiscard]] bool is_all_visible(std::uint64_t tid) {
    if (block_of(tid) == settled_) return true;
    if (!visible_->has(block_of(tid))) return false;
    settled_ = block_of(tid);
    return true;
  }

  void release();

 private:
  static constexpr std::uint64_t kLeastRows = 256;
  // There the usual way looks a row up twice, unless its page is all-visible.
  static constexpr std::uint64_t kLeastRowsOnStandby = 16;

  void decide(IndexScanDesc scan, ExecProcNodeMtd next);

  VisibleBlocks* visible_ = nullptr;
  std::uint64_t rows_ = 0;
  // Forgotten with each batch, since a bit read before its leaf may hide a later insert.
  BlockNumber settled_ = InvalidBlockNumber;
  bool decided_ = false;
};

}  // namespace learned_bin
