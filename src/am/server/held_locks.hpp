// What this backend has locked, for assertions.
#pragma once

#include "am/server/page_access.hpp"

namespace learned_bin {

// A temporary table's buffers have no locks.
inline bool holds_lock_on(Buffer buffer, LWLockMode mode) {
  return BufferIsLocal(buffer) ||
         LWLockHeldByMeInMode(BufferDescriptorGetContentLock(GetBufferDescriptor(buffer - 1)),
                              mode);
}

// Each one holds interrupts off.
inline bool holds_no_buffer_lock() {
  return InterruptHoldoffCount == 0;
}

inline bool holds_structure_lock(Relation index) {
  LOCKTAG tag;
  SET_LOCKTAG_PAGE(tag, index->rd_lockInfo.lockRelId.dbId, index->rd_lockInfo.lockRelId.relId,
                   kMetaBlock);
#if PG_VERSION_NUM >= 170000
  return LockHeldByMe(&tag, ExclusiveLock, false);
#else
  return LockHeldByMe(&tag, ExclusiveLock);
#endif
}

}  // namespace learned_bin
