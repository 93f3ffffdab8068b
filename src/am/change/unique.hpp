// Checking that no live row has a key already.
#pragma once

#include "am/keys/families.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {

template <KeyFamily Index>
class UniqueCheck {
 public:
  UniqueCheck(const Index& index, Relation table, IndexUniqueCheck mode,
              const typename Index::Row& row)
      : index_(index), table_(table), mode_(mode), row_(row) {}

  // Returns the exclusively locked leaf that covers the position, once no other row has the key;
  // no one can add one until that lock and finish() are both through. Waits for transactions in
  // progress, and raises btree's error for a duplicate. A deferred check only takes note of one.
  Buffer lock_leaf_if_unique();

  // Call with no buffer locked, after each lock_leaf_if_unique().
  void finish() {
    if (std::exchange(holds_structure_, false)) unlock_structure(index_);
  }

  [[nodiscard]] bool surely_unique() const { return surely_unique_; }

 private:
  enum class Verdict : std::uint8_t { kClear, kSettled, kMustWait };

  Buffer try_lock_leaf();
  Verdict examine_leaf(Buffer buffer, const PositionOf<Index>& first,
                       const PositionOf<Index>& last);
  Verdict examine_rival(Buffer buffer);

  const Index& index_;
  Relation table_;
  IndexUniqueCheck mode_;
  const typename Index::Row& row_;
  SnapshotData dirty_;  // set when a check starts
  bool holds_structure_ = false;
  bool surely_unique_ = true;
};

}  // namespace learned_bin
