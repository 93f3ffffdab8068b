// The values of one general column that satisfy all of a scan's conditions on it, in the order in
// which they are stored.
#pragma once

#include "am/keys/column_condition.hpp"
#include "am/keys/general/schema.hpp"
#include "learned_dict/page/general/position.hpp"

namespace learned_bin {

// A place among one column's values: before a value, after it, or among its entries.
struct Edge {
  Value value;
  general::Side side;
  bool is_open;  // it has no value, and lies at that side of them all

  static Edge open(general::Side side) { return {Value::null(), side, true}; }
};

struct ValueInterval {
  Edge low;
  Edge high;
  bool is_single;  // it holds one value

  static ValueInterval of(Value value) {
    return {{value, general::Side::kBefore, false}, {value, general::Side::kAfter, false}, true};
  }
};

// The constant as a value of this column. It may point into the Datum, or into `memory`.
Value constant_value(const IndexSchema& schema, std::size_t column, Datum constant, Oid type,
                     ListMemory& memory);

// An interval, of which a list may admit only some values.
class ValueCondition {
 public:
  // The keys and `memory` must outlive the result.
  void compile(const IndexSchema& schema, std::size_t column, std::span<const ScanKeyData> keys,
               ListMemory& memory);

  [[nodiscard]] bool is_impossible() const { return is_impossible_; }
  [[nodiscard]] bool is_list() const { return has_ordinal_list_ || !list_.empty(); }
  // If so, the executor must test the rows.
  [[nodiscard]] bool is_uncertain() const { return is_uncertain_; }

  [[nodiscard]] int compare(const Edge& a, const Edge& b) const;

  // Finds the interval that reaches past the edge in this direction, and starts nearest to it.
  bool nearest(const Edge& edge, bool forward, ValueInterval& found) const;

  [[nodiscard]] bool admits(Value value) const;

 private:
  void compile_ordinals(std::span<const ScanKeyData> keys, ListMemory& memory);
  void compile_values(std::span<const ScanKeyData> keys, ListMemory& memory);
  void admit_nulls(bool with_values);
  void bound(StrategyNumber strategy, std::span<const Value> constants);
  void keep_listed(std::span<Value> values);
  void close_range();
  std::span<Value> elements_of(const ScanKeyData& key, ListMemory& memory) const;
  [[nodiscard]] ValueInterval interval_of(const KeyInterval& keys) const;
  bool nearest_ordinal(const Edge& edge, bool forward, ValueInterval& found) const;
  bool nearest_listed(const Edge& edge, bool forward, ValueInterval& found) const;

  const IndexSchema* schema_;
  std::size_t column_;
  ValueInterval range_;
  std::span<Value> list_;
  mutable std::size_t latest_;  // where in that the latest search ended
  ColumnCondition ordinals_;
  bool has_ordinal_list_;
  bool is_impossible_;
  bool is_uncertain_;
};

}  // namespace learned_bin
