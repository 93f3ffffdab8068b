// From a scan's conditions to the stretches of a narrow index that can satisfy them all.
#pragma once

#include "am/keys/column_condition.hpp"
#include "am/keys/narrow/index.hpp"
#include "am/keys/stretch.hpp"

namespace learned_bin {

template <>
class Conditions<NarrowIndex> {
 public:
  // A position in the order in which a scan goes. That is the stored order, except that NULLs which
  // come before the values are moved below zero.
  using Coordinate = Int128;

  static constexpr Coordinate kGreatest = page::kEndPosition;
  static constexpr Coordinate kLeast = -kGreatest;

  static constexpr page::Position position_at(Coordinate coordinate) {
    return static_cast<page::Position>(coordinate) & (page::kEndPosition - 1);
  }
  // Of a position in the region of `near`.
  static constexpr Coordinate coordinate_of(page::Position position, Coordinate near) {
    return (near & -kRegion) + static_cast<Coordinate>(NarrowIndex::relative(position));
  }
  static constexpr Coordinate beyond(Coordinate coordinate, bool forward) {
    return forward ? coordinate + 1 : coordinate - 1;
  }

  explicit Conditions(const NarrowIndex& index)
      : type_(index.type()),
        descending_((index->rd_indoption[0] & INDOPTION_DESC) != 0),
        nulls_low_(((index->rd_indoption[0] & INDOPTION_NULLS_FIRST) != 0) != descending_) {}

  void compile(std::span<const ScanKeyData> keys) {
    memory_.reset();
    column_.compile(keys, 1, type_, kAllKeys, memory_);
  }
  // After a change of time zone, with the scan under way.
  void place_again(std::span<const ScanKeyData> keys) { compile(keys); }
  void release() { memory_.release(); }

  // A descending index is stored like any other, and scanned the other way.
  [[nodiscard]] bool reversed() const { return descending_; }

  // Finds the stretch that a scan from `from` meets first, and starts it no earlier than that.
  bool find(Coordinate from, bool forward, Stretch<Coordinate>& found) const {
    const bool nulls_lead = nulls_low_ == forward;
    const bool any = (nulls_lead && find_nulls(from, forward, found)) ||
                     find_values(from, forward, found) ||
                     (!nulls_lead && find_nulls(from, forward, found));
    if (any && forward) found.first = std::max(found.first, from);
    if (any && !forward) found.last = std::min(found.last, from);
    return any;
  }

  // For a filtered stretch, of which there are none.
  static bool matches(const page::Entry& /*entry*/) { return true; }

 private:
  static constexpr Coordinate kRegion = page::kNullRegion;
  static constexpr KeyInterval kAllKeys{0, kMaxOrdered, false};

  static Coordinate first_of(const KeyInterval& keys) {
    return static_cast<Coordinate>(page::make_position(static_cast<std::uint64_t>(keys.low), 0));
  }
  static Coordinate last_of(const KeyInterval& keys) {
    return static_cast<Coordinate>(
        page::make_position(static_cast<std::uint64_t>(keys.high), kMaxTid));
  }

  bool find_nulls(Coordinate from, bool forward, Stretch<Coordinate>& found) const {
    if (!column_.admits_nulls()) return false;
    const Coordinate first = nulls_low_ ? -kRegion : kRegion;
    found = {first, first + kMaxTid, false, false, false};
    return forward ? from <= found.last : from >= found.first;
  }

  bool find_values(Coordinate from, bool forward, Stretch<Coordinate>& found) const {
    if (forward ? from >= kRegion : from < 0) return false;
    const auto position = static_cast<page::Position>(std::clamp<Coordinate>(from, 0, kRegion - 1));
    const KeyInterval keys = column_.nearest(page::key_of(position), forward);
    if (keys.empty()) return false;
    const bool is_last =
        forward ? keys.high == column_.range().high : keys.low == column_.range().low;
    found = {first_of(keys), last_of(keys), keys.uncertain, false,
             is_last && !column_.admits_nulls()};
    return true;
  }

  Oid type_;
  bool descending_;
  bool nulls_low_;
  ListMemory memory_;
  ColumnCondition column_;
};

}  // namespace learned_bin
