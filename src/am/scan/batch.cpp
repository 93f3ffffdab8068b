#include "am/scan/batch.hpp"

#include "am/change/dead_marks.hpp"
#include "am/change/key_locks.hpp"
#include "am/storage/route.hpp"
#include "am/storage/wal.hpp"

namespace learned_bin {
namespace {

// One read in 16, in no pattern that a workload could fall in step with.
bool sampled_for_splay() {
  static std::uint32_t state = 0;
  state = state * 1664525 + 1013904223;
  return state >> 28 == 0;
}

// With old_snapshot_threshold, any record for a leaf makes it too new for old snapshots. A reader
// must not do that to others, or to itself.
bool readers_may_write() {
#if PG_VERSION_NUM < 170000
  return old_snapshot_threshold < 0;
#else
  return true;
#endif
}

// A standby's snapshots may be older than the primary's, and can outlive its promotion.
bool trusts_marks(IndexScanDesc scan) {
  return scan->ignore_killed_tuples &&
         !(IsMVCCSnapshot(scan->xs_snapshot) && scan->xs_snapshot->takenDuringRecovery);
}

// Trades the share lock for an exclusive one, if that is free, to bring an entry to its root.
// Returns with the buffer unlocked.
void splay_and_unlock(Relation index, Buffer buffer, const Entry& entry) {
  const LeafVersion seen = LeafVersion::of(buffer);
  const bool below_root = SplayLeaf(page_of(buffer)).depth(entry).value_or(0) > 0;
  LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
  if (!below_root || RecoveryInProgress() || !ConditionalLockBuffer(buffer)) return;
  if (LeafVersion::of(buffer) == seen) {
    PageChange change(index);
    if (SplayWriter(change.edit(buffer)).promote(entry)) change.commit();
  }
  LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
}

}  // namespace

Batch::Batch(IndexScanDesc scan)
    : scan_(scan),
      owner_(CurrentMemoryContext),
      entries_(allocate<Entry>(kFirstLimit + kMaxTail)) {}

void Batch::read(std::span<const Stretch> stretches, std::size_t at, Coordinate start,
                 Coordinate stop, Direction direction) {
  if (entries_.size() < limit_ + kMaxTail) {
    pfree(entries_.data());
    entries_ = allocate<Entry>(kLastLimit + kMaxTail, owner_);
  }
  Relation index = scan_->indexRelation;
  const bool forward = direction == Direction::kForward;
  const Buffer buffer = lock_leaf(index, position_at(start), LeafLock::kShare);
  const Leaf leaf(page_of(buffer));
  leaf_ = LeafVersion::of(buffer);
#if PG_VERSION_NUM < 170000
  // With old_snapshot_threshold, VACUUM removes entries that an old snapshot still needs.
  TestForOldSnapshot(scan_->xs_snapshot, index, BufferGetPage(buffer));
#endif

  base_ = stretches[at].base();
  uncertain_ = stretches[at].uncertain;
  const Coordinate shift = start - static_cast<Coordinate>(position_at(start));
  const Fences fences = leaf.fences();
  covered_ = forward
                 ? Covered{start, std::min(stop, static_cast<Coordinate>(fences.high) - 1 + shift)}
                 : Covered{std::max(stop, static_cast<Coordinate>(fences.low) + shift), start};
  const bool skips_dead = leaf.dead() > 0 && trusts_marks(scan_);
  if (!skips_dead || leaf.dead() != leaf.size()) {
    copy_entries(buffer, stretches, at, covered_, direction);
  }
  if (IsolationIsSerializable()) lock_covered(buffer, stretches, at, direction);
  if (skips_dead) {
    const auto live = std::remove_if(entries_.begin(), entries_.begin() + count_,
                                     [](const Entry& entry) { return entry.dead; });
    count_ = static_cast<std::size_t>(live - entries_.begin());
  }
  // The planner's look at an end of the index needs no guard, and must count the dead rows itself.
  guards_standby_ =
      scan_->xs_want_itup && scan_->xactStartedInRecovery && IsMVCCSnapshot(scan_->xs_snapshot);
  if (guards_standby_) flag_unsettled();

  if (leaf.kind() == Kind::kSplayLeaf && count_ > 0 && limit_ == kFirstLimit &&
      sampled_for_splay() && readers_may_write()) {
    splay_and_unlock(index, buffer, entries_[forward ? 0 : count_ - 1]);
  } else {
    LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
  }
  // The pin keeps VACUUM from freeing these TIDs. An MVCC snapshot that visits the table would not
  // see a row that reused one, so its scan need not hold VACUUM up.
  if (count_ > 0 && (scan_->xs_want_itup || !IsMVCCSnapshot(scan_->xs_snapshot))) {
    pin_ = buffer;
  } else {
    ReleaseBuffer(buffer);
  }
  limit_ = std::min(4 * limit_, kLastLimit);
}

// Takes in every stretch that `wanted` reaches, while there is room; and narrows covered_ if not.
void Batch::copy_entries(Buffer buffer, std::span<const Stretch> stretches, std::size_t at,
                         const Covered wanted, Direction direction) {
  const bool forward = direction == Direction::kForward;
  Coordinate& far_end = forward ? covered_.last : covered_.first;
  for (; at < stretches.size(); forward ? ++at : --at) {
    const Coordinate first = std::max(stretches[at].first(), wanted.first);
    const Coordinate last = std::min(stretches[at].last(), wanted.last);
    if (first > last) break;
    if (count_ >= limit_ || stretches[at].uncertain != uncertain_) {
      far_end = forward ? first - 1 : last + 1;
      break;
    }
    const Request request{static_cast<Position>(first - base_), static_cast<Position>(last - base_),
                          direction, limit_ - count_};
    Entry* out = entries_.data() + count_;
    const Answer answer = search_leaf(scan_->indexRelation, buffer, request, out);
    if (!forward) std::rotate(entries_.data(), out, out + answer.count);
    count_ += answer.count;
    if (answer.first != request.first || answer.last != request.last) {
      far_end = base_ + static_cast<Coordinate>(forward ? answer.last : answer.first);
      break;
    }
  }
}

void Batch::lock_covered(Buffer buffer, std::span<const Stretch> stretches, std::size_t at,
                         Direction direction) const {
  for (; at < stretches.size(); direction == Direction::kForward ? ++at : --at) {
    const Coordinate first = std::max(stretches[at].first(), covered_.first);
    const Coordinate last = std::min(stretches[at].last(), covered_.last);
    if (first > last) break;
    lock_keys_read(scan_->indexRelation, buffer,
                   {key_of(position_at(first)), key_of(position_at(last))}, scan_->xs_snapshot);
  }
}

// Replay of generic WAL waits for no pin, so on a standby VACUUM can remove an entry that this
// batch still holds and mark its table page all-visible. The map is therefore read now, under the
// leaf's lock, and the rows that it does not vouch for are flagged to be looked up when their turn
// comes.
void Batch::flag_unsettled() {
  for (Entry& entry : entries_.first(count_)) {
    entry.dead = !VM_ALL_VISIBLE(scan_->heapRelation, block_of(entry.tid), &visibility_map_);
  }
}

// Through the scan's own access to the table, whose pin then serves the executor too.
bool Batch::visible_in_table(const Entry& entry) {
  if (row_ == nullptr) {
    MemoryContext caller = MemoryContextSwitchTo(owner_);
    row_ = table_slot_create(scan_->heapRelation, nullptr);
    MemoryContextSwitchTo(caller);
  }
  ItemPointerData tid = decode_tid(entry.tid);
  bool has_more = false;
  const bool visible = table_index_fetch_tuple(scan_->xs_heapfetch, &tid, scan_->xs_snapshot, row_,
                                               &has_more, nullptr);
  ExecClearTuple(row_);
  return visible;
}

void Batch::let_go() {
  const std::size_t found = std::exchange(found_dead_, 0);
  if (found > 0 && (readers_may_write() ||
                    CheckRelationLockedByMe(scan_->heapRelation, RowExclusiveLock, true))) {
    mark_dead_if_unchanged(scan_->indexRelation, leaf_, entries(), found);
  }
  if (BufferIsValid(pin_)) ReleaseBuffer(std::exchange(pin_, InvalidBuffer));
}

void Batch::release() {
  leave();
  if (BufferIsValid(visibility_map_)) ReleaseBuffer(visibility_map_);
  if (row_ != nullptr) ExecDropSingleTupleTableSlot(row_);
  pfree(entries_.data());
}

}  // namespace learned_bin
