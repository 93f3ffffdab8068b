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
  return !old_snapshots_expire();
}

// A standby's snapshots may be older than the primary's, and can outlive its promotion.
bool trusts_marks(IndexScanDesc scan) {
  return scan->ignore_killed_tuples &&
         !(IsMVCCSnapshot(scan->xs_snapshot) && scan->xs_snapshot->takenDuringRecovery);
}

// Where they have one width, that is part of being plausible.
template <class Leaf>
bool has_sound_fences(const Leaf& leaf) {
  if constexpr (requires { leaf.has_sound_fences(); }) return leaf.has_sound_fences();
  return true;
}

// Trades the share lock for an exclusive one, if that is free, to bring an entry to its root.
// Returns with the buffer unlocked.
template <FixedWidthFamily Index>
void splay_and_unlock(const Index& index, Buffer buffer, const EntryOf<Index>& entry) {
  const LeafVersion seen = LeafVersion::of(buffer);
  const bool below_root = index.splay_leaf(page_of(buffer)).depth(entry).value_or(0) > 0;
  LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
  if (!below_root || RecoveryInProgress() || !ConditionalLockBuffer(buffer)) return;
  if (LeafVersion::of(buffer) == seen) {
    PageChange change(index);
    if (index.splay_writer(change.edit(buffer)).promote(entry)) change.commit();
  }
  LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
}

}  // namespace

template <KeyFamily Index>
Batch<Index>::Batch(const Index& index, IndexScanDesc scan)
    : index_(index), scan_(scan), owner_(CurrentMemoryContext), last_limit_(last_limit(index)) {
  make_room(limit_);
}

template <KeyFamily Index>
void Batch<Index>::make_room(std::size_t limit) {
  buffer_.reserve(index_, limit + kMaxTail, owner_);
  entries_ = buffer_.entries();
  room_ = limit;
}

