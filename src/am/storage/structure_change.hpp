// Changes to fences, to the directory and to the lists of pages.
//
// One backend makes them at a time, under the structure lock; readers never take it. Each is one
// log record, so none is ever half done.
#pragma once

#include "am/storage/wal.hpp"

namespace learned_bin {

// Take it with no buffer locked. As with btree's page locks, lock_timeout does not end the wait.
void lock_structure(Relation index);

inline bool try_lock_structure(Relation index) {
  return ConditionalLockPage(index, kMetaBlock, ExclusiveLock);
}

inline void unlock_structure(Relation index) {
  UnlockPage(index, kMetaBlock, ExclusiveLock);
}

// The sweep lock keeps entries from moving between existing leaves while VACUUM passes over them.
// VACUUM holds it alone. Those who move entries share it, and never wait for it. It comes before
// the structure lock.
void lock_for_sweep(Relation index);
void unlock_after_sweep(Relation index);
bool try_hold_off_sweeps(Relation index);
void allow_sweeps(Relation index);

// For optional work: makes sure that take_unused_page() need not lengthen the file, but leaves the
// last of a disk to others. Returns why it cannot, or null. Needs the structure lock, and no buffer
// locked.
const char* secure_unused_page(Relation index);

// Add pages in the lock order: leaves from left to right, nodes, an unused page, the metapage.
class StructureChange {
 public:
  struct NewPage {
    BlockNumber block;
    std::byte* page;
  };

  explicit StructureChange(Relation index) : index_(index), change_(index) {}

  // Takes over an exclusively locked buffer.
  std::byte* edit(Buffer buffer) { return change_.edit(buffer); }

  // Locks a node that a fresh route has just passed through.
  template <KeyFamily Index>
  typename Index::Node& edit_node(BlockNumber block) {
    return view<typename Index::Node>(edit(lock_other(block)));
  }

  // Takes a page off the free list, or adds one to the file. Once a change at most. `before` is the
  // metapage as it was at any time since the last change: its lists stand still under the
  // structure lock, so it need not be held over the I/O.
  NewPage take_unused_page(const Meta& before);

  // Moves a whole list to the free list.
  void free_all(PageList Meta::*list);

  Meta& meta();

  // Releases every buffer.
  void commit();

 private:
  Buffer lock_other(BlockNumber block);

  Relation index_;
  PageChange change_;
  Meta* meta_ = nullptr;
};

}  // namespace learned_bin
