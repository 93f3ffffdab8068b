#include "am/storage/structure_change.hpp"

#include <sys/statvfs.h>
#include "am/server/versions.hpp"

#include "am/server/fault.hpp"
#include "am/server/held_locks.hpp"
#include "am/storage/pages.hpp"

namespace learned_bin {

namespace {

// Whether the index's file system is down to its last 16 MB, or its last sixteenth if that is less.
bool disk_nearly_full(Relation index) {
  constexpr std::uint64_t kReserveBytes = std::uint64_t{16} << 20;
  const Oid tablespace = index->rd_rel->reltablespace;
  char* path =
      GetDatabasePath(MyDatabaseId, OidIsValid(tablespace) ? tablespace : MyDatabaseTableSpace);
  struct statvfs disk {};
  const bool known = statvfs(path, &disk) == 0;
  pfree(path);
  const std::uint64_t unit = disk.f_frsize;
  return known && disk.f_bavail * unit < std::min(kReserveBytes, disk.f_blocks * unit / 16);
}

// Goes past shared buffers, so an error leaves no pin, lock or I/O behind, and can be caught with
// no subtransaction. Parallel VACUUM could not start one, and aborting one ends a progress report.
const char* try_add_blank_page(Relation index, BlockNumber block) {
  alignas(kPageBytes) static std::array<std::byte, kPageBytes> zeros;  // aligned for direct I/O
  MemoryContext caller = CurrentMemoryContext;
  const uint32 holdoff = InterruptHoldoffCount;
  const char* volatile obstacle = nullptr;
  PG_TRY();
  {
    InterruptHoldoffCount = holdoff + 1;  // so that no cancel is caught
    fault_point("file-extending");
    smgrextend(RelationGetSmgr(index), MAIN_FORKNUM, block, as_server_page(zeros.data()), false);
  }
  PG_CATCH();
  {
    // Asking the checkpointer for a sync may run out of memory with a lock held.
    if (geterrcode() == ERRCODE_OUT_OF_MEMORY) PG_RE_THROW();
    MemoryContextSwitchTo(caller);
    obstacle = CopyErrorData()->message;
    FlushErrorState();
  }
  PG_END_TRY();
  InterruptHoldoffCount = holdoff;
  return obstacle;
}

template <class Wait>
void without_lock_timeout(Wait wait) {
  const int timeout = std::exchange(LockTimeout, 0);
  PG_TRY();
  { wait(); }
  PG_FINALLY();
  { LockTimeout = timeout; }
  PG_END_TRY();
}

// A tuple, since some servers allow no other lock to be taken while one on a page is held.
LOCKTAG sweep_lock_of(Relation index) {
  LOCKTAG tag;
  SET_LOCKTAG_TUPLE(tag, index->rd_lockInfo.lockRelId.dbId, index->rd_lockInfo.lockRelId.relId,
                    kMetaBlock, FirstOffsetNumber);
  return tag;
}

}  // namespace

void lock_structure(Relation index) {
  assert(holds_no_buffer_lock() && !holds_structure_lock(index));
  without_lock_timeout([index] { LockPage(index, kMetaBlock, ExclusiveLock); });
}

void lock_for_sweep(Relation index) {
  assert(holds_no_buffer_lock() && !holds_structure_lock(index));
  const LOCKTAG tag = sweep_lock_of(index);
  without_lock_timeout([&tag] { LockAcquire(&tag, ExclusiveLock, false, false); });
}

void unlock_after_sweep(Relation index) {
  const LOCKTAG tag = sweep_lock_of(index);
  LockRelease(&tag, ExclusiveLock, false);
}

bool try_hold_off_sweeps(Relation index) {
  const LOCKTAG tag = sweep_lock_of(index);
  return LockAcquire(&tag, ShareLock, false, true) != LOCKACQUIRE_NOT_AVAIL;
}

void allow_sweeps(Relation index) {
  const LOCKTAG tag = sweep_lock_of(index);
  LockRelease(&tag, ShareLock, false);
}

const char* secure_unused_page(Relation index) {
  assert(holds_structure_lock(index) && holds_no_buffer_lock());
  const Meta meta = read_meta(index);
  if (meta.free.count > 0 || meta.blocks != RelationGetNumberOfBlocks(index)) return nullptr;
  if (disk_nearly_full(index)) return "the disk is nearly full";
  return try_add_blank_page(index, meta.blocks);
}

// Locking a buffer twice would wait for ever.
Buffer StructureChange::lock_other(BlockNumber block) {
  assert(meta_ == nullptr && "the metapage is locked last");
  for (const Buffer held : change_.buffers()) {
    if (BufferGetBlockNumber(held) == block) report_damage(index_, block, "The page has two uses.");
  }
  return lock_block(index_, block, kMetaBlock, BUFFER_LOCK_EXCLUSIVE);
}

StructureChange::NewPage StructureChange::take_unused_page(const Meta& before) {
  if (before.free.count > 0) {
    std::byte* page = edit(lock_other(before.free.first));
    const auto& head = view<ListedHead>(page);
    if (!before.is_unused(head)) {
      report_damage(index_, before.free.first, "A page on the free list is in use.");
    }
    PageList& free = meta().free;
    free = free.count > 1 ? PageList{head.next, free.last, free.count - 1} : PageList{};
    fault_point("page-reused");
    return {before.free.first, page};
  }

  // An error, a crash or secure_unused_page() may have left a blank page at the end of the file.
  const bool has_blank = before.blocks < RelationGetNumberOfBlocks(index_);
  if (!has_blank) fault_point("file-extending");
  const Buffer buffer = has_blank ? lock_other(before.blocks) : extend_relation(index_);
  if (BufferGetBlockNumber(buffer) != before.blocks || !PageIsNew(BufferGetPage(buffer))) {
    report_damage(index_, kMetaBlock, "The metapage has the wrong length for the file.");
  }
  std::byte* page = edit(buffer);
  ++meta().blocks;
  fault_point("file-extended");
  return {before.blocks, page};
}

void StructureChange::free_all(PageList Meta::*list) {
  const Meta before = read_meta(index_);
  const PageList pages = before.*list;
  if (pages.count == 0) return;
  auto& last = view<ListedHead>(edit(lock_other(pages.last)));
  if (last.page.kind != Kind::kNode && last.page.kind != Kind::kBinTable) {
    report_damage(index_, pages.last, "A page on the directory's list is not part of it.");
  }
  last.next = before.free.first;
  meta().free = {pages.first, before.free.count > 0 ? before.free.last : pages.last,
                 before.free.count + pages.count};
  meta().*list = {};
}

Meta& StructureChange::meta() {
  if (meta_ == nullptr) meta_ = &view<Meta>(edit(lock_meta(index_, BUFFER_LOCK_EXCLUSIVE)));
  return *meta_;
}

void StructureChange::commit() {
  assert(holds_structure_lock(index_));
  ++meta().changes;
  change_.commit();
  for (const Buffer buffer : change_.buffers()) UnlockReleaseBuffer(buffer);
}

}  // namespace learned_bin
