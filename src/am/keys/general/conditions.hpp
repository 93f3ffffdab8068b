// From a scan's conditions to the stretches of a general index that can satisfy them all. It skips
// as a wide index's do.
#pragma once

#include "am/keys/general/index.hpp"
#include "am/keys/general/value_condition.hpp"
#include "am/keys/stretch.hpp"

namespace learned_bin {

// The methods are those for a narrow index. Its coordinates borrow the constants.
template <>
class Conditions<GeneralIndex> {
 public:
  using Coordinate = general::Position;

  static constexpr Coordinate kLeast{general::Side::kBefore};
  static constexpr Coordinate kGreatest{general::Side::kAfter, -1};

  static const Coordinate& position_at(const Coordinate& coordinate) { return coordinate; }
  static const Coordinate& coordinate_of(const Coordinate& position, const Coordinate& /*near*/) {
    return position;
  }
  static Coordinate beyond(Coordinate coordinate, bool forward) {
    coordinate.nudge(forward ? 1 : -1);
    return coordinate;
  }

  // `index` must outlive it.
  explicit Conditions(const GeneralIndex& index) : schema_(index.schema()) {}

  void compile(std::span<const ScanKeyData> keys) {
    memory_.reset();
    place_again(keys);
  }
  // Keeps the earlier constants, which the scan's place may still borrow.
  void place_again(std::span<const ScanKeyData> keys);
  void release();

  static bool reversed() { return false; }
  bool find(const Coordinate& from, bool forward, Stretch<Coordinate>& found) const;
  [[nodiscard]] bool matches(const general::Entry& entry) const;

 private:
  using Intervals = std::array<ValueInterval, general::kMaxColumns>;

  bool compile_prefix(std::span<const ScanKeyData> keys);
  bool find_prefix(const Coordinate& from, bool forward, Stretch<Coordinate>& found) const;
  std::optional<std::size_t> find_start(general::Key from, bool forward, Coordinate& start,
                                        Intervals& chosen) const;
  void find_end(std::span<const ValueInterval> chosen, bool forward,
                Stretch<Coordinate>& found) const;
  void end_with(Coordinate& position, std::size_t column, const Edge& edge, bool is_last) const;

  const IndexSchema& schema_;
  MemoryContext owner_ = CurrentMemoryContext;
  ListMemory memory_;
  ValueCondition* columns_ = nullptr;  // made when first needed
  std::size_t constrained_ = 1;        // the columns up to the last that has a condition
  std::size_t prefix_count_ = 0;       // if not 0, prefix_ stands for the columns
  bool uncertain_ = false;
  bool impossible_ = true;
  std::array<Value, general::kMaxColumns> prefix_;
};

}  // namespace learned_bin
