#include "am/server/row_fetch.hpp"

#include "am/server/fault.hpp"
#include "am/server/pin.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

constexpr int32 kMinTablePages = 2048;

// Later versions may keep more state beside the heap's current buffer.
constexpr bool kKnowsHeapFetch = PG_VERSION_NUM < 190000;

// The buffers that last held table blocks: 1 MB for 2 GB of them, touched only as it is used.
std::array<Buffer, std::size_t{1} << 18> hints;

// The buffer that holds the block at this instant, if any. PrefetchBuffer() would tell too, but
// makes a system call when there is none.
Buffer find_buffer(Relation table, BlockNumber block) {
  BufferTag tag;
#if PG_VERSION_NUM >= 160000
  InitBufferTag(&tag, &file_of(table), MAIN_FORKNUM, block);
#else
  INIT_BUFFERTAG(tag, file_of(table), MAIN_FORKNUM, block);
#endif
  const uint32 hash = BufTableHashCode(&tag);
  LWLock* partition = BufMappingPartitionLock(hash);
  LWLockAcquire(partition, LW_SHARED);
  const int id = BufTableLookup(&tag, hash);
  LWLockRelease(partition);
  return id + 1;
}

}  // namespace

void RowFetch::aim_at(IndexScanDesc scan) {
  Relation table = scan->heapRelation;
  if (!kKnowsHeapFetch || !settings.executor_hints || table == nullptr ||
      table->rd_tableam != GetHeapamTableAmRoutine() || RelationUsesLocalBuffers(table) ||
      table->rd_rel->relpages < kMinTablePages) {
    return;
  }
  fault_point("row-hints-begun");
  const double rows_a_page = std::max(1.0F, table->rd_rel->reltuples / table->rd_rel->relpages);
  const auto with_pointer = static_cast<std::size_t>((BLCKSZ - SizeOfPageHeaderData) / rows_a_page);
  row_bytes_ = MAXALIGN_DOWN(std::max(with_pointer, sizeof(ItemIdData)) - sizeof(ItemIdData));
  first_hint_ = murmurhash32(RelationGetRelid(table));
  // Under another snapshot, a scout would pin a second leaf.
  may_read_ahead_ = IsMVCCSnapshot(scan->xs_snapshot);
  heap_ = reinterpret_cast<IndexFetchHeapData*>(scan->xs_heapfetch);
}

Buffer& RowFetch::hint_for(BlockNumber block) const {
  return hints[(first_hint_ + block) % hints.size()];
}

void RowFetch::prefetch_new_block(std::uint64_t tid) {
  prefetched_ = block_of(tid);
  Buffer& buffer = hint_for(prefetched_);
  // In a table with more blocks than there are hints, a hint is likely another block's.
  Relation table = heap_->xs_base.rel;
  if (buffer == InvalidBuffer || static_cast<BlockNumber>(table->rd_rel->relpages) > hints.size()) {
    buffer = find_buffer(table, prefetched_);
    if (buffer == InvalidBuffer) return;
  }
  const std::byte* page = page_of(buffer);
  const std::size_t offset = offset_of(tid);
  prefetch(GetBufferDescriptor(buffer - 1));
  prefetch(page);
  prefetch(page + (SizeOfPageHeaderData + (offset - 1) * sizeof(ItemIdData)) % BLCKSZ);
  // Rows fill a page from its end.
  const std::byte* row = page + BLCKSZ - std::min<std::size_t>(offset * row_bytes_, BLCKSZ);
  prefetch(row, SizeofHeapTupleHeader + 2 * sizeof(std::int64_t));
}

void RowFetch::pin_new_block(BlockNumber block) {
  Relation table = heap_->xs_base.rel;
  if (BufferIsValid(heap_->xs_cbuf)) ReleaseBuffer(std::exchange(heap_->xs_cbuf, InvalidBuffer));
  Buffer& hint = hint_for(block);
  if (!pin_if_still_there(table, block, hint)) hint = read_ahead_.read(table, block);
  heap_->xs_cbuf = hint;
  handed_over_ = block;
  // The heap does this whenever it moves to another page, and will not see that it has.
  heap_page_prune_opt(table, heap_->xs_cbuf);
}

}  // namespace learned_bin
