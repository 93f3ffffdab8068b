// Cuts sorted keys into the fewest runs in each of which one line gives every rank within epsilon.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "learned_dict/keys.hpp"

namespace learned_dict {

struct Segment {
  Key first_key;
  double slope;      // never negative
  double intercept;  // the line's rank at first_key
};

namespace detail {

// The lines that pass within epsilon of every point so far. Whether any is left is decided exactly,
// in integers, and in amortised constant time a point.
class Corridor {
 public:
  explicit Corridor(std::int64_t epsilon) noexcept : epsilon_(epsilon) {}

  void restart(Key key, std::int64_t rank) {
    first_key_ = key;
    points_ = 1;
    floor_.restart({0, rank - epsilon_});
    ceiling_.restart({0, -(rank + epsilon_)});
  }

  // False, with nothing changed, if no line would be left. Keys must increase.
  bool extend(Key key, std::int64_t rank) {
    const std::uint64_t x = gap_between(first_key_, key);
    const Point low{x, rank - epsilon_};
    const Point high{x, rank + epsilon_};
    if (points_ > 1 && (floor_.side(low) > 0 || ceiling_.side(high.mirrored()) > 0)) return false;
    if (points_ == 1 || floor_.side(high) < 0) floor_.lower_line_to(high);
    if (points_ == 1 || ceiling_.side(low.mirrored()) < 0) ceiling_.lower_line_to(low.mirrored());
    floor_.add(low);
    ceiling_.add(high.mirrored());
    ++points_;
    return true;
  }

  // The steepest of the lines.
  [[nodiscard]] Segment segment() const noexcept {
    const Point from = floor_.hull[floor_.pivot];
    if (points_ == 1) return {first_key_, 0, static_cast<double>(from.y + epsilon_)};
    const double slope = static_cast<double>(floor_.through.y - from.y) /
                         static_cast<double>(floor_.through.x - from.x);
    return {first_key_, slope, static_cast<double>(from.y) - slope * static_cast<double>(from.x)};
  }

 private:
  struct Point {
    std::uint64_t x = 0;
    std::int64_t y = 0;

    [[nodiscard]] Point mirrored() const noexcept { return {x, -y}; }
  };

  // Positive if c is above the line through a and b, which lie to its left in that order.
  static Int128 height(Point a, Point b, Point c) noexcept {
    return Int128{b.x - a.x} * (c.y - a.y) - Int128{c.x - a.x} * (b.y - a.y);
  }

  // The upper hull of the points that a line must not pass below, and the steepest line left. That
  // line rests on hull[pivot]. Turned upside down, the same serves for the flattest line.
  struct Bound {
    std::vector<Point> hull;
    std::size_t pivot = 0;
    Point through;

    void restart(Point point) {
      hull.assign(1, point);
      pivot = 0;
    }

    [[nodiscard]] Int128 side(Point point) const noexcept {
      return height(hull[pivot], through, point);
    }

    void lower_line_to(Point point) noexcept {
      while (pivot + 1 < hull.size() && height(hull[pivot], hull[pivot + 1], point) <= 0) ++pivot;
      through = point;
    }

    void add(Point point) {
      while (hull.size() > pivot + 1 && height(hull[hull.size() - 2], hull.back(), point) >= 0) {
        hull.pop_back();
      }
      hull.push_back(point);
    }
  };

  std::int64_t epsilon_;
  Key first_key_ = 0;
  std::size_t points_ = 0;
  Bound floor_;
  Bound ceiling_;
};

}  // namespace detail

// Linear time. Making each run as long as it can be is optimal, since a part of a run is a run too.
inline std::vector<Segment> optimal_segments(Keys keys, std::size_t epsilon) {
  checked(keys);
  std::vector<Segment> segments;
  detail::Corridor corridor(static_cast<std::int64_t>(std::min(epsilon, keys.size())));
  for (std::size_t rank = 0; rank < keys.size();) {
    corridor.restart(keys[rank], static_cast<std::int64_t>(rank));
    ++rank;
    while (rank < keys.size() && corridor.extend(keys[rank], static_cast<std::int64_t>(rank))) {
      ++rank;
    }
    segments.push_back(corridor.segment());
  }
  return segments;
}

}  // namespace learned_dict
