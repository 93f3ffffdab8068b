// How often each key and each gap is sought.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <vector>

#include "learned_dict/core/require_cxx20.hpp"

namespace learned_dict {

class AccessWeights {
 public:
  // hits[i] is for key i. misses[i] is for the absent keys just below key i, and the last miss for
  // those above all keys. Counts will do: the weights are scaled to sum to 1.
  AccessWeights(std::span<const double> hits, std::span<const double> misses)
      : hits_(hits.begin(), hits.end()), misses_(misses.begin(), misses.end()) {
    if (misses.size() != hits.size() + 1) {
      throw std::invalid_argument("learned_dict: n hit weights need n + 1 miss weights");
    }
    double total = 0;
    for (const auto weights : {hits, misses}) {
      for (const double weight : weights) {
        if (weight < 0) throw std::invalid_argument("learned_dict: a weight is negative");
        total += weight;
      }
    }
    if (!std::isfinite(total) || total == 0) {
      throw std::invalid_argument("learned_dict: the sum of the weights must be finite and not 0");
    }
    for (double& weight : hits_) weight /= total;
    for (double& weight : misses_) weight /= total;
  }

  [[nodiscard]] std::span<const double> hits() const noexcept { return hits_; }
  [[nodiscard]] std::span<const double> misses() const noexcept { return misses_; }

  // In bits.
  [[nodiscard]] double entropy() const noexcept {
    double bits = 0;
    for (const auto weights : {hits(), misses()}) {
      for (const double weight : weights) bits -= weight > 0 ? weight * std::log2(weight) : 0;
    }
    return bits;
  }

 private:
  std::vector<double> hits_;
  std::vector<double> misses_;
};

}  // namespace learned_dict
