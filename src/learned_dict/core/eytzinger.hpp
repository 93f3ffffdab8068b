// The Eytzinger layout: a complete binary search tree stored level by level.
//
// Only index arithmetic lives here. The caller owns the elements, be they an array of integers or
// bit fields in a page. A slot is an element's place in the layout, a rank its place in sorted
// order; both count from 0.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>

#include "learned_dict/core/require_cxx20.hpp"

namespace learned_dict {

class Eytzinger {
 public:
  constexpr explicit Eytzinger(std::size_t size) noexcept
      : size_(size),
        full_(std::size_t{1} << std::bit_width(size)),
        ranks_beside_last_level_(2 * (size + 1) - full_) {}

  // Where the element of this rank lies. rank < size.
  [[nodiscard]] constexpr std::size_t slot(std::size_t rank) const noexcept {
    // In a perfect tree, the trailing zeros of a rank counted from 1 are its node's height. Ranks
    // past the end of the last level are first spread out as if that level were full.
    const std::size_t place = rank + 1;
    const std::size_t spread = 2 * place - std::min(place, ranks_beside_last_level_);
    // std::countr_zero() would also test for 0.
    return ((spread | full_) >> __builtin_ctzll(spread) >> 1) - 1;
  }

  // How many elements satisfy below(slot), which must hold for a prefix of the sorted order.
  // The descent has no branch that depends on an element.
  template <class Below>
  [[nodiscard]] constexpr std::size_t count_below(Below below) const noexcept {
    std::size_t node = 1;
    while (node <= size_) node = 2 * node + static_cast<std::size_t>(below(node - 1));
    // The exits below the last level come first in sorted order, then those beside it.
    return node - full_ + (node < full_ ? size_ + 1 : 0);
  }

 private:
  std::size_t size_;
  std::size_t full_;  // one more than the size of the perfect tree of the same height
  std::size_t ranks_beside_last_level_;
};

}  // namespace learned_dict
