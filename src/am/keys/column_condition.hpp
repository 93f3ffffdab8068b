// The values of one column that satisfy all of a scan's conditions on it.
#pragma once

#include "am/keys/key_list.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {

// Where a scan keeps its lists of keys. It is made when first needed.
class ListMemory {
 public:
  void reset() {
    if (context_ != nullptr) MemoryContextReset(context_);
  }
  MemoryContext get() {
    // With such small blocks, a list of over a kilobyte is not rounded up.
    if (context_ == nullptr) {
      context_ =
          AllocSetContextCreateInternal(owner_, "learned_bin conditions", ALLOCSET_SMALL_SIZES);
    }
    return context_;
  }
  void release() {
    if (context_ != nullptr) MemoryContextDelete(context_);
  }

 private:
  MemoryContext owner_ = CurrentMemoryContext;
  MemoryContext context_ = nullptr;
};

// A range of keys, of which a list may admit only some.
class ColumnCondition {
 public:
  // Admits no key outside `all`. Only `= ANY` keeps memory, and its array must outlive the result.
  void compile(std::span<const ScanKeyData> keys, AttrNumber column, Oid type,
               const KeyInterval& all, ListMemory& memory);

  // From the least key that may match to the greatest.
  [[nodiscard]] const KeyInterval& range() const { return range_; }
  // Whether there are gaps in it.
  [[nodiscard]] bool is_list() const { return list_.size() > 0; }
  [[nodiscard]] bool admits_nulls() const { return nulls_; }

  // The interval that holds the key, or else the next one in this direction; empty if there is
  // none.
  [[nodiscard]] KeyInterval nearest(ColumnKey key, bool forward) const {
    if (forward ? key > range_.high : key < range_.low) return kNoKeys;
    if (is_list() || range_.uncertain) [[unlikely]]
      return nearest_part(key, forward);
    return range_;
  }

 private:
  void compare(const ScanKeyData& key, Oid type);
  void compile_lists(std::span<const ScanKeyData> keys, AttrNumber column, Oid type);
  [[nodiscard]] KeyInterval nearest_part(ColumnKey key, bool forward) const;

  KeyInterval range_{};
  KeyInterval certain_{};  // the keys that surely pass the comparisons that can be uncertain
  KeyList list_;
  bool nulls_ = false;
};

}  // namespace learned_bin
