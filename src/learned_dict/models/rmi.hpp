// A two-level recursive model index as a generic model.
//
// The intervals that an ordinary RMI predicts overlap. Here the root and every leaf rise with the
// key, and a leaf's estimate stays among the ranks of its own keys. So the estimate never falls,
// and equal runs of estimated ranks partition the universe.
#pragma once

#include <cstddef>
#include <vector>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/keys.hpp"
#include "learned_dict/models/flat_binning.hpp"
#include "learned_dict/models/line.hpp"

namespace learned_dict {

struct Leaves {
  std::size_t count;
};

class Rmi {
 public:
  // The root is the line through two keys near the ends, which a few outliers cannot tilt.
  Rmi(Keys keys, Leaves leaves, Bins buckets)
      : root_(trimmed_range_of(checked(keys)), detail::checked_count({leaves.count})),
        buckets_({0, keys.size()}, detail::checked_count(buckets)) {
    leaves_.reserve(root_.count());
    for (std::size_t first = 0; leaves_.size() < root_.count();) {
      std::size_t end = first;
      while (end < keys.size() && root_.bin(to_ordered(keys[end])) == leaves_.size()) ++end;
      leaves_.push_back({detail::Line::least_squares(keys.subspan(first, end - first)),
                         static_cast<Offset>(first), static_cast<Offset>(end - first)});
      first = end;
    }
  }

  [[nodiscard]] std::size_t count() const noexcept { return buckets_.count(); }

  [[nodiscard]] std::size_t bucket(Key key) const noexcept {
    return buckets_.bin(estimate_rank(key));
  }

  // About the number of keys below `key`; the error has no bound.
  [[nodiscard]] std::size_t estimate_rank(Key key) const noexcept {
    const Leaf& leaf = leaves_[root_.bin(to_ordered(key))];
    return leaf.first_rank + leaf.line.rank(key, leaf.size);
  }

  [[nodiscard]] std::size_t bytes() const noexcept { return leaves_.size() * sizeof(Leaf); }

 private:
  struct Leaf {
    detail::Line line;
    Offset first_rank;
    Offset size;
  };

  Binning root_;
  Binning buckets_;  // over estimated ranks
  std::vector<Leaf> leaves_;
};

}  // namespace learned_dict
