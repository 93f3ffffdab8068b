// From a scan's conditions to the stretches of a wide index that can satisfy them all.
//
// Each column admits some intervals. Their product is never written out: from any position, the
// next one that satisfies every column is worked out when it is wanted. Where the columns that a
// stretch fixes do not settle all conditions, the scan reads a few entries, tests them, and asks
// again from the last. So it skips when the earlier columns have few values, and is a plain scan
// when they have many.
#pragma once

#include "am/keys/column_condition.hpp"
#include "am/keys/stretch.hpp"
#include "am/keys/wide/index.hpp"

namespace learned_bin {

// The methods are those for a narrow index.
template <>
class Conditions<WideIndex> {
 public:
  // Directions and NULL orders are in the bytes, so a scan goes in the stored order.
  using Coordinate = wide::Position;

  static constexpr Coordinate kLeast{};
  static constexpr Coordinate kGreatest = wide::kEndPosition;

  static const Coordinate& position_at(const Coordinate& coordinate) { return coordinate; }
  static const Coordinate& coordinate_of(const Coordinate& position, const Coordinate& /*near*/) {
    return position;
  }
  static Coordinate beyond(const Coordinate& coordinate, bool forward) {
    return forward ? after(coordinate) : before(coordinate);
  }

  // `index` must outlive it.
  explicit Conditions(const WideIndex& index);

  void compile(std::span<const ScanKeyData> keys);
  void place_again(std::span<const ScanKeyData> keys) { compile(keys); }
  void release();

  static bool reversed() { return false; }
  bool find(const Coordinate& from, bool forward, Stretch<Coordinate>& found) const {
    if (impossible_) return false;
    if (forward ? from.bytes[0] > wide::kNullLast : from.bytes[0] < wide::kNullFirst) return false;
    return prefix_bytes_ > 0 ? find_prefix(from, forward, found)
                             : find_in_columns(from, forward, found);
  }
  [[nodiscard]] bool matches(const wide::Entry& entry) const;

 private:
  // A column's marker and bytes.
  struct Value {
    std::byte marker;
    ColumnKey bytes;

    // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied 0 for a pointer.
    friend auto operator<=>(const Value&, const Value&) = default;
  };

  struct Interval {
    Value low;
    Value high;
  };

  struct Column {
    Interval range;  // from the least value that may match to the greatest
    ColumnCondition keys;
  };

  bool compile_prefix(std::span<const ScanKeyData> keys);
  void compile_column(std::span<const ScanKeyData> keys, std::size_t at);
  bool find_prefix(const Coordinate& from, bool forward, Stretch<Coordinate>& found) const;
  bool find_in_columns(const Coordinate& from, bool forward, Stretch<Coordinate>& found) const;
  [[nodiscard]] Interval stored(std::size_t column, const KeyInterval& keys) const;
  bool nearest(std::size_t column, const Value& value, bool forward, Interval& found) const;
  bool nearest_in_list(std::size_t column, const Value& value, bool forward, Interval& found) const;
  [[nodiscard]] Value value_in(const std::byte* row, std::size_t column) const;
  void end_with(Coordinate& position, std::size_t column, const Value& value, bool last) const;

  std::span<const WideColumn> layout_;
  std::span<Column> columns_;
  std::size_t constrained_ = 1;   // the columns up to the last that has a condition
  std::size_t prefix_bytes_ = 0;  // if not 0, prefix_ stands for the columns
  bool uncertain_ = false;
  bool impossible_ = true;
  ListMemory memory_;
  Coordinate prefix_{};
};

}  // namespace learned_bin
