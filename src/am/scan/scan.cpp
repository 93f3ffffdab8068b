#include "am/scan/scan.hpp"

#include "am/keys/returned_tuple.hpp"
#include "am/scan/batch.hpp"
#include "am/scan/map_pins.hpp"
#include "am/scan/parallel_claims.hpp"
#include "am/scan/row_fetch.hpp"
#include "am/storage/route.hpp"

namespace learned_bin {
namespace {

// What a scan's opaque field points to.
struct AnyScan {
  bool is_wide;
};

template <KeyFamily Index>
class Scan : public AnyScan {
 public:
  using Order = Conditions<Index>;
  using Coordinate = typename Order::Coordinate;

  Scan(IndexScanDesc scan, void* allocation)
      : AnyScan{std::is_same_v<Index, WideIndex>},
        index_(scan->indexRelation),
        batch_(index_, scan),
        conditions_(index_),
        tuple_(index_),
        scan_(scan),
        allocation_(allocation) {
    scan->xs_itupdesc = RelationGetDescr(scan->indexRelation);
    scan->xs_itup = tuple_.get();
  }

  void restart() {
    if (batches_left_ == 0 && !scan_->xs_want_itup) rows_.aim_at(scan_);
    leave_batch();
    batch_.restart();
    started_ = false;
    mark_.reset();
    claim_end_.reset();
    compile_conditions();
  }

  // Runs for every row, so all but the step within a batch is kept out of line.
  bool next(ScanDirection asked) {
    const bool forward = ScanDirectionIsBackward(asked) == conditions_.reversed();
    const std::size_t following = step(current_, 1, forward);
    if (following >= batch_.entries().size() || scan_->kill_prior_tuple ||
        batch_.entries()[following].dead) [[unlikely]] {
      return search_on(forward);
    }
    current_ = following;
    return hand_out(forward);
  }

  int64 fill(TIDBitmap* bitmap) {
    std::array<ItemPointerData, 256> tids;
    std::size_t total = 0;
    while (read_batch(Direction::kForward)) {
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
    pfree(allocation_);
  }

 private:
  struct Mark {
    Coordinate at;
    std::uint64_t batches_left;  // tells whether `index` is into the present batch
    std::size_t index;
  };

  // Stepping below 0 wraps past the end.
  static std::size_t step(std::size_t index, std::size_t distance, bool forward) {
    return forward ? index + distance : index - distance;
  }

  [[gnu::noinline]] bool search_on(bool forward) {
    if (scan_->kill_prior_tuple && current_ < batch_.entries().size()) batch_.note_dead(current_);
    do {
      current_ = step(current_, 1, forward);
      if (current_ >= batch_.entries().size()) {
        if (!read_batch(forward ? Direction::kForward : Direction::kBackward)) return false;
        current_ = forward ? 0 : batch_.entries().size() - 1;
        for (std::size_t ahead = 0; rows_.active() && ahead < RowFetch::kDistance; ++ahead) {
          prefetch_row(ahead, forward);
        }
      }
    } while (!batch_.may_return(current_));
    return hand_out(forward);
  }

  [[gnu::always_inline]] bool hand_out(bool forward) {
    const auto entry = batch_.entries()[current_];
    scan_->xs_heaptid = decode_tid(entry.tid);
    if (rows_.active()) return ready_row(entry.tid, forward);
    if (Index::kMaxRowStride == 0 || scan_->xs_want_itup) tuple_.set(entry);
    map_pins_.prepare_row(entry.tid);
    return true;
  }

  [[gnu::noinline]] bool ready_row(std::uint64_t tid, bool forward) {
    prefetch_row(RowFetch::kDistance, forward);
    rows_.hand_over(tid);
    return true;
  }

  void prefetch_row(std::size_t ahead, bool forward) {
    const std::size_t index = step(current_, ahead, forward);
    if (index < batch_.entries().size()) rows_.prefetch_row(batch_.entries()[index].tid);
  }

  void compile_conditions() {
    zone_ = session_timezone;
    conditions_.compile({scan_->keyData, static_cast<std::size_t>(scan_->numberOfKeys)});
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
      const std::uint64_t claims = shared.peek(from);
      if (!conditions_.find(from, forward, stretch)) return false;
      const Coordinate& start = forward ? stretch.first : stretch.last;
      const auto leaf = guess_route(index_, Order::position_at(start)).leaf_fences();
      const Coordinate end = Order::coordinate_of(forward ? before(leaf.high) : leaf.low, start);
      if (shared.advance(claims, Order::beyond(end, forward))) {
        if (claims == 0) count_scan();
        claim_end_ = end;
        return true;
      }
    }
  }

