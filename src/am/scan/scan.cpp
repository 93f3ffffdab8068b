#include <new>

#include "am/scan/batch.hpp"
#include "am/callbacks.hpp"
#include "am/keys/key_type.hpp"
#include "am/scan/map_pins.hpp"
#include "am/scan/parallel_claims.hpp"
#include "am/storage/route.hpp"
#include "am/scan/row_fetch.hpp"

namespace learned_bin {
namespace {

constexpr auto kBeyond = static_cast<Coordinate>(kEndPosition);

// The index tuple that an index-only scan hands out, filled in again for each row.
struct alignas(MAXIMUM_ALIGNOF) ReturnedTuple {
  IndexTupleData header;
  // Either the value, whose low bytes serve for a narrower type, or a bitmap that says NULL.
  std::int64_t body;

  void set_kind(bool is_null) {
    header.t_info = sizeof(ReturnedTuple) | (is_null ? INDEX_NULL_MASK : 0);
  }
  void set_key(std::uint64_t key) {
    static_assert((from_ordered(0) & 1) == 0, "a NULL's key of 0 must make its bitmap");
    body = from_ordered(key);
  }
};

class Scan {
 public:
  static Scan& of(IndexScanDesc scan) { return *static_cast<Scan*>(scan->opaque); }

  Scan(IndexScanDesc scan, void* allocation)
      : batch_(scan), conditions_(scan->indexRelation), scan_(scan), allocation_(allocation) {
    scan->xs_itupdesc = RelationGetDescr(scan->indexRelation);
    scan->xs_itup = &tuple_.header;
  }

  void restart() {
    if (batches_left_ == 0 && !scan_->xs_want_itup) rows_.aim_at(scan_);
    leave_batch();
    batch_.restart();
    behind_.reset();
    mark_.reset();
    claim_end_.reset();
    compile_conditions();
  }

  // Runs for every row, so all but the step within a batch is kept out of line.
  bool next(ScanDirection asked) {
    const bool forward = ScanDirectionIsBackward(asked) == conditions_.descending();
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
      for (std::span<const Entry> rest = batch_.entries(); !rest.empty();) {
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
    } else if (behind_) {
      mark_ = {behind_->first, batches_left_ - 1, 0};  // just restored
    }
  }

