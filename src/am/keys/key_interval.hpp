// The keys of one column that a constant stands for.
#pragma once

#include "am/keys/constant_placement.hpp"

namespace learned_bin {

// Both ends included.
struct KeyInterval {
  ColumnKey low;
  ColumnKey high;
  bool uncertain;  // some of its keys may not match, and the executor must test them

  [[nodiscard]] bool empty() const { return low > high; }
  [[nodiscard]] bool holds(ColumnKey key) const { return low <= key && key <= high; }
};

inline constexpr KeyInterval kNoKeys{1, 0, false};

inline KeyInterval overlap(const KeyInterval& a, const KeyInterval& b) {
  return {greater(a.low, b.low), lesser(a.high, b.high), a.uncertain || b.uncertain};
}

inline Oid constant_type(const ScanKeyData& key, Oid column_type) {
  return OidIsValid(key.sk_subtype) ? key.sk_subtype : column_type;
}

// The keys that may equal the constant. If there are none, it lies between their ends.
[[gnu::always_inline]] inline KeyInterval keys_at(Oid column_type, Datum constant, Oid type) {
  if (column_type == UUIDOID && type == UUIDOID) {
    return {uuid_key(constant), uuid_key(constant), false};
  }
  const Placement at = place_constant(column_type, constant, type);
  return {to_ordered(at.first_not_below), to_ordered(at.last_not_above), !at.exact};
}

// Leaves out the NULLs.
template <class Visit>
void for_each_element(ArrayType* array, Visit visit) {
  ArrayIterator elements = array_create_iterator(array, 0, nullptr);
  Datum element = 0;
  bool is_null = false;
  while (array_iterate(elements, &element, &is_null)) {
    CHECK_FOR_INTERRUPTS();
    if (!is_null) visit(element);
  }
  array_free_iterator(elements);
}

}  // namespace learned_bin
