#include "am/scan/passed_rows.hpp"

#include "am/scan/cursor.hpp"
#include "am/scan/steering.hpp"
#include "am/scan/whole_leaf.hpp"

namespace learned_bin {
namespace {

// Counts off a cursor's rows: by a leaf's header, by the visibility map, or else in the table.
template <KeyFamily Index>
class RowPasser {
 public:
  using Order = Conditions<Index>;
  using Coordinate = typename Order::Coordinate;

  RowPasser(Cursor<Index>& cursor, ScanDirection direction, TupleTableSlot* table_row)
      : cursor_(cursor),
        batch_(cursor.batch()),
        scan_(cursor.descriptor()),
        table_row_(table_row),
        forward_(cursor.goes_forward(direction)) {}

  std::int64_t pass(std::int64_t most, Allowance& allowance) {
    left_ = most;
    visible_.aim_at(scan_->heapRelation);
    // The map vouches only for entries that were read as an index-only scan reads them.
    const bool wants_values = std::exchange(scan_->xs_want_itup, true);
    if (!batch_.is_pinned() && !cursor_.rest(forward_).empty()) {
      const Coordinate here = batch_.coordinate(cursor_.current());
      cursor_.jump_past({here, here});
    }
    Stretch<Coordinate> stretch;
    while (pass_batch() && allowance.lets_go_on(std::exchange(fetches_, 0)) &&
           cursor_.find_batch(forward_, stretch) && !stretch.uncertain) {
      if (!pass_leaf(stretch)) read_batch(stretch);
    }
    scan_->xs_want_itup = wants_values;
    visible_.release();
    ExecClearTuple(table_row_);
    return most - left_;
  }

 private:
  // A scan that visits the table asks for its pages ahead. That is quicker once a batch needs more
  // than a few of them, and one for every so many entries.
  static constexpr std::size_t kFewPages = 16;
  static constexpr std::size_t kEntriesForPage = 4;

  // Values are slow to unpack, but only they can tell a place within a batch. They are left out of
  // one that is likely to be passed whole, which it then must be.
  void read_batch(Stretch<Coordinate>& stretch) {
    has_only_tids_ = !Index::kFixedWidth && has_passed_batch_ &&
                     left_ > static_cast<std::int64_t>(Batch<Index>::most_entries());
    batch_.need_only_tids(has_only_tids_);
    has_passed_batch_ |= cursor_.read_batch(stretch, forward_);
    batch_.need_only_tids(false);
  }

  // Whether it is to go on after the batch.
  bool pass_batch() {
    const auto rest = cursor_.rest(forward_);
    if (rest.empty()) return left_ > 0;
    if (batch_.uncertain()) return false;
    assert(batch_.is_pinned());
    const bool has_read_map = batch_.guards_standby();
    BlockNumber settled = InvalidBlockNumber;
    BlockNumber visited = InvalidBlockNumber;
    std::size_t pages = 0;
    std::size_t passed = 0;
    for (; passed < rest.size() && left_ > 0; ++passed) {
      const EntryOf<Index>& entry = rest[forward_ ? passed : rest.size() - 1 - passed];
      const BlockNumber block = block_of(entry.tid);
      if (!entry.dead && (block == settled || has_read_map || is_all_visible(block))) {
        settled = block;
        --left_;
        continue;
      }
      pages += std::exchange(visited, block) != block ? 1 : 0;
      if (!has_only_tids_ && are_many(pages, passed)) break;
      left_ -= is_visible_in_table(entry) ? 1 : 0;
    }
    cursor_.pass(passed, forward_);
    assert(!has_only_tids_ || passed == rest.size());
    return passed == rest.size() && left_ > 0 && !are_many(pages, passed);
  }

  static bool are_many(std::size_t pages, std::size_t entries) {
    return pages > kFewPages + entries / kEntriesForPage;
  }

  bool is_all_visible(BlockNumber block) {
    if (!visible_.has(block)) return false;
    if (!IsolationIsSerializable()) return true;
    // Only this lock can meet a delete. One that came just before it has cleared the bit.
    PredicateLockPage(scan_->heapRelation, block, scan_->xs_snapshot);
    return visible_.has(block);
  }

  bool is_visible_in_table(const EntryOf<Index>& entry) {
    ++fetches_;
    scan_->xs_heaptid = decode_tid(entry.tid);
    const bool is_visible = index_fetch_heap(scan_, table_row_);
    if (std::exchange(scan_->kill_prior_tuple, false)) {
      batch_.note_dead(static_cast<std::size_t>(&entry - batch_.entries().data()));
    }
    return is_visible;
  }

  bool pass_leaf(const Stretch<Coordinate>& stretch) {
    const std::optional<std::size_t> count =
        pass_whole_leaf(cursor_, forward_, stretch, forward_ ? stretch.last : stretch.first,
                        static_cast<std::uint64_t>(left_), visible_);
    left_ -= static_cast<std::int64_t>(count.value_or(0));
    return count.has_value();
  }

  Cursor<Index>& cursor_;
  Batch<Index>& batch_;
  IndexScanDesc scan_;
  TupleTableSlot* table_row_;
  bool forward_;
  VisibleBlocks visible_;
  std::int64_t left_ = 0;
  std::uint64_t fetches_ = 0;
  bool has_passed_batch_ = false;  // that it read itself
  bool has_only_tids_ = false;
};

}  // namespace

std::int64_t pass_rows(IndexScanDesc scan, ScanDirection direction, std::int64_t most,
                       TupleTableSlot* table_row, Allowance& allowance) {
  assert(can_steer(scan) && !scan->kill_prior_tuple);
  const std::int64_t passed = with_cursor(scan, [&](auto& cursor) {
    return RowPasser(cursor, direction, table_row).pass(most, allowance);
  });
  pgstat_count_index_tuples(scan->indexRelation, passed);
  return passed;
}

}  // namespace learned_bin
