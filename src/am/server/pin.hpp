// Pinning a block in the buffer that last held it, which spares the shared lookup table and its two
// or three cache misses.
#pragma once

#include "am/server/versions.hpp"

namespace learned_bin {

// If it pins the buffer, it does all that ReadBuffer() does. `hint` is any buffer, or 0.
inline bool pin_if_still_there(Relation relation, BlockNumber block, Buffer hint) {
  if (hint <= 0 || !ReadRecentBuffer(file_of(relation), MAIN_FORKNUM, block, hint)) return false;
  pgstat_count_buffer_read(relation);
  pgstat_count_buffer_hit(relation);
#if PG_VERSION_NUM >= 180000
  pgstat_count_io_op(IOOBJECT_RELATION, IOCONTEXT_NORMAL, IOOP_HIT, 1, 0);
#elif PG_VERSION_NUM >= 160000
  pgstat_count_io_op(IOOBJECT_RELATION, IOCONTEXT_NORMAL, IOOP_HIT);
#endif
  // ReadRecentBuffer() leaves the usage count alone, and a hot page would be evicted. Losing the
  // race to raise it does no harm.
  pg_atomic_uint32* state = &GetBufferDescriptor(hint - 1)->state;
  uint32 seen = pg_atomic_read_u32(state);
  if ((seen & BM_LOCKED) == 0 && BUF_STATE_GET_USAGECOUNT(seen) < BM_MAX_USAGE_COUNT) {
    pg_atomic_compare_exchange_u32(state, &seen, seen + BUF_USAGECOUNT_ONE);
  }
  return true;
}

inline Buffer pin_with_hint(Relation relation, BlockNumber block, Buffer& hint) {
  if (!pin_if_still_there(relation, block, hint)) hint = ReadBuffer(relation, block);
  return hint;
}

}  // namespace learned_bin
