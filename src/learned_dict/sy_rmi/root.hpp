// The first level of a BoundedRmi: a curve from a key to a leaf.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "learned_dict/keys.hpp"
#include "learned_dict/models/line.hpp"

namespace learned_dict {

enum class RootFit { kEnds, kLeastSquares, kCubic };

namespace detail {

// The arithmetic is exact, so the leaf never falls as the key rises, even where a cubic is flat.
class RmiRoot {
 public:
  // A few keys at each end are left out of the fit, so that outliers cannot tilt it.
  RmiRoot(Keys keys, RootFit fit) noexcept : fit_(fit) {
    if (keys.empty()) return;
    keys = without_ends(keys);
    range_ = fit == RootFit::kLeastSquares ? least_squares_range(keys) : range_of(keys);
    scale_ = (Uint128{kWhole} << 64) / (Uint128{range_.span()} + 1);
    if (fit == RootFit::kCubic) fit_cubic(keys);
  }

  // `leaves` is at most kMaxKeys.
  [[nodiscard]] std::size_t leaf(Key key, std::size_t leaves) const noexcept {
    const std::uint64_t offset = std::clamp(to_ordered(key), range_.min, range_.max) - range_.min;
    const auto across = static_cast<std::uint64_t>(offset * scale_ >> 64);
    return (fit_ == RootFit::kCubic ? cubic(across) : across) * leaves / kWhole;
  }

  // Eight for each coefficient.
  static constexpr std::size_t bytes(RootFit fit) noexcept {
    return fit == RootFit::kCubic ? 32 : 16;
  }

 private:
  // What stands for 1 in a share of the range or of the keys, and in a control point.
  static constexpr std::uint64_t kWhole = std::uint64_t{1} << 32;
  static constexpr std::uint64_t kTop = std::uint64_t{1} << 16;

  // From where the line gives rank 0 to where it gives the last rank.
  static KeyRange least_squares_range(Keys keys) noexcept {
    const Line line = Line::least_squares(keys);
    if (line.slope == 0) return range_of(keys);
    const auto key_at = [&](std::size_t rank) {
      const double offset = (static_cast<double>(rank) - line.intercept) / line.slope;
      const Int128 key =
          to_ordered(line.first_key) + static_cast<Int128>(std::clamp(offset, -0x1p64, 0x1p64));
      return static_cast<std::uint64_t>(std::clamp<Int128>(key, 0, kMaxOrdered));
    };
    return {key_at(0), key_at(keys.size() - 1)};
  }

  // A Bezier curve from 0 to 1 through the shares of keys at each third of the range. It rises
  // throughout if its two control points are kept from 0 to 1.
  void fit_cubic(Keys keys) noexcept {
    const auto share_at = [&](std::uint64_t thirds) {
      const Key key = from_ordered(range_.min + range_.span() / 3 * thirds);
      const auto below = std::lower_bound(keys.begin(), keys.end(), key) - keys.begin();
      return static_cast<double>(below) / static_cast<double>(keys.size());
    };
    const auto control = [](double height) {
      return static_cast<std::uint64_t>(std::clamp(height, 0.0, 1.0) * kTop);
    };
    first_control_ = control(3 * share_at(1) - 1.5 * share_at(2) + 1.0 / 3);
    second_control_ = control(3 * share_at(2) - 1.5 * share_at(1) - 5.0 / 6);
  }

  [[nodiscard]] std::uint64_t cubic(std::uint64_t across) const noexcept {
    const std::uint64_t rest = kWhole - across;
    const std::uint64_t pull = 3 * (first_control_ * rest + second_control_ * across);
    const Uint128 height =
        Uint128{across * rest} * pull + Uint128{across * across} * (across * kTop);
    return static_cast<std::uint64_t>(height / (Uint128{kWhole} * kWhole * kTop));
  }

  Uint128 scale_ = 0;
  KeyRange range_{0, 0};
  std::uint64_t first_control_ = 0;
  std::uint64_t second_control_ = 0;
  RootFit fit_;
};

}  // namespace detail
}  // namespace learned_dict
