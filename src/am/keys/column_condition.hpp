// The values of one column that satisfy all of a scan's conditions on it.
#pragma once

#include "am/keys/key_type.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {

// Both ends included.
struct KeyInterval {
  ColumnKey low;
  ColumnKey high;
  bool uncertain;  // some of its keys may not match, and the executor must test them

  [[nodiscard]] bool empty() const { return low > high; }
};

// Where a scan keeps its lists of intervals. It is made when first needed.
class ListMemory {
 public:
  void reset() {
    if (context_ != nullptr) MemoryContextReset(context_);
  }
  MemoryContext get() {
    if (context_ == nullptr) context_ = make_context(owner_, "learned_bin conditions");
    return context_;
  }
  void release() {
    if (context_ != nullptr) MemoryContextDelete(context_);
  }

 private:
  MemoryContext owner_ = CurrentMemoryContext;
  MemoryContext context_ = nullptr;
};

class ColumnCondition {
 public:
  // Plain comparisons allocate nothing.
  void compile(std::span<const ScanKeyData> keys, AttrNumber column, Oid type, ListMemory& memory);

  // Ascending and disjoint. They may reach beyond the type's range.
  [[nodiscard]] std::span<const KeyInterval> values() const { return values_; }
  [[nodiscard]] bool admits_nulls() const { return nulls_; }

 private:
  KeyInterval range_{};
  std::span<KeyInterval> values_;
  bool nulls_ = false;
};

}  // namespace learned_bin
