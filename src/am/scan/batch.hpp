// A scan's private copy of some of one leaf's entries.
//
// A scan remembers no page and follows no sibling link. It knows only which coordinates its batch
// is complete for, and finds the next batch by key; so splits, merges and reuse cannot mislead it.
#pragma once

#include "am/keys/narrow_conditions.hpp"
#include "am/storage/leaf_version.hpp"

namespace learned_bin {

// Both ends included.
struct Covered {
  Coordinate first;
  Coordinate last;
};

class Batch {
 public:
  explicit Batch(IndexScanDesc scan);

  // Reads from `start`, which lies in stretches[at], in `direction` and no further than `stop`.
  // There may be no entries in what it covers.
  void read(std::span<const Stretch> stretches, std::size_t at, Coordinate start, Coordinate stop,
            Direction direction);

  // Gives up the entries and the pin, after marking the entries found dead.
  void leave() {
    if (found_dead_ > 0 || BufferIsValid(pin_)) let_go();
    count_ = 0;
  }

  // Makes the next batch a small one again.
  void restart() { limit_ = kFirstLimit; }

  void release();

  void note_dead(std::size_t index) {
    entries_[index].dead = true;
    ++found_dead_;
  }

  // Whether an index-only scan may hand this entry to the executor.
  [[nodiscard]] bool may_return(std::size_t index) {
    return !entries_[index].dead || !guards_standby_ || visible_in_table(entries_[index]);
  }

  [[nodiscard]] std::span<const Entry> entries() const { return {entries_.data(), count_}; }
  [[nodiscard]] Coordinate coordinate(std::size_t index) const {
    return base_ + static_cast<Coordinate>(entries_[index].position());
  }
  [[nodiscard]] Covered covered() const { return covered_; }
  [[nodiscard]] bool holds_nulls() const { return base_ != 0; }
  [[nodiscard]] bool uncertain() const { return uncertain_; }

 private:
  // LIMIT 1 should not pay for unpacking thousands of entries.
  static constexpr std::size_t kFirstLimit = 112;
  static constexpr std::size_t kLastLimit = 1792;

  void copy_entries(Buffer buffer, std::span<const Stretch> stretches, std::size_t at,
                    Covered wanted, Direction direction);
  void lock_covered(Buffer buffer, std::span<const Stretch> stretches, std::size_t at,
                    Direction direction) const;
  void let_go();
  void flag_unsettled();
  [[nodiscard]] bool visible_in_table(const Entry& entry);

  Covered covered_{};
  Coordinate base_ = 0;
  IndexScanDesc scan_;
  MemoryContext owner_;
  std::span<Entry> entries_;
  std::size_t count_ = 0;
  std::size_t limit_ = kFirstLimit;
  std::size_t found_dead_ = 0;
  LeafVersion leaf_{};
  Buffer pin_ = InvalidBuffer;
  Buffer visibility_map_ = InvalidBuffer;
  TupleTableSlot* row_ = nullptr;
  bool uncertain_ = false;
  bool guards_standby_ = false;
};

}  // namespace learned_bin
