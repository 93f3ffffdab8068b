#include "am/scan/steering.hpp"

#include "am/scan/cursor.hpp"
#include "am/scan/scan.hpp"
#include "am/scan/whole_leaf.hpp"

namespace learned_bin {
namespace {

// Moves a cursor on over a run of alike entries.
template <KeyFamily Index>
class AlikeEntries {
 public:
  using Order = Conditions<Index>;
  using Coordinate = typename Order::Coordinate;

  AlikeEntries(Cursor<Index>& cursor, ScanDirection direction, SharedPrefix prefix)
      : cursor_(cursor),
        batch_(cursor.batch()),
        forward_(cursor.goes_forward(direction)),
        end_(end_of_alike(cursor.index(), batch_.coordinate(cursor.current()), prefix, forward_)) {}

  void skip(bool turns_round) {
    if (ends_in_batch()) {
      const auto rest = cursor_.rest(forward_);
      const auto before_place = [&](const auto& entry) { return lies_beyond(entry) != forward_; };
      const auto place = std::partition_point(rest.begin(), rest.end(), before_place);
      cursor_.jump_within(forward_ ? place - rest.begin() : rest.end() - place, forward_);
      if (turns_round) cursor_.turn_round(forward_);
    } else {
      // No entry lies just there, so it suits either direction.
      cursor_.jump_past({end_, end_});
      batch_.restart();
    }
  }

  std::uint64_t count(VisibleBlocks& visible, DoubtfulRows& doubtful) {
    std::uint64_t total = 0;
    while (!batch_.uncertain()) {
      total += count_in_batch(visible, doubtful);
      if (!cursor_.rest(forward_).empty() || ends_in_batch()) break;
      Stretch<Coordinate> stretch;
      do {
        if (!cursor_.find_batch(forward_, stretch) ||
            (forward_ ? stretch.first > end_ : stretch.last < end_)) {
          return total;
        }
      } while (count_leaf(stretch, visible, total));
      cursor_.read_batch(stretch, forward_);
    }
    return total;
  }

 private:
  [[nodiscard]] bool ends_in_batch() const {
    return forward_ ? end_ < batch_.covered().last : end_ > batch_.covered().first;
  }

  // Takes an entry of a batch in which the run ends.
  [[nodiscard]] bool lies_beyond(const EntryOf<Index>& entry) const {
    const PositionOf<Index>& end = Index::relative(Order::position_at(end_));
    return forward_ ? lies_after(entry, end) : lies_before(entry, end);
  }

  std::size_t count_in_batch(VisibleBlocks& visible, DoubtfulRows& doubtful) {
    const auto rest = cursor_.rest(forward_);
    assert(rest.empty() || batch_.is_pinned());
    const bool may_end = ends_in_batch();
    const bool has_read_map = batch_.guards_standby();
    BlockNumber settled = InvalidBlockNumber;
    std::size_t passed = 0;
    std::size_t put_aside = 0;
    for (; passed < rest.size(); ++passed) {
      const EntryOf<Index>& entry = rest[forward_ ? passed : rest.size() - 1 - passed];
      if (may_end && lies_beyond(entry)) break;
      const BlockNumber block = block_of(entry.tid);
      if (!entry.dead && (has_read_map || block == settled)) continue;
      if (!entry.dead && is_settled(block, visible)) {
        settled = block;
        continue;
      }
      if (!doubtful.put_aside(entry.tid)) break;
      ++put_aside;
    }
    cursor_.pass(passed, forward_);
    return passed - put_aside;
  }

  bool is_settled(BlockNumber block, VisibleBlocks& visible) const {
    if (!visible.has(block)) return false;
    if (!IsolationIsSerializable()) return true;
    // A delete leaves the index alone, so only this lock can meet it. One that came just before the
    // lock has cleared the bit.
    PredicateLockPage(cursor_.descriptor()->heapRelation, block, cursor_.descriptor()->xs_snapshot);
    return visible.has(block);
  }

  bool count_leaf(const Stretch<Coordinate>& stretch, VisibleBlocks& visible,
                  std::uint64_t& total) {
    const std::optional<std::size_t> count = pass_whole_leaf(
        cursor_, forward_, stretch, end_, std::numeric_limits<std::uint64_t>::max(), visible);
    total += count.value_or(0);
    return count.has_value();
  }

