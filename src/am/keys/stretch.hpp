// What the conditions of any family tell a scan.
#pragma once

namespace learned_bin {

// Coordinates that may hold matches, both ends included.
template <class Coordinate>
struct Stretch {
  Coordinate first;
  Coordinate last;
  bool uncertain;  // the executor must test its rows
  bool filtered;   // the scan must test its entries, and can skip ahead between them
  bool final;      // known to be the last in the scan's direction
};

template <class Index>
class Conditions;

}  // namespace learned_bin
