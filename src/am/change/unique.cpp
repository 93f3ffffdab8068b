#include "am/change/unique.hpp"

#include "am/change/dead_marks.hpp"
#include "am/change/key_locks.hpp"
#include "am/keys/key_type.hpp"
#include "am/storage/route.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {

char* describe_key(Relation index, Position position) {
  Datum value = datum_of(key_of(position));
  bool is_null = position >= kNullRegion;
  return BuildIndexValueDescription(index, &value, &is_null);
}

Buffer UniqueCheck::lock_leaf_if_unique() {
  InitDirtySnapshot(dirty_);
  for (;;) {
    if (const Buffer buffer = try_lock_leaf(); BufferIsValid(buffer)) return buffer;
    finish();
    const TransactionId writer = TransactionIdIsValid(dirty_.xmin) ? dirty_.xmin : dirty_.xmax;
    if (dirty_.speculativeToken != 0) {
      SpeculativeInsertionWait(writer, dirty_.speculativeToken);
    } else {
      ItemPointerData own = decode_tid(tid_of(position_));
      XactLockTableWait(writer, index_, &own, XLTW_InsertIndex);
    }
  }
}

void UniqueCheck::finish() {
  if (std::exchange(holds_structure_, false)) unlock_structure(index_);
}

// Returns no buffer if the caller must wait.
Buffer UniqueCheck::try_lock_leaf() {
  Buffer buffer = lock_leaf(index_, position_, LeafLock::kExclusive);
  const Fences fences = Leaf(page_of(buffer)).fences();
  if (fences.cover(first()) && fences.cover(last())) {
    if (examine_leaf(buffer) != Verdict::kMustWait) return buffer;
    UnlockReleaseBuffer(buffer);
    return InvalidBuffer;
  }

  // The key's old versions span leaves, so no leaf's lock keeps its other inserters out. They all
  // come this way, and stay so while the structure lock keeps the fences still.
  UnlockReleaseBuffer(buffer);
  lock_structure(index_);
  holds_structure_ = true;
  Verdict verdict = Verdict::kClear;
  for (Position next = first(); next <= last() && verdict == Verdict::kClear;) {
    CHECK_FOR_INTERRUPTS();
    buffer = lock_leaf(index_, next, LeafLock::kExclusive);
    verdict = examine_leaf(buffer);
    const Fences examined = Leaf(page_of(buffer)).fences();
    // A merge before the lock was had may have brought the key onto one leaf again.
    if (verdict != Verdict::kMustWait && examined.cover(first()) && examined.cover(last())) {
      return buffer;
    }
    next = examined.high;
    UnlockReleaseBuffer(buffer);
  }
  return verdict == Verdict::kMustWait ? InvalidBuffer
                                       : lock_leaf(index_, position_, LeafLock::kExclusive);
}

UniqueCheck::Verdict UniqueCheck::examine_leaf(Buffer buffer) {
  const Position region = region_of(position_);
  Entry* found = scratch_entries().data();
  const std::span<Entry> entries(
      found, search_leaf(index_, buffer, {first() - region, last() - region}, found).count);
  Verdict verdict = Verdict::kClear;
  std::size_t found_dead = 0;
  for (Entry& entry : entries) {
    // A deferred check runs again after its own entry is in.
    if (entry.dead || entry.tid == tid_of(position_)) continue;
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

UniqueCheck::Verdict UniqueCheck::examine_rival(Buffer buffer) {
  if (mode_ == UNIQUE_CHECK_PARTIAL) {
    surely_unique_ = false;
    return Verdict::kSettled;
  }
  if (TransactionIdIsValid(dirty_.xmin) || TransactionIdIsValid(dirty_.xmax)) {
    return Verdict::kMustWait;
  }
  // A concurrent build also inserts rows that have been deleted since its snapshot.
  ItemPointerData own = decode_tid(tid_of(position_));
  if (!table_index_fetch_tuple_check(table_, &own, SnapshotSelf, nullptr)) return Verdict::kSettled;

  // If this is also a serialization failure, that is the error after which a retry can succeed.
  check_keys_read(index_, buffer, position_);
  // Describing the key reads catalogs, which must not happen under these locks.
  UnlockReleaseBuffer(buffer);
  finish();
  const char* key = describe_key(index_, position_);
  ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
          errmsg("duplicate key value violates unique constraint \"%s\"",
                 RelationGetRelationName(index_)),
          key != nullptr ? errdetail("Key %s already exists.", key) : 0,
          errtableconstraint(table_, RelationGetRelationName(index_)));
  pg_unreachable();
}

}  // namespace learned_bin
