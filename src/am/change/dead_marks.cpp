#include "am/change/dead_marks.hpp"

#include "am/server/held_locks.hpp"
#include "am/storage/wal.hpp"

namespace learned_bin {
namespace {

// Marks are logged, unlike btree's, since a later record may patch the bytes around them. Each
// update meets one dead version, and marking that at once would double the index's log. So a record
// must be paid for by visits to dead rows, and a session starts with a few paid.
bool worth_a_record(std::size_t found) {
  constexpr std::size_t kAlwaysWorth = 4;
  constexpr std::size_t kPrice = 32;
  constexpr std::size_t kMostSaved = 16 * kPrice;
  static std::size_t saved = kMostSaved;
  if (found >= kAlwaysWorth) return true;
  saved = std::min(saved + found, kMostSaved);
  if (saved < kPrice) return false;
  saved -= kPrice;
  return true;
}

template <KeyFamily Index>
void write_marks(const Index& index, Buffer buffer, std::span<const EntryOf<Index>> entries) {
  PageChange change(index);
  std::byte* page = change.edit(buffer);
  index.with_writer(kind_of(page), page, [&](auto writer) {
    for (const EntryOf<Index>& entry : entries) {
      if (entry.dead) writer.mark_dead(entry);
    }
  });
  change.commit();
}

}  // namespace

template <KeyFamily Index>
void mark_dead(const Index& index, Buffer buffer, std::span<const EntryOf<Index>> entries,
               std::size_t found) {
  if (worth_a_record(found)) write_marks(index, buffer, entries);
}

template <KeyFamily Index>
void mark_dead_if_unchanged(const Index& index, LeafVersion leaf,
                            std::span<const EntryOf<Index>> entries, std::size_t found) {
  assert(holds_no_buffer_lock());
  if (!worth_a_record(found)) return;
  const Buffer buffer = ReadBuffer(index, leaf.block);
  LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
  if (LeafVersion::of(buffer) == leaf) write_marks(index, buffer, entries);
  UnlockReleaseBuffer(buffer);
}

#define INSTANCES(Index)                                                                         \
  template void mark_dead(const Index&, Buffer, std::span<const Index::Entry>, std::size_t);     \
  template void mark_dead_if_unchanged(const Index&, LeafVersion, std::span<const Index::Entry>, \
                                       std::size_t)
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
