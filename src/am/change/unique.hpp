// Checking that no live row has a key already.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

class UniqueCheck {
 public:
  UniqueCheck(Relation index, Relation table, IndexUniqueCheck mode, Position position)
      : index_(index), table_(table), mode_(mode), position_(position) {}

  // Returns the exclusively locked leaf that covers the position, once no other row has the key;
  // no one can add one until that lock and finish() are both through. Waits for transactions in
  // progress, and raises btree's error for a duplicate. A deferred check only takes note of one.
  Buffer lock_leaf_if_unique();

  // Call with no buffer locked, after each lock_leaf_if_unique().
  void finish();

  [[nodiscard]] bool surely_unique() const { return surely_unique_; }

 private:
  enum class Verdict : std::uint8_t { kClear, kSettled, kMustWait };

  [[nodiscard]] Position first() const { return position_ - tid_of(position_); }
  [[nodiscard]] Position last() const { return position_ | kMaxTid; }

  Buffer try_lock_leaf();
  Verdict examine_leaf(Buffer buffer);
  Verdict examine_rival(Buffer buffer);

  Relation index_;
  Relation table_;
  IndexUniqueCheck mode_;
  Position position_;
  SnapshotData dirty_{};
  bool holds_structure_ = false;
  bool surely_unique_ = true;
};

// "(k)=(1)", or null if the user may not see the key.
char* describe_key(Relation index, Position position);

}  // namespace learned_bin
