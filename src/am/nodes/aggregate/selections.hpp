// Lists the rows that pass a simple test, eight at a time, where the processor has AVX2. Each
// starts at a row that is a multiple of eight and returns the first that it has left to its caller,
// which elsewhere is that same one. They add to the list at `end`, and may overwrite eight places
// more.
#pragma once

#include "am/scan/chunk.hpp"

namespace learned_bin {

inline constexpr std::size_t kSelectionSlack = 8;

// Those with value - first <= span; or if `is_negated`, the others.
std::size_t select_within(std::span<const Datum> values, Datum first, Datum span, bool is_negated,
                          RowNumber*& end);

// What is known of a test for the values from 0 to 63: a bit for each.
struct SmallValues {
  std::uint64_t known = 0;
  std::uint64_t passing = 0;

  void note(Datum value, bool passes) {
    const std::uint64_t bit = value < 64 ? std::uint64_t{1} << value : 0;
    known |= bit;
    passing |= passes ? bit : 0;
  }
};

// Stops before a value that is not known.
std::size_t select_small(std::span<const Datum> values, std::size_t from, SmallValues test,
                         RowNumber*& end);

std::size_t select_equal(std::span<const RowNumber> numbers, RowNumber wanted, RowNumber*& end);

}  // namespace learned_bin
