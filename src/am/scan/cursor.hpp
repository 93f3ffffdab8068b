// Where a scan stands, and how it moves on.
#pragma once

#include "am/keys/returned_tuple.hpp"
#include "am/scan/allowance.hpp"
#include "am/scan/direct_rows.hpp"
#include "am/scan/parallel_claims.hpp"
#include "am/scan/row_list.hpp"
#include "am/scan/scout.hpp"
#include "am/server/map_pins.hpp"
#include "am/storage/route.hpp"

namespace learned_bin {

// What a scan's opaque field points to.
struct AnyCursor {
  Family family;
};

template <KeyFamily Index>
class Cursor : public AnyCursor {
 public:
  using Order = Conditions<Index>;
  using Coordinate = typename Order::Coordinate;

  Cursor(IndexScanDesc scan, void* allocation)
      : AnyCursor{static_cast<Family>(Index::kFeatures)},
        index_(scan->indexRelation),
        batch_(index_, scan),
        conditions_(index_),
        tuple_(index_),
        scan_(scan),
        allocation_(allocation) {
    scan->xs_itupdesc = RelationGetDescr(scan->indexRelation);
    scan->xs_itup = tuple_.get();
  }

  // The keys must outlive the search.
  void restart(std::span<const ScanKeyData> keys) {
    if (batches_left_ == 0 && !scan_->xs_want_itup) rows_.aim_at(scan_);
    leave_batch();
    batch_.restart();
    started_ = false;
    mark_.reset();
    claim_end_.reset();
    rows_.restart();
    keys_ = keys;
    zone_ = session_timezone;
    conditions_.compile(keys);
  }

  // Runs for every row, so all but the step within a batch is kept out of line.
  bool next(ScanDirection asked) {
    const bool forward = goes_forward(asked);
    const std::size_t following = step(current_, 1, forward);
    if (following >= batch_.entries().size() || scan_->kill_prior_tuple ||
        batch_.entries()[following].dead || returned_ >= rows_before_asking_) [[unlikely]] {
      return search_on(forward);
    }
    current_ = following;
    return hand_out(forward);
  }

  // Takes the place of a diverted node's function, and so of next().
  static TupleTableSlot* next_for_node(PlanState* state) {
    const IndexOnlyNode node(state);
    auto& cursor = static_cast<Cursor&>(*static_cast<AnyCursor*>(node.scan()->opaque));
    // A parallel query can give the node a new scan.
    if (!cursor.direct_.active()) return node.run_as_usual();
    const bool forward = cursor.goes_forward(node.direction());
    for (;;) {
      if (step(cursor.current_, 1, forward) >= cursor.batch_.entries().size() &&
          !cursor.move_on(forward)) [[unlikely]] {
        return node.end_rows();
      }
      if (cursor.batch_.uncertain()) return node.run_as_usual();
      CHECK_FOR_INTERRUPTS();
      cursor.current_ = step(cursor.current_, 1, forward);
      if (TupleTableSlot* row = cursor.offer_to(node)) return row;
    }
  }

  int64 fill(TIDBitmap* bitmap) {
    std::array<ItemPointerData, 256> tids;
    std::size_t total = 0;
    batch_.need_only_tids();
    while (move_on(true)) {
      total += batch_.entries().size();
      for (auto rest = batch_.entries(); !rest.empty();) {
        const std::size_t count = std::min(rest.size(), tids.size());
        for (std::size_t at = 0; at < count; ++at) tids[at] = decode_tid(rest[at].tid);
        tbm_add_tuples(bitmap, tids.data(), static_cast<int>(count), batch_.uncertain());
        rest = rest.subspan(count);
      }
    }
    return static_cast<int64>(total);
  }

  void mark() {
    mark_.reset();
    if (current_ < batch_.entries().size()) {
      mark_ = {batch_.coordinate(current_), batches_left_, current_};
    } else if (started_) {
      mark_ = {batch_.covered().first, batches_left_ - 1, 0};  // just restored
    }
  }

  void restore() {
    if (mark_ && mark_->batches_left == batches_left_) {
      current_ = mark_->index;
      return;
    }
    leave_batch();
    batch_.restart();
    started_ = mark_.has_value();
    if (mark_) batch_.covered() = {mark_->at, mark_->at};
  }

  void release() {
    batch_.release();
    conditions_.release();
    map_pins_.release();
    direct_.release();
    if (scout_ != nullptr) {
      scout_->release();
      pfree(scout_allocation_);
    }
    pfree(allocation_);
  }

  // The rest is for steering. `forward` means the order in which entries are stored.

  [[nodiscard]] bool goes_forward(ScanDirection asked) const {
    return ScanDirectionIsBackward(asked) == conditions_.reversed();
  }
  [[nodiscard]] const Index& index() const { return index_; }
  [[nodiscard]] IndexScanDesc descriptor() const { return scan_; }
  Batch<Index>& batch() { return batch_; }
  [[nodiscard]] std::size_t current() const { return current_; }

