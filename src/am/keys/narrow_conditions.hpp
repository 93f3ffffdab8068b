// From a scan's conditions to the stretches of the index that can satisfy them all.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// A position in the order in which a scan goes. That is the stored order, except that NULLs which
// come before the values are moved below zero.
using Coordinate = Int128;

constexpr Position position_at(Coordinate coordinate) {
  return static_cast<Position>(coordinate) & (kEndPosition - 1);
}

struct Stretch {
  KeyRange keys;
  std::int8_t region;  // 0 for values; -1 or 1 for NULLs before or after them
  bool uncertain;      // some of its keys may not match, and the executor must test them

  [[nodiscard]] Coordinate base() const { return region * static_cast<Coordinate>(kNullRegion); }
  [[nodiscard]] Coordinate first() const {
    return base() + static_cast<Coordinate>(make_position(keys.min, 0));
  }
  [[nodiscard]] Coordinate last() const {
    return base() + static_cast<Coordinate>(make_position(keys.max, kMaxTid));
  }
};

class Conditions {
 public:
  explicit Conditions(Relation index);

  // Replaces the stretches. Plain comparisons allocate nothing.
  void compile(std::span<const ScanKeyData> keys);
  void release();

  // A cursor can outlast the time zone by which its constants were placed.
  [[nodiscard]] bool outdated() const { return zone_ != session_timezone; }

  // Ascending and disjoint.
  [[nodiscard]] std::span<const Stretch> stretches() const { return stretches_; }

  // A descending index is stored like any other, and scanned the other way.
  [[nodiscard]] bool descending() const { return descending_; }

 private:
  void narrow_by_lists(std::span<const ScanKeyData> keys);

  Oid column_type_;
  bool descending_;
  bool nulls_low_;
  const pg_tz* zone_ = nullptr;
  MemoryContext owner_;
  MemoryContext lists_ = nullptr;
  std::array<Stretch, 2> few_{};
  std::span<Stretch> stretches_;
};

}  // namespace learned_bin
