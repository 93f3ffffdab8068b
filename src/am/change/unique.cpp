#include "am/change/unique.hpp"

#include "am/change/dead_marks.hpp"
#include "am/change/key_locks.hpp"
#include "am/server/held_locks.hpp"
#include "am/storage/route.hpp"

namespace learned_bin {

template <KeyFamily Index>
Buffer UniqueCheck<Index>::lock_leaf_if_unique() {
  InitDirtySnapshot(dirty_);
  for (;;) {
    if (const Buffer buffer = try_lock_leaf(); BufferIsValid(buffer)) return buffer;
    finish();
    const TransactionId writer = TransactionIdIsValid(dirty_.xmin) ? dirty_.xmin : dirty_.xmax;
    if (dirty_.speculativeToken != 0) {
      SpeculativeInsertionWait(writer, dirty_.speculativeToken);
    } else {
      ItemPointerData own = decode_tid(row_.entry().tid);
      XactLockTableWait(writer, index_, &own, XLTW_InsertIndex);
    }
  }
}

// Returns no buffer if the caller must wait.
template <KeyFamily Index>
Buffer UniqueCheck<Index>::try_lock_leaf() {
  const PositionOf<Index> first = row_.first_equal();
  const PositionOf<Index> last = row_.last_equal();
  Buffer buffer = lock_leaf(index_, row_.position(), LeafLock::kExclusive);
  const auto holds_all = [&] {
    const auto leaf = index_.leaf(page_of(buffer));
    return leaf.covers(first) && leaf.covers(last);
  };
  if (holds_all()) {
    if (examine_leaf(buffer, first, last) != Verdict::kMustWait) return buffer;
    UnlockReleaseBuffer(buffer);
    return InvalidBuffer;
  }

  // The key's old versions span leaves, so no leaf's lock keeps its other inserters out. They all
  // come this way, and stay so while the structure lock keeps the fences still.
  UnlockReleaseBuffer(buffer);
  lock_structure(index_);
  holds_structure_ = true;
  Verdict verdict = Verdict::kClear;
  for (PositionOf<Index> next = first; next <= last && verdict == Verdict::kClear;) {
    CHECK_FOR_INTERRUPTS();
    buffer = lock_leaf(index_, next, LeafLock::kExclusive);
    verdict = examine_leaf(buffer, first, last);
    // A merge before the lock was had may have brought the key onto one leaf again.
    if (verdict != Verdict::kMustWait && holds_all()) return buffer;
    next = index_.leaf(page_of(buffer)).fences().high;
    UnlockReleaseBuffer(buffer);
  }
  return verdict == Verdict::kMustWait ? InvalidBuffer
                                       : lock_leaf(index_, row_.position(), LeafLock::kExclusive);
}

template <KeyFamily Index>
typename UniqueCheck<Index>::Verdict UniqueCheck<Index>::examine_leaf(
    Buffer buffer, const PositionOf<Index>& first, const PositionOf<Index>& last) {
  assert(holds_lock_on(buffer, LW_EXCLUSIVE));
  assert(holds_structure_ ||
         (index_.leaf(page_of(buffer)).covers(first) && index_.leaf(page_of(buffer)).covers(last)));
  const std::span<EntryOf<Index>> entries = entries_between(index_, buffer, first, last);
  Verdict verdict = Verdict::kClear;
  std::size_t found_dead = 0;
  for (EntryOf<Index>& entry : entries) {
    // A deferred check runs again after its own entry is in.
    if (entry.dead || entry.tid == row_.entry().tid) continue;
    ItemPointerData rival = decode_tid(entry.tid);
    bool all_dead = false;
    if (table_index_fetch_tuple_check(table_, &rival, &dirty_, &all_dead)) {
      verdict = examine_rival(buffer);
      break;
    }
    entry.dead = all_dead;
    found_dead += all_dead ? 1 : 0;
  }
  if (found_dead > 0) mark_dead(index_, buffer, entries, found_dead);
  return verdict;
}

template <KeyFamily Index>
typename UniqueCheck<Index>::Verdict UniqueCheck<Index>::examine_rival(Buffer buffer) {
  if (mode_ == UNIQUE_CHECK_PARTIAL) {
    surely_unique_ = false;
    return Verdict::kSettled;
  }
  if (TransactionIdIsValid(dirty_.xmin) || TransactionIdIsValid(dirty_.xmax)) {
    return Verdict::kMustWait;
  }
  // A concurrent build also inserts rows that have been deleted since its snapshot.
  ItemPointerData own = decode_tid(row_.entry().tid);
  if (!table_index_fetch_tuple_check(table_, &own, SnapshotSelf, nullptr)) return Verdict::kSettled;

  // If this is also a serialization failure, that is the error after which a retry can succeed.
  if (IsolationIsSerializable()) check_keys_read(index_, buffer, row_.position());
  // Describing the key reads catalogs, which must not happen under these locks.
  UnlockReleaseBuffer(buffer);
  finish();
  const char* key = describe_key(index_, row_.entry(), row_.has_null_key() ? 1 : 0);
  ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
          errmsg("duplicate key value violates unique constraint \"%s\"",
                 RelationGetRelationName(index_)),
          key != nullptr ? errdetail("Key %s already exists.", key) : 0,
          errtableconstraint(table_, RelationGetRelationName(index_)));
  pg_unreachable();
}

#define INSTANCES(Index) template class UniqueCheck<Index>
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
