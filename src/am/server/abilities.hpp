// What the access method can do, as far as each version of the server asks.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// An operator class's support functions, numbered as btree's are.
inline constexpr int16 kComparisonFunction = 1;
inline constexpr int16 kSortSupportFunction = 2;

void describe_abilities(IndexAmRoutine& am);

}  // namespace learned_bin
