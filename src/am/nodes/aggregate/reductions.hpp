// One figure from one or more integers, each a Datum with its sign extended. They use AVX2 where
// the processor has it.
#pragma once

#include "am/keys/key_type.hpp"

namespace learned_bin {

// For a sum that cannot overflow.
std::int64_t sum_of_small(std::span<const Datum> values);
// For up to 2^32 values.
Int128 sum_of_large(std::span<const Datum> values);

std::int64_t least_of(std::span<const Datum> values);
std::int64_t greatest_of(std::span<const Datum> values);

}  // namespace learned_bin
