// Reading a table's rows into a spool, for a build.
#pragma once

#include "am/build/sorter.hpp"

namespace learned_bin {

// The blocks that the processes of a build have yet to take, when they read the heap directly.
struct BlockQueue {
  pg_atomic_uint64 next;
  BlockNumber end;

  void init(Relation table) {
    pg_atomic_init_u64(&next, 0);
    end = RelationGetNumberOfBlocks(table);
  }
};

// Whether the index is on plain columns of a heap that no one else is changing.
bool can_read_directly(Relation table, const IndexInfo& info);

// Both return how many of the table's live rows they saw, and may set info->ii_BrokenHotChain.
double spool_directly(Relation table, Relation index, IndexInfo* info, BlockQueue& blocks,
                      Spool& spool);

// Takes over `scan`, a process's part in a parallel scan, if there is one.
double spool_through_server(Relation table, Relation index, IndexInfo* info, TableScanDesc scan,
                            Spool& spool, bool shows_progress);

}  // namespace learned_bin
