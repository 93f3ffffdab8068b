// A scan's private copy of some of one leaf's entries.
//
// A scan remembers no page and follows no sibling link. It knows only which coordinates its batch
// is complete for, and finds the next batch by key; so splits, merges and reuse cannot mislead it.
#pragma once

#include "am/keys/entry_buffer.hpp"
#include "am/keys/general/conditions.hpp"
#include "am/keys/narrow/conditions.hpp"
#include "am/keys/wide/conditions.hpp"
#include "am/server/versions.hpp"
#include "am/storage/leaf_version.hpp"

namespace learned_bin {

// Both ends included.
template <class Coordinate>
struct Covered {
  Coordinate first;
  Coordinate last;
};

template <KeyFamily Index>
class Batch {
 public:
  using Entry = EntryOf<Index>;
  using Coordinate = typename Conditions<Index>::Coordinate;

  // `index` must outlive it.
  Batch(const Index& index, IndexScanDesc scan);

  // Reads from the start of `stretch`, which it overwrites, in `direction` and no further than
  // `stop`. There may be no entries in what it covers.
  void read(const Conditions<Index>& conditions, Stretch<Coordinate>& stretch,
            const Coordinate& stop, Direction direction);

  // Gives up the entries and the pin, after marking the entries found dead.
  void leave() {
    if (found_dead_ > 0 || BufferIsValid(pin_)) let_go();
    count_ = 0;
  }

  // Makes the next batch a small one again.
  void restart() { limit_ = first_limit(index_); }

  // For a reader whose entries no answer depends on.
  void lock_no_keys() { locks_keys_ = false; }

  // For a reader that takes neither values nor positions from the entries.
  void need_only_tids(bool only = true) { needs_rows_ = !only; }

  // No batch has more.
  static constexpr std::size_t most_entries() { return kLastLimit + kMaxTail; }

  void release();

  void note_dead(std::size_t index) {
    assert(index < count_);
    entries_[index].dead = true;
    ++found_dead_;
  }

  // Whether an index-only scan may hand this entry to the executor.
  [[nodiscard]] bool may_return(std::size_t index) {
    return !entries_[index].dead || !guards_standby_ || visible_in_table(entries_[index].tid);
  }

  [[nodiscard]] std::span<const Entry> entries() const { return {entries_, count_}; }
  [[nodiscard]] Coordinate coordinate(std::size_t index) const {
    return Conditions<Index>::coordinate_of(entries_[index].position(), covered_.first);
  }
  // A scan that goes back to a mark sets this, and moves on from it.
  Covered<Coordinate>& covered() { return covered_; }
  [[nodiscard]] Coordinate beyond(bool forward) const {
    return Conditions<Index>::beyond(forward ? covered_.last : covered_.first, forward);
  }
  [[nodiscard]] bool is_pinned() const { return BufferIsValid(pin_); }
  [[nodiscard]] bool uncertain() const { return uncertain_; }
  // If so, the visibility map has vouched for each entry that is not flagged dead.
  [[nodiscard]] bool guards_standby() const { return guards_standby_; }

 private:
  // LIMIT 1 should not pay for unpacking thousands of entries, and a wide one costs more.
  static std::size_t first_limit(const Index& index) {
    if constexpr (Index::kFixedWidth) {
      return kHasRows<Index> ? 28 : 112;
    } else {
      return index.schema().key_fields() == 1 && index.schema().columns().size() == 1 ? 112 : 28;
    }
  }
  static constexpr std::size_t kLastLimit = 1792;

  // A query may have a scan open on each of many partitions, so long rows come fewer at a time.
  static std::size_t last_limit(const Index& index) {
    constexpr std::size_t kMostBytes = 40 << 10;
    const std::size_t count = kMostBytes / EntryBuffer<Index>::bytes_for_each(index);
    return std::clamp(count, 4 * first_limit(index) + kMaxTail, kLastLimit + kMaxTail) - kMaxTail;
  }

  void make_room(std::size_t limit);
  void copy_entries(Buffer buffer, const Conditions<Index>& conditions,
                    Stretch<Coordinate>& stretch, Direction direction);
  typename Index::Answer copy_all(Buffer buffer, const typename Index::Request& request);
  typename Index::Answer copy_matching(Buffer buffer, const Conditions<Index>& conditions,
                                       typename Index::Request request);
  void let_go();
  void flag_unsettled();
  [[nodiscard]] bool visible_in_table(std::uint64_t row);

  const Index& index_;
  IndexScanDesc scan_;
  MemoryContext owner_;
  std::size_t last_limit_;
  EntryBuffer<Index> buffer_;
  Entry* entries_ = nullptr;  // the buffer's
  std::size_t room_ = 0;      // for so high a limit
  std::size_t count_ = 0;
  std::size_t limit_ = first_limit(index_);
  std::size_t found_dead_ = 0;
  LeafVersion leaf_{};
  Buffer pin_ = InvalidBuffer;
  Buffer visibility_map_ = InvalidBuffer;
  TupleTableSlot* row_ = nullptr;
  bool locks_keys_ = true;
  bool needs_rows_ = true;
  bool uncertain_ = false;
  bool guards_standby_ = false;
  Covered<Coordinate> covered_{};
};

}  // namespace learned_bin