  bool find_next(bool forward, Stretch<Coordinate>& stretch) {
    const Covered<Coordinate>& behind = batch_.covered();
    const bool found =
        started_ ? conditions_.find(Order::beyond(forward ? behind.last : behind.first, forward),
                                    forward, stretch)
                 : conditions_.find(end_towards(!forward), forward, stretch);
    if (scan_->parallel_scan == nullptr) {
      if (found && !started_) count_scan();
      return found;
    }
    return (found && claim_end_ &&
            (forward ? stretch.first <= *claim_end_ : stretch.last >= *claim_end_)) ||
           claim(forward, stretch);
  }

  // Moves on to the next batch that has entries. After the last, a scan that turns round starts
  // from that end.
  bool read_batch(Direction direction) {
    const bool forward = direction == Direction::kForward;
    // A cursor can outlast the time zone by which its constants were placed.
    if (zone_ != session_timezone) [[unlikely]]
      compile_conditions();
    do {
      leave_batch();
      CHECK_FOR_INTERRUPTS();
      Stretch<Coordinate> stretch;
      if (!find_next(forward, stretch)) {
        started_ = false;
        claim_end_.reset();
        return false;
      }
      batch_.read(conditions_, stretch, claim_end_ ? *claim_end_ : end_towards(forward), direction);
      started_ = true;
    } while (batch_.entries().empty());
    scan_->xs_recheck = batch_.uncertain();
    tuple_.start_batch(Order::position_at(batch_.covered().first));
    if (scan_->xs_want_itup) map_pins_.prepare_batch(scan_, batch_.entries());
    return true;
  }

  void count_scan() {
    pgstat_count_index_scan(scan_->indexRelation);
#if PG_VERSION_NUM >= 180000
    if (scan_->instrument != nullptr) ++scan_->instrument->nsearches;
#endif
  }

  Index index_;
  Batch<Index> batch_;
  Order conditions_;
  ReturnedTuple<Index> tuple_;
  RowFetch rows_;
  IndexScanDesc scan_;
  void* allocation_;
  const pg_tz* zone_ = nullptr;
  std::size_t current_ = 0;
  std::uint64_t batches_left_ = 0;
  bool started_ = false;  // so that it moves on from what the batch covered
  std::optional<Coordinate> claim_end_;
  std::optional<Mark> mark_;
  MapPins map_pins_;
};

template <KeyFamily Index>
AnyScan* make_scan(IndexScanDesc scan) {
  void* allocation = nullptr;
  void* place = allocate_aligned<Scan<Index>>(allocation);
  return new (place) Scan<Index>(scan, allocation);
}

template <class Work>
auto with_scan(IndexScanDesc scan, Work work) {
  auto& any = *static_cast<AnyScan*>(scan->opaque);
  if (any.is_wide) return work(static_cast<Scan<WideIndex>&>(any));
  return work(static_cast<Scan<NarrowIndex>&>(any));
}

}  // namespace

IndexScanDesc begin_scan(Relation index, int key_count, int order_by_count) {
  IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_by_count);
  scan->opaque = has_wide_keys(index) ? make_scan<WideIndex>(scan) : make_scan<NarrowIndex>(scan);
  return scan;
}

void restart_scan(IndexScanDesc scan, ScanKey keys, int /*key_count*/, ScanKey /*order_bys*/,
                  int /*order_by_count*/) {
  if (keys != nullptr && keys != scan->keyData)
    std::copy_n(keys, scan->numberOfKeys, scan->keyData);
  with_scan(scan, [&](auto& state) { return state.restart(); });
}

bool next_row(IndexScanDesc scan, ScanDirection direction) {
  return with_scan(scan, [&](auto& state) { return state.next(direction); });
}

int64 fill_bitmap(IndexScanDesc scan, TIDBitmap* bitmap) {
  return with_scan(scan, [&](auto& state) { return state.fill(bitmap); });
}

void mark_position(IndexScanDesc scan) {
  with_scan(scan, [&](auto& state) { return state.mark(); });
}

void restore_position(IndexScanDesc scan) {
  with_scan(scan, [&](auto& state) { return state.restore(); });
}

void end_scan(IndexScanDesc scan) {
  with_scan(scan, [&](auto& state) { return state.release(); });
}

}  // namespace learned_bin
