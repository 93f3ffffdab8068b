// The keys that equal some element of an array.
#pragma once

#include "am/keys/key_interval.hpp"

namespace learned_bin {

// The scan of each partition has its own, so it takes one word for an element.
class KeyList {
 public:
  KeyList() = default;
  // Keeps the elements that reach into `within`, in the current memory context. The key's array
  // must outlive it.
  KeyList(const ScanKeyData& key, Oid column_type, const KeyInterval& within);

  // Keeps the keys that are in both, and frees the other.
  void intersect(KeyList& other);

  // In intervals.
  [[nodiscard]] std::size_t size() const { return points_.size() + windows_.size(); }
  [[nodiscard]] bool has_uncertain() const { return !windows_.empty(); }

  // The interval that holds the key, or else the next one in this direction; empty if there is
  // none.
  [[nodiscard]] KeyInterval nearest(ColumnKey key, bool forward) const;

 private:
  // Local times that may or may not equal an instant, around a change of the clocks.
  struct Window {
    std::uint64_t low;
    std::uint64_t high;
  };
  class WindowSet;

  [[nodiscard]] KeyInterval keys_of(std::uint64_t point) const;
  [[nodiscard]] KeyInterval nearest_point(ColumnKey key, bool forward) const;
  [[nodiscard]] KeyInterval nearest_window(ColumnKey key, bool forward) const;
  void settle(std::size_t points, WindowSet& windows);

  // Both ascend, and all are disjoint. A point is the least of some equal keys, or a uuid's
  // address.
  std::span<std::uint64_t> points_;
  std::span<Window> windows_;
  Oid type_ = InvalidOid;
};

}  // namespace learned_bin
