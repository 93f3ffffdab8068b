// The learned binary search forest: equal-width bins, each with a tree shaped by access weights.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/forest/access_weights.hpp"
#include "learned_dict/forest/search_trees.hpp"
#include "learned_dict/keys.hpp"
#include "learned_dict/models/flat_binning.hpp"

namespace learned_dict {

class Forest {
 public:
  static constexpr std::size_t kMaxOptimalKeys = detail::OptimalRoots::kMaxSize;

  // The cheapest forest of at most `limit` bins.
  static Forest optimal(Keys keys, const AccessWeights& weights, Bins limit) {
    if (keys.size() > kMaxOptimalKeys) {
      throw std::length_error("learned_dict: Forest::optimal takes quadratic time and space, and " +
                              std::to_string(keys.size()) + " keys are more than its limit of " +
                              std::to_string(kMaxOptimalKeys) + "; use Forest::approximate");
    }
    return cheapest<detail::OptimalRoots>(keys, weights, limit);
  }

  // Takes linear time for each number of bins that it tries.
  static Forest approximate(Keys keys, const AccessWeights& weights, Bins limit) {
    return cheapest<detail::BisectingRoots>(keys, weights, limit);
  }

  [[nodiscard]] bool contains(Key key) const noexcept {
    const std::size_t rank = search(key).rank;
    return rank < keys_.size() && keys_[rank] == key;
  }

  [[nodiscard]] std::optional<Key> predecessor(Key key) const noexcept {
    const std::size_t rank = search(key).rank;
    if (rank == 0) return std::nullopt;
    return keys_[rank - 1];
  }

  [[nodiscard]] std::vector<Key> range(Key low, Key high) const {
    const Keys rest = Keys(keys_).subspan(search(low).rank);
    return {rest.begin(), std::upper_bound(rest.begin(), rest.end(), high)};
  }

  // One for finding the bin, and one for each key compared.
  [[nodiscard]] std::size_t steps(Key key) const noexcept { return search(key).steps; }

  // The mean of steps() under the weights.
  [[nodiscard]] double cost() const noexcept { return trees_.cost; }
  [[nodiscard]] std::size_t bins() const noexcept { return trees_.binning.count(); }
  [[nodiscard]] std::size_t size() const noexcept { return keys_.size(); }

 private:
  struct Bin {
    Offset first_rank = 0;
    Offset root = detail::kNoNode;
  };

  struct Trees {
    Binning binning;
    std::vector<Bin> bins;
    std::vector<detail::Children> children;
    double cost = 1;
  };

  struct Outcome {
    std::size_t rank;
    std::size_t steps;
  };

  Forest(Keys keys, Trees trees) : keys_(keys.begin(), keys.end()), trees_(std::move(trees)) {}

  template <class Roots>
  static Forest cheapest(Keys keys, const AccessWeights& weights, Bins limit) {
    if (weights.hits().size() != checked(keys).size()) {
      throw std::invalid_argument("learned_dict: there must be one hit weight for each key");
    }
    const std::size_t most = Binning(range_of(keys), detail::checked_count(limit)).count();
    Trees best = plant<Roots>(keys, weights, 1);
    for (std::size_t bins = 2; bins <= most; ++bins) {
      Trees trees = plant<Roots>(keys, weights, bins);
      if (trees.cost < best.cost) best = std::move(trees);
    }
    return {keys, std::move(best)};
  }

  template <class Roots>
  static Trees plant(Keys keys, const AccessWeights& weights, std::size_t bins) {
    Trees trees{Binning(range_of(keys), bins), std::vector<Bin>(bins),
                std::vector<detail::Children>(keys.size())};
    std::vector<double> misses;
    detail::TreeWeights tree;
    for (std::size_t bin = 0, first = 0; bin < bins; ++bin) {
      std::size_t end = first;
      while (end < keys.size() && trees.binning.bin(to_ordered(keys[end])) == bin) ++end;
      trees.bins[bin].first_rank = static_cast<Offset>(first);
      if (end == first) continue;
      const auto gaps = weights.misses().subspan(first, end - first + 1);
      misses.assign(gaps.begin(), gaps.end());
      if (first > 0) {
        misses.front() *=
            1 - share_below(keys[first - 1], keys[first], trees.binning.first_key(bin));
      }
      if (end < keys.size()) {
        misses.back() *= share_below(keys[end - 1], keys[end], trees.binning.first_key(bin + 1));
      }
      tree.assign(weights.hits().subspan(first, end - first), misses);
      trees.cost += detail::link_tree<Roots>(tree, first, trees.bins[bin].root, trees.children);
      first = end;
    }
    return trees;
  }

  // The share of the misses between two neighbours that fall below a border between bins, if they
  // are spread evenly. Where no key is absent, any weight counts with the lower neighbour.
  static double share_below(Key low, Key high, std::uint64_t border) noexcept {
    const std::uint64_t absent = gap_between(low, high) - 1;
    if (absent == 0) return 1;
    return static_cast<double>(border - to_ordered(low) - 1) / static_cast<double>(absent);
  }

  [[nodiscard]] Outcome search(Key key) const noexcept {
    const Bin& bin = trees_.bins[trees_.binning.bin(to_ordered(key))];
    Outcome outcome{bin.first_rank, 1};
    for (Offset node = bin.root; node != detail::kNoNode;) {
      ++outcome.steps;
      const std::size_t side = keys_[node] < key ? 1 : 0;
      outcome.rank = node + side;
      if (keys_[node] == key) break;
      node = trees_.children[node][side];
    }
    return outcome;
  }

  std::vector<Key> keys_;
  Trees trees_;
};

}  // namespace learned_dict