  void restore() {
    if (mark_ && mark_->batches_left == batches_left_) {
      current_ = mark_->index;
      return;
    }
    leave_batch();
    batch_.restart();
    behind_.reset();
    if (mark_) behind_ = {mark_->at, mark_->at};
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

  // A coordinate that a stretch holds.
  struct Start {
    Coordinate at;
    std::size_t stretch;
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
    const Entry entry = batch_.entries()[current_];
    scan_->xs_heaptid = decode_tid(entry.tid);
    if (rows_.active()) return ready_row(entry.tid, forward);
    tuple_.set_key(entry.key);
    map_pins_.prepare_row(entry);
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
    conditions_.compile({scan_->keyData, static_cast<std::size_t>(scan_->numberOfKeys)});
  }

  void leave_batch() {
    batch_.leave();
    ++batches_left_;
  }

  // The first wanted coordinate from `from` on.
  [[nodiscard]] std::optional<Start> find_start(Coordinate from, bool forward) const {
    const std::span<const Stretch> all = conditions_.stretches();
    const auto found = std::partition_point(all.begin(), all.end(), [&](const Stretch& stretch) {
      return forward ? stretch.last() < from : stretch.first() <= from;
    });
    if (found == (forward ? all.end() : all.begin())) return std::nullopt;
    const auto at = static_cast<std::size_t>(found - all.begin());
    return forward ? Start{std::max(from, all[at].first()), at}
                   : Start{std::min(from, all[at - 1].last()), at - 1};
  }

  // Takes what the directory thinks is the next leaf's range away from the other processes.
  std::optional<Start> claim(bool forward) {
    SharedCursor& shared = SharedCursor::of(scan_);
    for (;;) {
      const std::optional<Coordinate> next = shared.next();
      const std::optional<Start> start =
          find_start(next.value_or(forward ? -kBeyond : kBeyond), forward);
      if (!start) return std::nullopt;
      const Position position = position_at(start->at);
      const Fences leaf = guess_route(scan_->indexRelation, position).leaf_fences();
      const Coordinate end = forward ? start->at + static_cast<Coordinate>(leaf.high - 1 - position)
                                     : start->at - static_cast<Coordinate>(position - leaf.low);
      if (shared.advance(next, forward ? end + 1 : end - 1)) {
        if (!next) count_scan();
        claim_end_ = end;
        return start;
      }
    }
  }

  std::optional<Start> next_start(bool forward) {
    Coordinate from = forward ? -kBeyond : kBeyond;
    if (behind_) from = forward ? behind_->last + 1 : behind_->first - 1;
    const std::optional<Start> start = find_start(from, forward);
    if (scan_->parallel_scan == nullptr) {
      if (start && !behind_) count_scan();
      return start;
    }
    const bool claimed =
        start && claim_end_ && (forward ? start->at <= *claim_end_ : start->at >= *claim_end_);
    return claimed ? start : claim(forward);
  }

  // Moves on to the next batch that has entries. After the last, a scan that turns round starts
  // from that end.
  bool read_batch(Direction direction) {
    const bool forward = direction == Direction::kForward;
    if (conditions_.outdated()) [[unlikely]]
      compile_conditions();
    do {
      leave_batch();
      CHECK_FOR_INTERRUPTS();
      const std::optional<Start> start = next_start(forward);
      if (!start) {
        behind_.reset();
        claim_end_.reset();
        return false;
      }
      batch_.read(conditions_.stretches(), start->stretch, start->at,
                  claim_end_.value_or(forward ? kBeyond : -kBeyond), direction);
      behind_ = batch_.covered();
    } while (batch_.entries().empty());
    scan_->xs_recheck = batch_.uncertain();
    tuple_.set_kind(batch_.holds_nulls());
    if (scan_->xs_want_itup) map_pins_.prepare_batch(scan_, batch_.entries());
    return true;
  }

  void count_scan() {
    pgstat_count_index_scan(scan_->indexRelation);
#if PG_VERSION_NUM >= 180000
    if (scan_->instrument != nullptr) ++scan_->instrument->nsearches;
#endif
  }

  Batch batch_;
  std::optional<Covered> behind_;  // what the scan moves on from; nothing before it starts
  std::optional<Coordinate> claim_end_;
  std::optional<Mark> mark_;
  Conditions conditions_;
  RowFetch rows_;
  MapPins map_pins_;
  IndexScanDesc scan_;
  void* allocation_;
  std::size_t current_ = 0;
  std::uint64_t batches_left_ = 0;
  ReturnedTuple tuple_{};
};

}  // namespace

IndexScanDesc begin_scan(Relation index, int key_count, int order_by_count) {
  IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_by_count);
  // palloc() does not align for 128-bit integers.
  void* allocation = palloc(sizeof(Scan) + alignof(Scan));
  scan->opaque =
      new (reinterpret_cast<void*>(TYPEALIGN(alignof(Scan), allocation))) Scan(scan, allocation);
  return scan;
}

void restart_scan(IndexScanDesc scan, ScanKey keys, int /*key_count*/, ScanKey /*order_bys*/,
                  int /*order_by_count*/) {
  if (keys != nullptr && keys != scan->keyData)
    std::copy_n(keys, scan->numberOfKeys, scan->keyData);
  Scan::of(scan).restart();
}

bool next_row(IndexScanDesc scan, ScanDirection direction) {
  return Scan::of(scan).next(direction);
}

int64 fill_bitmap(IndexScanDesc scan, TIDBitmap* bitmap) {
  return Scan::of(scan).fill(bitmap);
}

void mark_position(IndexScanDesc scan) {
  Scan::of(scan).mark();
}

void restore_position(IndexScanDesc scan) {
  Scan::of(scan).restore();
}

void end_scan(IndexScanDesc scan) {
  Scan::of(scan).release();
}

}  // namespace learned_bin
