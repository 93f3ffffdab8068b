// Writing a new index's pages in order, past shared buffers.
#pragma once

#include "am/server/memory.hpp"
#include "am/server/page_access.hpp"
#include "am/server/versions.hpp"

namespace learned_bin {

class BulkWriter {
 public:
  BulkWriter(Relation index, ForkNumber fork);

  // Calls lay_out() on a blank page, and returns its block. The first is the one after the
  // metapage.
  template <class LayOut>
  BlockNumber add(LayOut lay_out) {
    if (count_ == kBatch) flush();
    lay_out(blank_page());
    return first_ + static_cast<BlockNumber>(count_ - 1);
  }

  // Writes the metapage, and makes sure that a crash after the commit loses nothing.
  template <class LayOut>
  void finish(LayOut lay_out_meta) {
    flush();
    first_ = kMetaBlock;
    lay_out_meta(blank_page());
    flush();
    make_durable();
  }

 private:
  static constexpr std::size_t kBatch = XLR_MAX_BLOCK_ID;

  std::byte* blank_page();
  void flush();
  void make_durable();

  Relation index_;
  ForkNumber fork_;
  bool logged_;
  XLogRecPtr checkpoint_at_start_;
  std::byte* pages_;
  BlockNumber first_ = kMetaBlock + 1;
  std::size_t count_ = 0;
};

}  // namespace learned_bin
