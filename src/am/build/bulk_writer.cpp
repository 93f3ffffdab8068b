#include "am/build/bulk_writer.hpp"

namespace learned_bin {

BulkWriter::BulkWriter(Relation index, ForkNumber fork)
    : index_(index),
      fork_(fork),
      // Recovery resets an unlogged index from its init fork, so that is always logged.
      logged_(RelationNeedsWAL(index) || fork == INIT_FORKNUM),
      checkpoint_at_start_(GetRedoRecPtr()) {
  // Direct I/O wants them aligned.
  const std::span<std::byte> memory = allocate<std::byte>((kBatch + 1) * kPageBytes);
  pages_ =
      memory.data() + (kPageBytes - reinterpret_cast<std::uintptr_t>(memory.data()) % kPageBytes);
  std::memset(pages_, 0, kPageBytes);
  smgrextend(RelationGetSmgr(index_), fork_, kMetaBlock, as_server_page(pages_), true);
}

std::byte* BulkWriter::blank_page() {
  std::byte* page = pages_ + count_++ * kPageBytes;
  PageInit(as_server_page(page), kPageBytes, 0);
  return page;
}

void BulkWriter::flush() {
  CHECK_FOR_INTERRUPTS();
  std::array<BlockNumber, kBatch> blocks{};
  std::array<Page, kBatch> pages{};
  for (std::size_t at = 0; at < count_; ++at) {
    blocks[at] = first_++;
    pages[at] = as_server_page(pages_ + at * kPageBytes);
  }
  if (logged_ && count_ > 0) {
    log_newpages(&file_of(index_), fork_, static_cast<int>(count_), blocks.data(), pages.data(),
                 true);
  }
  for (std::size_t at = 0; at < count_; ++at) {
    PageSetChecksumInplace(pages[at], blocks[at]);
    // Each write asks the next checkpoint to sync the file.
    if (blocks[at] == kMetaBlock) {
      smgrwrite(RelationGetSmgr(index_), fork_, kMetaBlock, pages[at], false);
    } else {
      smgrextend(RelationGetSmgr(index_), fork_, blocks[at], pages[at], false);
    }
  }
  count_ = 0;
}

// A checkpoint that began meanwhile may stand after a page's log record and yet have missed its
// write. One that begins from now on has every request to sync.
void BulkWriter::make_durable() {
  if (logged_ && (fork_ == INIT_FORKNUM || GetRedoRecPtr() != checkpoint_at_start_)) {
    smgrimmedsync(RelationGetSmgr(index_), fork_);
  }
}

}  // namespace learned_bin
