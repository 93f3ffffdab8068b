// Asking the disk for table blocks before a scan needs them.
//
// Asking costs a system call, which is wasted on a block that the kernel has cached. So it starts
// only after a read has been slow, and lapses unless another is.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

class ReadAhead {
 public:
  // Does what ReadBuffer() does, and notes if that was slow.
  Buffer read(Relation table, BlockNumber block);

  [[nodiscard]] bool active() const { return credit_ + lead_ > 0; }

  // For a scan that jumps. It asks for nothing at its first block and for one more at each
  // later one, so that a LIMIT or a probe wastes little.
  void restart() { lead_ = blocks_ = 0; }

  // Call while active, as the scan moves to another block. coming.rewind() goes back to that block;
  // coming.next(latest) gives the next that is not `latest`, or InvalidBlockNumber.
  template <class Coming>
  void keep_ahead(Relation table, BlockNumber block, Coming& coming) {
    const int depth = std::min(blocks_, most_);
    blocks_ = depth + 1;
    if (depth == 0) return;
    if (lead_ > 0) {
      --lead_;
    } else {
      coming.rewind();
      latest_ = block;
    }
    for (; lead_ < depth && credit_ > 0; ++lead_, --credit_) {
      const BlockNumber next = coming.next(latest_);
      if (next == InvalidBlockNumber) {
        --credit_;
        break;
      }
      ask_for(table, next);
    }
  }

 private:
  void ask_for(Relation table, BlockNumber block);

  int most_ = 0;    // effective_io_concurrency
  int blocks_ = 0;  // reached since the last jump, as far as that matters
  int lead_ = 0;    // blocks asked for and not yet reached
  int credit_ = 0;  // blocks that may still be asked for
  BlockNumber latest_ = InvalidBlockNumber;
};

}  // namespace learned_bin
