// From a scan's conditions to the stretches of a wide index that can satisfy them all.
//
// Each column has a list of intervals. Their product is never written out: from any position, the
// next one that satisfies every column is worked out when it is wanted. Where the columns that a
// stretch fixes do not settle all conditions, the scan reads a few entries, tests them, and asks
// again from the last. So it skips when the earlier columns have few values, and is a plain scan
// when they have many.
#pragma once

#include "am/keys/column_condition.hpp"
#include "am/keys/stretch.hpp"
#include "am/keys/wide_index.hpp"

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
  void release();

  static bool reversed() { return false; }
  bool find(const Coordinate& from, bool forward, Stretch<Coordinate>& found) const;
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
    std::span<const Interval> intervals;  // ascending and disjoint
    std::array<Interval, 1> only;
  };

  void compile_column(std::span<const ScanKeyData> keys, std::size_t at);
  [[nodiscard]] const Interval* nearest(std::size_t column, const Value& value, bool forward) const;
  [[nodiscard]] Value value_in(const std::byte* row, std::size_t column) const;
  void end_with(Coordinate& position, std::size_t column, const Value& value, bool last) const;

  std::span<const WideColumn> layout_;
  std::span<Column> columns_;
  std::size_t constrained_ = 1;  // the columns up to the last that has a condition
  bool uncertain_ = false;
  ListMemory memory_;
};

}  // namespace learned_bin
