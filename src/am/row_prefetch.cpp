#include "am/row_prefetch.hpp"

namespace learned_bin {
namespace {

constexpr int32 kMinTablePages = 2048;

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

void RowPrefetch::aim_at(Relation table) {
  if (table == nullptr || table->rd_tableam != GetHeapamTableAmRoutine() ||
      RelationUsesLocalBuffers(table) || table->rd_rel->relpages < kMinTablePages) {
    return;
  }
  const double rows_a_page = std::max(1.0F, table->rd_rel->reltuples / table->rd_rel->relpages);
  const auto with_pointer = static_cast<std::size_t>((BLCKSZ - SizeOfPageHeaderData) / rows_a_page);
  row_bytes_ = MAXALIGN_DOWN(std::max(with_pointer, sizeof(ItemIdData)) - sizeof(ItemIdData));
  table_ = table;
}

void RowPrefetch::fetch_from_new_block(std::uint64_t tid) {
  last_block_ = block_of(tid);
  const Buffer buffer = find_buffer(table_, last_block_);
  if (buffer == InvalidBuffer) return;
  const std::byte* page = page_of(buffer);
  const std::size_t offset = offset_of(tid);
  prefetch(GetBufferDescriptor(buffer - 1));
  prefetch(page);
  prefetch(page + (SizeOfPageHeaderData + (offset - 1) * sizeof(ItemIdData)) % BLCKSZ);
  // Rows fill a page from its end.
  const std::byte* row = page + BLCKSZ - std::min<std::size_t>(offset * row_bytes_, BLCKSZ);
  prefetch(row);
  prefetch(row + SizeofHeapTupleHeader + sizeof(std::int64_t));
}

}  // namespace learned_bin
