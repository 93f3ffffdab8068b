// The paper's Binning model: bins of equal width between the smallest and the largest key.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict {

struct Bins {
  std::size_t count;
};

// What Learned::model_bytes() may reach, as a percentage of the eight bytes a key.
struct SpaceBudget {
  double percent;

  [[nodiscard]] std::size_t bytes(std::size_t keys) const {
    if (!std::isfinite(percent) || percent < 0) {
      throw std::invalid_argument("learned_dict: a space budget must be finite and not negative");
    }
    const double allowed = static_cast<double>(keys * sizeof(Key)) * std::min(percent, 1e30) / 100;
    return static_cast<std::size_t>(std::min(allowed, 0x1p62));
  }
};

namespace detail {

inline std::size_t checked_count(Bins bins) {
  if (bins.count == 0 || bins.count > kMaxKeys) {
    throw std::invalid_argument("learned_dict: the number of bins must be from 1 to 2^31 - 1");
  }
  return bins.count;
}

}  // namespace detail

class FlatBinning {
 public:
  FlatBinning(Keys keys, Bins bins) : binning_(range_of(keys), detail::checked_count(bins)) {}

  // As many bins as the budget pays for; one if it pays for none.
  FlatBinning(Keys keys, SpaceBudget budget)
      : FlatBinning(keys, affordable(budget.bytes(keys.size()))) {}

  [[nodiscard]] std::size_t count() const noexcept { return binning_.count(); }
  [[nodiscard]] std::size_t bucket(Key key) const noexcept { return binning_.bin(to_ordered(key)); }
  static constexpr std::size_t bytes() noexcept { return 0; }

 private:
  // The table of buckets has an entry for each bin, and one more.
  static Bins affordable(std::size_t bytes) noexcept {
    return {std::clamp<std::size_t>(bytes / sizeof(Offset), 2, kMaxKeys) - 1};
  }

  Binning binning_;
};

}  // namespace learned_dict