  // The batch's entries that are still to come.
  [[nodiscard]] std::span<const EntryOf<Index>> rest(bool forward) const {
    const auto all = batch_.entries();
    if (all.empty()) return all;
    return forward ? all.subspan(current_ + 1) : all.first(current_);
  }
  void pass(std::size_t count, bool forward) {
    assert(count <= rest(forward).size());
    current_ = step(current_, count, forward);
  }

  // Until it is given null. Meanwhile it stands outside any batch, so that next() need not ask.
  void return_rows_of(RowList* list) {
    constexpr std::size_t kOutside = std::numeric_limits<std::size_t>::max() / 2;
    assert(list == nullptr || (!scan_->xs_want_itup && IsMVCCSnapshot(scan_->xs_snapshot)));
    if (list_ != nullptr) current_ = before_list_;
    list_ = list;
    if (list_ != nullptr) before_list_ = std::exchange(current_, kOutside);
  }

  void work_within(Allowance* allowance) {
    constexpr std::uint64_t kRowsBetweenAsking = 16;
    allowance_ = allowance;
    rows_before_asking_ = kRowsBetweenAsking;
  }
  std::uint64_t take_returned() { return std::exchange(returned_, 0); }

  void jump_within(std::size_t count, bool forward) {
    pass(count, forward);
    rows_.restart();
  }

  // Makes the current entry the next one in the other direction.
  void turn_round(bool forward) { current_ = step(current_, 1, forward); }

  // Goes on as if a batch had covered this.
  void jump_past(const Covered<Coordinate>& covered) {
    leave_batch();
    rows_.restart();
    batch_.covered() = covered;
  }

  // How far this process may read: in a parallel scan, to the end of its claim.
  [[nodiscard]] const Coordinate& stop_towards(bool forward) const {
    return claim_end_ ? *claim_end_ : end_towards(forward);
  }

  // Leaves the batch, and finds where the next would start.
  bool find_batch(bool forward, Stretch<Coordinate>& stretch) {
    // A cursor can outlast the time zone by which its constants were placed.
    if (zone_ != session_timezone) [[unlikely]] {
      zone_ = session_timezone;
      conditions_.place_again(keys_);
    }
    leave_batch();
    CHECK_FOR_INTERRUPTS();
    if (!may_go_on()) return false;
    return find_next(forward, stretch);
  }

  // Stands before the first entry read, and says whether there is one.
  bool read_batch(Stretch<Coordinate>& stretch, bool forward) {
    batch_.read(conditions_, stretch, stop_towards(forward),
                forward ? Direction::kForward : Direction::kBackward);
    started_ = true;
    if (batch_.entries().empty()) return false;
    current_ = forward ? step(0, 1, false) : batch_.entries().size();
    scan_->xs_recheck = batch_.uncertain();
    tuple_.start_batch(Order::position_at(batch_.covered().first), batch_.entries());
    if (scan_->xs_want_itup) {
      direct_.note_batch(scan_, batch_.entries().size(), next_for_node);
      if (!direct_.active() || batch_.uncertain()) map_pins_.prepare_batch(scan_, batch_.entries());
    }
    return true;
  }

  // To the next batch that has entries. After the last, a scan that turns round starts from that
  // end.
  [[gnu::noinline]] bool move_on(bool forward) {
    Stretch<Coordinate> stretch;
    while (find_batch(forward, stretch)) {
      if (read_batch(stretch, forward)) return true;
    }
    started_ = false;
    claim_end_.reset();
    return false;
  }

 private:
  // Tells the read-ahead of the blocks after the current entry's.
  struct ComingBlocks {
    Cursor& cursor;
    bool forward;

    void rewind() { cursor.send_scout(forward); }
    BlockNumber next(BlockNumber latest) { return cursor.scout_->next(latest); }
  };

  struct Mark {
    Coordinate at;
    std::uint64_t batches_left;  // tells whether `index` is into the present batch
    std::size_t index;
  };

  // Stepping below 0 wraps past the end.
  static std::size_t step(std::size_t index, std::size_t distance, bool forward) {
    return forward ? index + distance : index - distance;
  }

  bool may_go_on() { return allowance_ == nullptr || allowance_->lets_go_on(take_returned()); }

  [[gnu::noinline]] bool search_on(bool forward) {
    if (list_ != nullptr) return list_->hand_out(scan_);
    if (scan_->kill_prior_tuple && current_ < batch_.entries().size()) batch_.note_dead(current_);
    if (!may_go_on()) return false;
    do {
      current_ = step(current_, 1, forward);
      if (current_ >= batch_.entries().size()) {
        if (!move_on(forward)) return false;
        current_ = step(current_, 1, forward);
        for (std::size_t ahead = 0; rows_.active() && ahead < RowFetch::kDistance; ++ahead) {
          prefetch_row(ahead, forward);
        }
      }
    } while (!batch_.may_return(current_));
    return hand_out(forward);
  }

  [[gnu::always_inline]] bool hand_out(bool forward) {
    const auto entry = batch_.entries()[current_];
    assert(!scan_->xs_want_itup || batch_.is_pinned());
    ++returned_;
    scan_->xs_heaptid = decode_tid(entry.tid);
    if (rows_.active()) return ready_row(entry.tid, forward);
    map_pins_.prepare_row(entry.tid);
    if (!kHasRows<Index> || scan_->xs_want_itup) tuple_.set(entry);
    return true;
  }

