// Where a constant falls among the values of a column that may have another type.
#pragma once

#include "am/keys/key_type.hpp"

namespace learned_bin {

// Values before first_not_below are less than the constant, and values after last_not_above are
// greater. Those in between, if any, are equal to it; unless the placement is not exact, in which
// case only the operator can tell.
struct Placement {
  std::int64_t first_not_below;
  std::int64_t last_not_above;
  bool exact;
};

// Around a change of the clocks, later local times can be earlier instants.
constexpr bool may_be_inexact(Oid column_type, Oid constant_type) {
  return constant_type == TIMESTAMPTZOID && column_type != TIMESTAMPTZOID;
}

Placement place_other_type(Oid column_type, Datum constant, Oid constant_type);

// Takes any types but uuid.
inline Placement place_constant(Oid column_type, Datum constant, Oid constant_type) {
  if (constant_type != column_type &&
      !(is_integer_type(constant_type) && is_integer_type(column_type))) {
    return place_other_type(column_type, constant, constant_type);
  }
  const Ordinals equals = equals_of(ordinal_of(constant, constant_type), column_type);
  return {equals.first, equals.last, true};
}

}  // namespace learned_bin
