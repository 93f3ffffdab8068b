// How many rows an index holds in a range of keys, from its directory and a few of its pages.
#pragma once

#include "am/server/memory.hpp"
#include "am/server/page_access.hpp"

namespace learned_bin {

// A point on the curve of a distribution.
struct Step {
  std::uint64_t key;
  double rows;  // since the step before
};

constexpr KeyRange keys_below(KeyRange keys) {
  return keys.min > 0 ? KeyRange{0, keys.min - 1} : KeyRange{};
}

constexpr KeyRange keys_above(KeyRange keys) {
  return keys.max < kMaxOrdered ? KeyRange{keys.max + 1, kMaxOrdered} : KeyRange{};
}

struct OuterShares {
  double below;
  double above;
};

// The shares of the index's leaves that may hold keys outside the range. Reads no leaf.
OuterShares leaves_outside(const IndexOptInfo& index, KeyRange keys);

// Leaves out dead rows, and reads a bounded number of pages however many there are. Adds to `steps`
// where the rows lie.
double count_rows(const IndexOptInfo& index, KeyRange keys, Vector<Step>& steps);

}  // namespace learned_bin