template <KeyFamily Index>
void Batch<Index>::read(const Conditions<Index>& conditions, Stretch<Coordinate>& stretch,
                        const Coordinate& stop, Direction direction) {
  using Order = Conditions<Index>;
  assert(count_ == 0 && found_dead_ == 0 && !BufferIsValid(pin_));
  assert(stretch.first <= stretch.last);
  if (room_ < limit_) make_room(last_limit_);
  const Index& index = index_;
  const bool forward = direction == Direction::kForward;
  const Coordinate& start = forward ? stretch.first : stretch.last;
  const Buffer buffer = lock_leaf(index, Order::position_at(start), LeafLock::kShare);
  const auto leaf = index.leaf(page_of(buffer));
  leaf_ = LeafVersion::of(buffer);
  refuse_old_snapshot(scan_, buffer);

  uncertain_ = stretch.uncertain;
  if (Index::kRegionEnds.size() == 1 && stretch.final && !stretch.filtered &&
      leaf.covers(Order::position_at(forward ? stretch.last : stretch.first))) {
    // Nothing further on can match, and no region ends on the way.
    covered_.first = forward ? start : stop;
    covered_.last = forward ? stop : start;
  } else if (!has_sound_fences(leaf)) {
    report_damage(index, leaf_.block, "The leaf's fences are malformed.");
  } else if (forward) {
    covered_ = {start, std::min(stop, Order::coordinate_of(before(leaf.fences().high), start))};
  } else {
    covered_ = {std::max(stop, Order::coordinate_of(leaf.fences().low, start)), start};
  }
  if constexpr (Index::kFixedWidth) {
    assert(covered_.first <= start && start <= covered_.last);
  } else if (forward ? covered_.last < start : start < covered_.first) {
    // Its entries showed the leaf to be right, and its fence does not. The scan would go round.
    report_disorder(index, leaf_.block);
  }
  const bool skips_dead = leaf.dead() > 0 && trusts_marks(scan_);
  if (!skips_dead || leaf.dead() != leaf.size() || IsolationIsSerializable()) {
    copy_entries(buffer, conditions, stretch, direction);
  }
  if (skips_dead) {
    const auto is_dead = [](const Entry& entry) { return entry.dead; };
    count_ =
        static_cast<std::size_t>(std::remove_if(entries_, entries_ + count_, is_dead) - entries_);
  }
  // The planner's look at an end of the index needs no guard, and must count the dead rows itself.
  guards_standby_ =
      scan_->xs_want_itup && scan_->xactStartedInRecovery && IsMVCCSnapshot(scan_->xs_snapshot);
  if (guards_standby_) flag_unsettled();

  if (leaf.kind() == Kind::kSplayLeaf && count_ > 0 && limit_ == first_limit(index) &&
      sampled_for_splay() && readers_may_write()) {
    if constexpr (Index::kFixedWidth)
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
  limit_ = std::min(4 * limit_, last_limit_);
}

// Takes in every stretch that covered_ reaches, while there is room; and narrows covered_ if not.
template <KeyFamily Index>
void Batch<Index>::copy_entries(Buffer buffer, const Conditions<Index>& conditions,
                                Stretch<Coordinate>& stretch, Direction direction) {
  using Order = Conditions<Index>;
  const bool forward = direction == Direction::kForward;
  Coordinate& far_end = forward ? covered_.last : covered_.first;
  Coordinate& reached = forward ? stretch.last : stretch.first;
  for (;;) {
    const bool leaves_leaf = forward ? reached >= far_end : reached <= far_end;
    if (leaves_leaf) reached = far_end;
    const typename Index::Request request{Index::relative(Order::position_at(stretch.first)),
                                          Index::relative(Order::position_at(stretch.last)),
                                          direction, limit_ - count_};
    const typename Index::Answer answer =
        stretch.filtered ? copy_matching(buffer, conditions, request) : copy_all(buffer, request);
    const bool cut_short = forward ? answer.last < request.last : answer.first > request.first;
    if (cut_short) reached = Order::coordinate_of(forward ? answer.last : answer.first, far_end);
    if (IsolationIsSerializable() && locks_keys_) {
      lock_keys_read(index_, buffer, answer.first, answer.last, scan_->xs_snapshot);
    }
    if (cut_short && !stretch.filtered) {
      far_end = reached;
      return;
    }
    if ((!cut_short && (leaves_leaf || stretch.final)) ||
        !conditions.find(Order::beyond(reached, forward), forward, stretch) ||
        (forward ? stretch.first > far_end : stretch.last < far_end)) {
      return;
    }
    if (count_ >= limit_ || stretch.uncertain != uncertain_) {
      far_end = Order::beyond(forward ? stretch.first : stretch.last, !forward);
      return;
    }
  }
}

template <KeyFamily Index>
typename Index::Answer Batch<Index>::copy_all(Buffer buffer,
                                              const typename Index::Request& request) {
  typename Index::Room room = buffer_.room(index_, count_);
  if constexpr (!Index::kFixedWidth) room.needs_rows = needs_rows_;
  auto answer = search_leaf(index_, buffer, request, room);
  if (request.direction == Direction::kBackward) {
    std::rotate(entries_, entries_ + count_, entries_ + count_ + answer.count);
  }
  assert(count_ + answer.count <= room_ + kMaxTail);
  count_ += answer.count;
  return answer;
}

// Reads only a few entries, since the next that can match may lie far ahead.
template <KeyFamily Index>
typename Index::Answer Batch<Index>::copy_matching(Buffer buffer,
                                                   const Conditions<Index>& conditions,
                                                   typename Index::Request request) {
  constexpr std::size_t kStep = 48;
  request.limit = std::min(request.limit, kStep);
  LeafBuffer<Index>& candidates = scratch_entries<Index>();
  auto answer = search_leaf(index_, buffer, request, candidates.room(index_));
  const std::size_t before = count_;
  for (const Entry& entry : std::span(candidates.entries(), answer.count)) {
    if (conditions.matches(entry)) index_.copy(entry, buffer_.room(index_, count_++));
  }
  if (request.direction == Direction::kBackward) {
    std::rotate(entries_, entries_ + before, entries_ + count_);
  }
  return answer;
}

// Replay of generic WAL waits for no pin, so on a standby VACUUM can remove an entry that this
// batch still holds and mark its table page all-visible. The map is therefore read now, under the
// leaf's lock, and the rows that it does not vouch for are flagged to be looked up when their turn
// comes.
template <KeyFamily Index>
void Batch<Index>::flag_unsettled() {
  BlockNumber block = InvalidBlockNumber;
  bool all_visible = false;
  for (Entry& entry : std::span(entries_, count_)) {
    if (std::exchange(block, block_of(entry.tid)) != block_of(entry.tid)) {
      all_visible = VM_ALL_VISIBLE(scan_->heapRelation, block, &visibility_map_);
    }
    entry.dead = !all_visible;
  }
}

// Through the scan's own access to the table, whose pin then serves the executor too.
template <KeyFamily Index>
bool Batch<Index>::visible_in_table(std::uint64_t row) {
  if (row_ == nullptr) {
    MemoryContext caller = MemoryContextSwitchTo(owner_);
    row_ = table_slot_create(scan_->heapRelation, nullptr);
    MemoryContextSwitchTo(caller);
  }
  ItemPointerData tid = decode_tid(row);
  bool has_more = false;
  const bool visible = table_index_fetch_tuple(scan_->xs_heapfetch, &tid, scan_->xs_snapshot, row_,
                                               &has_more, nullptr);
  ExecClearTuple(row_);
  return visible;
}

template <KeyFamily Index>
void Batch<Index>::let_go() {
  const std::size_t found = std::exchange(found_dead_, 0);
  if (found > 0 && (readers_may_write() ||
                    CheckRelationLockedByMe(scan_->heapRelation, RowExclusiveLock, true))) {
    mark_dead_if_unchanged(index_, leaf_, entries(), found);
  }
  if (BufferIsValid(pin_)) ReleaseBuffer(std::exchange(pin_, InvalidBuffer));
}

template <KeyFamily Index>
void Batch<Index>::release() {
  leave();
  if (BufferIsValid(visibility_map_)) ReleaseBuffer(visibility_map_);
  if (row_ != nullptr) ExecDropSingleTupleTableSlot(row_);
  buffer_.release();
}

#define INSTANCES(Index) template class Batch<Index>
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
