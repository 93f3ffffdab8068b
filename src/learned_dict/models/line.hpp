// A line from keys to their ranks: the leaf of every RMI here.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "learned_dict/keys.hpp"

namespace learned_dict::detail {

struct Line {
  Key first_key = 0;
  float slope = 0;
  std::int32_t intercept = 0;

  static Line through_ends(Keys keys) noexcept {
    if (keys.size() < 2) return {};
    const auto width = static_cast<double>(gap_between(keys.front(), keys.back()));
    return {keys.front(), static_cast<float>(static_cast<double>(keys.size() - 1) / width), 0};
  }

  static Line least_squares(Keys keys) noexcept {
    if (keys.size() < 2) return {};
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
    const auto slope = static_cast<float>(std::max(covariance / variance, 0.0));
    // A first key far below the others puts the intercept many times their number below zero.
    const double intercept = std::clamp(mean_rank - slope * mean_offset, -0x1p31, size);
    return {keys.front(), slope, static_cast<std::int32_t>(intercept)};
  }

  // From 0 to `most`; it never falls as the key rises.
  [[nodiscard]] Offset rank(Key key, Offset most) const noexcept {
    const auto offset = gap_between(first_key, std::max(key, first_key));
    // The intercept is added as an integer: a multiply-add that the compiler fused in one place
    // and not in another could give a key two different ranks.
    const auto rise =
        static_cast<std::int64_t>(std::min(static_cast<double>(offset) * slope, 0x1p33));
    return static_cast<Offset>(std::clamp<std::int64_t>(rise + intercept, 0, most));
  }
};

}  // namespace learned_dict::detail