  Cursor<Index>& cursor_;
  Batch<Index>& batch_;
  bool forward_;
  Coordinate end_;
};

page::Position position_near(const NarrowIndex& /*index*/, ColumnKey key) {
  return page::make_position(static_cast<std::uint64_t>(key), 0);
}

wide::Position position_near(const WideIndex& index, ColumnKey key) {
  const WideColumn& first = index.key_columns()[0];
  wide::Position position{};
  first.store(position.bytes.data(), wide::kValue, first.stored(key));
  return position;
}

}  // namespace

bool can_steer(IndexScanDesc scan) {
  return scan != nullptr && scan->indexRelation->rd_indam->amgettuple == next_row &&
         scan->parallel_scan == nullptr && IsMVCCSnapshot(scan->xs_snapshot);
}

void work_within(IndexScanDesc scan, Allowance& allowance) {
  assert(can_steer(scan));
  with_cursor(scan, [&](auto& cursor) { cursor.work_within(&allowance); });
}

void skip_alike(IndexScanDesc scan, ScanDirection direction, SharedPrefix prefix) {
  assert(can_steer(scan));
  with_cursor(scan, [&](auto& cursor) { AlikeEntries(cursor, direction, prefix).skip(false); });
}

void go_to_end_of_alike(IndexScanDesc scan, ScanDirection direction, SharedPrefix prefix) {
  assert(can_steer(scan));
  with_cursor(scan, [&](auto& cursor) { AlikeEntries(cursor, direction, prefix).skip(true); });
}

std::uint64_t count_alike(IndexScanDesc scan, ScanDirection direction, SharedPrefix prefix,
                          VisibleBlocks& visible, DoubtfulRows& doubtful) {
  assert(can_steer(scan) && scan->xs_want_itup);
  const std::uint64_t count = with_cursor(scan, [&](auto& cursor) {
    return AlikeEntries(cursor, direction, prefix).count(visible, doubtful);
  });
  pgstat_count_index_tuples(scan->indexRelation, static_cast<int64>(count));
  return count;
}

void search_for(IndexScanDesc scan, std::span<const ScanKeyData> keys) {
  assert(can_steer(scan));
  with_cursor(scan, [&](auto& cursor) { cursor.restart(keys); });
}

void foresee_search(IndexScanDesc scan, ColumnKey key) {
  with_cursor(scan, [&]<class Index>(Cursor<Index>& cursor) {
    if constexpr (Index::kFixedWidth) {
      const auto position = position_near(cursor.index(), key);
      const auto route = guess_route(cursor.index(), position);
      if (route.leaf().hint > 0) route.prefetch_leaf(position);
    }
  });
}

std::size_t list_rows(IndexScanDesc scan, std::size_t search, std::span<page::Entry> room) {
  return with_cursor(scan, [&](auto& cursor) {
    std::size_t count = 0;
    while (count < room.size() && (!cursor.rest(true).empty() || cursor.move_on(true))) {
      auto rest = cursor.rest(true);
      rest = rest.first(std::min(rest.size(), room.size() - count));
      for (const auto& entry : rest) {
        room[count++] = ListedRow::store(entry.tid, search, cursor.batch().uncertain());
      }
      cursor.pass(rest.size(), true);
    }
    return count;
  });
}

std::size_t count_entries(IndexScanDesc scan, std::size_t most) {
  return with_cursor(scan, [&](auto& cursor) {
    std::size_t count = 0;
    while (count <= most && (!cursor.rest(true).empty() || cursor.move_on(true))) {
      count += cursor.rest(true).size();
      cursor.pass(cursor.rest(true).size(), true);
    }
    return count;
  });
}

std::uint64_t take_returned(IndexScanDesc scan) {
  return with_cursor(scan, [](auto& cursor) { return cursor.take_returned(); });
}

void return_rows_of(IndexScanDesc scan, RowList* list) {
  with_cursor(scan, [&](auto& cursor) { cursor.return_rows_of(list); });
}

}  // namespace learned_bin
