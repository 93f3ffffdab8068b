// A two-level recursive model index as a generic model.
//
// The intervals that an ordinary RMI predicts overlap. Here the root and every leaf rise with the
// key, and a leaf's estimate stays among the ranks of its own keys. So the estimate never falls,
// and equal runs of estimated ranks partition the universe.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/keys.hpp"
#include "learned_dict/models/flat_binning.hpp"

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
      leaves_.push_back(fit(keys.subspan(first, end - first), first));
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
    const auto offset = gap_between(leaf.first_key, std::max(key, leaf.first_key));
    // The intercept is added as an integer: a multiply-add that the compiler fused in one place
    // and not in another could send a key to two different buckets.
    const auto rise =
        static_cast<std::int64_t>(std::min(static_cast<double>(offset) * leaf.slope, 0x1p33));
    return leaf.first_rank +
           static_cast<std::size_t>(std::clamp<std::int64_t>(rise + leaf.intercept, 0, leaf.size));
  }

  [[nodiscard]] std::size_t bytes() const noexcept { return leaves_.size() * sizeof(Leaf); }

 private:
  struct Leaf {
    Key first_key = 0;
    float slope = 0;
    std::int32_t intercept = 0;
    Offset first_rank = 0;
    Offset size = 0;
  };

  // Least squares.
  static Leaf fit(Keys keys, std::size_t first_rank) noexcept {
    Leaf leaf{.first_rank = static_cast<Offset>(first_rank),
              .size = static_cast<Offset>(keys.size())};
    if (keys.size() < 2) return leaf;
    leaf.first_key = keys.front();
    const auto offset = [&](Key key) { return static_cast<double>(gap_between(keys[0], key)); };
    const auto size = static_cast<double>(keys.size());
    const double mean_rank = (size - 1) / 2;
    double mean_offset = 0;
    for (const Key key : keys) mean_offset += offset(key);
    mean_offset /= size;
    double covariance = 0;
    double variance = 0;
    for (std::size_t rank = 0; rank < keys.size(); ++rank) {
      const double deviation = offset(keys[rank]) - mean_offset;
      covariance += deviation * (static_cast<double>(rank) - mean_rank);
      variance += deviation * deviation;
    }
    leaf.slope = static_cast<float>(std::max(covariance / variance, 0.0));
    leaf.intercept =
        static_cast<std::int32_t>(std::clamp(mean_rank - leaf.slope * mean_offset, -size, size));
    return leaf;
  }

  Binning root_;
  Binning buckets_;  // over estimated ranks
  std::vector<Leaf> leaves_;
};

}  // namespace learned_dict
