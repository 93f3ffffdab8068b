// Binary search trees shaped by how often each key, and each gap between keys, is sought.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "learned_dict/keys.hpp"

namespace learned_dict::detail {

// A node is the rank of its key.
inline constexpr Offset kNoNode = std::numeric_limits<Offset>::max();
using Children = std::array<Offset, 2>;

// The weights of one tree. Gap i lies before key i. A subtree is known by its first and last gap,
// and holds the keys first to last - 1.
class TreeWeights {
 public:
  // There is one more miss than there are hits.
  void assign(std::span<const double> hits, std::span<const double> misses) {
    sums_.assign(1, 0);
    for (std::size_t gap = 0; gap < misses.size(); ++gap) {
      sums_.push_back(sums_.back() + misses[gap]);
      if (gap < hits.size()) sums_.push_back(sums_.back() + hits[gap]);
    }
  }

  [[nodiscard]] std::size_t keys() const noexcept { return sums_.size() / 2 - 1; }

  [[nodiscard]] double subtree(std::size_t first, std::size_t last) const noexcept {
    return sums_[2 * last + 1] - sums_[2 * first];
  }

  // The weight to the left of the middle of a gap.
  [[nodiscard]] double middle(std::size_t gap) const noexcept {
    return (sums_[2 * gap] + sums_[2 * gap + 1]) / 2;
  }

 private:
  std::vector<double> sums_;
};

// The best root of every subtree, in quadratic time and space.
class OptimalRoots {
 public:
  static constexpr std::size_t kMaxSize = 4096;

  explicit OptimalRoots(const TreeWeights& weights) : roots_(place(0, weights.keys() + 1)) {
    std::vector<double> costs(roots_.size());
    for (std::size_t last = 1; last <= weights.keys(); ++last) {
      for (std::size_t first = last; first-- > 0;) {
        // Knuth: some best root lies between those of the two subtrees that are one key smaller.
        const bool single = first + 1 == last;
        const std::size_t one = single ? first : roots_[place(first, last - 1)];
        const std::size_t other = single ? first : roots_[place(first + 1, last)];
        double least = std::numeric_limits<double>::infinity();
        for (std::size_t root = std::min(one, other); root <= std::max(one, other); ++root) {
          const double cost = costs[place(first, root)] + costs[place(root + 1, last)];
          if (cost >= least) continue;
          least = cost;
          roots_[place(first, last)] = static_cast<std::uint16_t>(root);
        }
        costs[place(first, last)] = least + weights.subtree(first, last);
      }
    }
  }

  std::size_t operator()(std::size_t first, std::size_t last) const noexcept {
    return roots_[place(first, last)];
  }

 private:
  static constexpr std::size_t place(std::size_t first, std::size_t last) noexcept {
    return last * (last + 1) / 2 + first;
  }

  std::vector<std::uint16_t> roots_;
};

// The root that halves a subtree's weight. A key of probability p then takes at most
// log2(1/p) + 1 comparisons, and a gap of probability q at most log2(1/q) + 2.
class BisectingRoots {
 public:
  explicit BisectingRoots(const TreeWeights& weights) noexcept : weights_(&weights) {}

  std::size_t operator()(std::size_t first, std::size_t last) const noexcept {
    if (weights_->middle(first) == weights_->middle(last)) return first + (last - first) / 2;
    const double half = (weights_->middle(first) + weights_->middle(last)) / 2;
    const auto in_left_half = [&](std::size_t gap) { return weights_->middle(gap) <= half; };
    // Closing in from both ends costs the logarithm of the smaller side, which sums to O(n) over
    // the tree.
    for (std::size_t step = 1; step < last - first; step *= 2) {
      if (!in_left_half(first + step)) {
        last = first + step;
      } else if (in_left_half(last - step)) {
        first = last - step;
      }
    }
    while (last - first > 1) {
      const std::size_t gap = first + (last - first) / 2;
      (in_left_half(gap) ? first : last) = gap;
    }
    return first;
  }

 private:
  const TreeWeights* weights_;
};

// Links a tree whose first key has the rank `base`, and returns its weighted count of comparisons.
template <class Roots>
double link_tree(const TreeWeights& weights, std::size_t base, Offset& top,
                 std::span<Children> children) {
  struct Subtree {
    std::size_t first;
    std::size_t last;
    Offset* link;
  };
  const Roots root_of(weights);
  double cost = 0;
  std::vector<Subtree> pending{{0, weights.keys(), &top}};
  while (!pending.empty()) {
    const auto [first, last, link] = pending.back();
    pending.pop_back();
    *link = kNoNode;
    if (first == last) continue;
    const std::size_t root = root_of(first, last);
    *link = static_cast<Offset>(base + root);
    cost += weights.subtree(first, last);
    auto& [left, right] = children[base + root];
    pending.push_back({first, root, &left});
    pending.push_back({root + 1, last, &right});
  }
  return cost;
}

}  // namespace learned_dict::detail