  // The node's result for the current entry, if it has one.
  [[gnu::always_inline]] TupleTableSlot* offer_to(IndexOnlyNode node) {
    const auto entry = batch_.entries()[current_];
    IndexScanDesc scan = scan_;
    assert(batch_.is_pinned() && !scan->kill_prior_tuple);
    ++returned_;
    pgstat_count_index_tuples(scan->indexRelation, 1);
    scan->xs_heaptid = decode_tid(entry.tid);
    const bool settled = batch_.guards_standby() ? !entry.dead : direct_.is_all_visible(entry.tid);
    if (!settled && !node.is_visible_in_table()) {
      if (std::exchange(scan->kill_prior_tuple, false)) batch_.note_dead(current_);
      return nullptr;
    }
    tuple_.fill(entry, node.start_row());
    return node.finish_row();
  }

  [[gnu::noinline]] bool ready_row(std::uint64_t tid, bool forward) {
    prefetch_row(RowFetch::kDistance, forward);
    ComingBlocks coming{*this, forward};
    rows_.hand_over(tid, coming);
    return true;
  }

  [[gnu::noinline]] void send_scout(bool forward) {
    if (scout_ == nullptr) {
      MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(allocation_));
      scout_ = new (allocate_aligned<Scout<Index>>(scout_allocation_))
          Scout<Index>(index_, scan_, conditions_);
      MemoryContextSwitchTo(caller);
    }
    const Coordinate& batch_end = forward ? batch_.covered().last : batch_.covered().first;
    scout_->start(rest(forward).empty() ? batch_end : batch_.coordinate(current_),
                  stop_towards(forward), forward);
  }

  void prefetch_row(std::size_t ahead, bool forward) {
    const std::size_t index = step(current_, ahead, forward);
    if (index < batch_.entries().size()) rows_.prefetch_row(batch_.entries()[index].tid);
  }

  void leave_batch() {
    batch_.leave();
    ++batches_left_;
  }

  static const Coordinate& end_towards(bool forward) {
    return forward ? Order::kGreatest : Order::kLeast;
  }

  // Takes what the directory thinks is the next leaf's range away from the other processes.
  bool claim(bool forward, Stretch<Coordinate>& stretch) {
    SharedCursor& shared = SharedCursor::of(scan_);
    for (;;) {
      Coordinate from = end_towards(!forward);
      const std::uint64_t claims = shared.peek(index_, from);
      if (!conditions_.find(from, forward, stretch)) return false;
      const Coordinate& start = forward ? stretch.first : stretch.last;
      const auto leaf = guess_route(index_, Order::position_at(start)).leaf_fences();
      const Coordinate end = Order::coordinate_of(forward ? before(leaf.high) : leaf.low, start);
      if (shared.advance(claims, Order::beyond(end, forward))) {
        if (claims == 0) count_index_search(scan_);
        claim_end_ = end;
        return true;
      }
    }
  }

  bool find_next(bool forward, Stretch<Coordinate>& stretch) {
    const bool found = started_ ? conditions_.find(batch_.beyond(forward), forward, stretch)
                                : conditions_.find(end_towards(!forward), forward, stretch);
    if (scan_->parallel_scan == nullptr) {
      if (found && !started_) count_index_search(scan_);
      return found;
    }
    return (found && claim_end_ &&
            (forward ? stretch.first <= *claim_end_ : stretch.last >= *claim_end_)) ||
           claim(forward, stretch);
  }

  Index index_;
  Batch<Index> batch_;
  Order conditions_;
  ReturnedTuple<Index> tuple_;
  RowFetch rows_;
  IndexScanDesc scan_;
  void* allocation_;
  std::span<const ScanKeyData> keys_;
  RowList* list_ = nullptr;
  std::size_t before_list_ = 0;
  Allowance* allowance_ = nullptr;
  std::uint64_t returned_ = 0;
  std::uint64_t rows_before_asking_ = std::numeric_limits<std::uint64_t>::max();
  Scout<Index>* scout_ = nullptr;
  void* scout_allocation_ = nullptr;
  const pg_tz* zone_ = nullptr;
  std::size_t current_ = 0;
  std::uint64_t batches_left_ = 0;
  bool started_ = false;  // so that it moves on from what the batch covered
  std::optional<Coordinate> claim_end_;
  std::optional<Mark> mark_;
  DirectRows direct_;
  MapPins map_pins_;
};

template <class Work>
auto with_cursor(IndexScanDesc scan, Work work) {
  auto& any = *static_cast<AnyCursor*>(scan->opaque);
  if (any.family == Family::kNarrow) return work(static_cast<Cursor<NarrowIndex>&>(any));
  if (any.family == Family::kWide) return work(static_cast<Cursor<WideIndex>&>(any));
  return work(static_cast<Cursor<GeneralIndex>&>(any));
}

}  // namespace learned_bin
