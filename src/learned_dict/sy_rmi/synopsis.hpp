// Sums up the good RMIs of several key sets as one shape and one number of leaves a byte.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <limits>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "learned_dict/keys.hpp"
#include "learned_dict/sy_rmi/bounded_rmi.hpp"

namespace learned_dict {

struct Synopsis {
  RmiShape shape;
  double leaves_per_byte;
};

// What a query of these keys costs under a model fitted to them, in any unit.
using QueryCost = std::function<double(const BoundedRmi&, Keys)>;

inline constexpr std::array<RmiShape, 6> kRmiShapes{{
    {RootFit::kEnds, LeafFit::kEnds},
    {RootFit::kEnds, LeafFit::kLeastSquares},
    {RootFit::kLeastSquares, LeafFit::kEnds},
    {RootFit::kLeastSquares, LeafFit::kLeastSquares},
    {RootFit::kCubic, LeafFit::kEnds},
    {RootFit::kCubic, LeafFit::kLeastSquares},
}};

namespace detail {

// Of all shapes with 1, 4, 16, ... leaves, the models that need fewer steps than any that is no
// larger, from the smallest up.
inline std::vector<BoundedRmi> pareto_front(Keys keys) {
  std::vector<BoundedRmi> front;
  double fewest_steps = std::numeric_limits<double>::infinity();
  for (std::size_t leaves = 1; leaves == 1 || leaves <= keys.size() / 4; leaves *= 4) {
    // The shapes come in order of size.
    for (const RmiShape shape : kRmiShapes) {
      BoundedRmi model(keys, shape, Leaves{leaves});
      const double steps = model.mean_steps(keys);
      if (steps >= fewest_steps) continue;
      fewest_steps = steps;
      if (!front.empty() && front.back().bytes() == model.bytes()) front.pop_back();
      front.push_back(std::move(model));
    }
  }
  return front;
}

// At most ten models, spread evenly along the front.
inline std::vector<BoundedRmi> tuned_models(Keys keys) {
  constexpr std::size_t kMost = 10;
  std::vector<BoundedRmi> front = pareto_front(keys);
  if (front.size() <= kMost) return front;
  std::vector<BoundedRmi> kept;
  for (std::size_t i = 0; i < kMost; ++i) {
    kept.push_back(std::move(front[i * (front.size() - 1) / (kMost - 1)]));
  }
  return kept;
}

}  // namespace detail

// Each key set votes for the shape of its cheapest tuned model, and a tie goes to the earlier of
// kRmiShapes. The leaves a byte are the median over all tuned models.
inline Synopsis mine_synopsis(std::span<const Keys> key_sets,
                              const QueryCost& cost = &BoundedRmi::mean_steps) {
  if (key_sets.empty()) throw std::invalid_argument("learned_dict: a synopsis needs a key set");
  std::vector<RmiShape> votes;
  std::vector<double> ratios;
  for (const Keys keys : key_sets) {
    const std::vector<BoundedRmi> models = detail::tuned_models(keys);
    std::vector<double> costs;
    for (const BoundedRmi& model : models) {
      costs.push_back(cost(model, keys));
      ratios.push_back(static_cast<double>(model.leaves()) / static_cast<double>(model.bytes()));
    }
    votes.push_back(models[std::min_element(costs.begin(), costs.end()) - costs.begin()].shape());
  }
  const auto fewer_votes = [&](RmiShape left, RmiShape right) {
    return std::count(votes.begin(), votes.end(), left) <
           std::count(votes.begin(), votes.end(), right);
  };
  std::sort(ratios.begin(), ratios.end());
  return {*std::max_element(kRmiShapes.begin(), kRmiShapes.end(), fewer_votes),
          (ratios[(ratios.size() - 1) / 2] + ratios[ratios.size() / 2]) / 2};
}

}  // namespace learned_dict
