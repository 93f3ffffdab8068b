// The piecewise geometric model as a generic one: each segment is a bucket.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "learned_dict/keys.hpp"
#include "learned_dict/models/segmentation.hpp"

namespace learned_dict {

// How far a segment's line may be from the rank of any of its keys.
struct Epsilon {
  std::size_t ranks;
};

class Pgm {
 public:
  Pgm(Keys keys, Epsilon epsilon) : size_(keys.size()) {
    levels_.push_back(optimal_segments(keys, epsilon.ranks));
    if (keys.empty()) levels_.back().push_back({0, 0, 0});
    while (levels_.back().size() > 1) {
      std::vector<Key> first_keys;
      for (const Segment& segment : levels_.back()) first_keys.push_back(segment.first_key);
      levels_.push_back(optimal_segments(first_keys, kUpperEpsilon));
    }
  }

  [[nodiscard]] std::size_t count() const noexcept { return levels_.front().size(); }

  [[nodiscard]] std::size_t bucket(Key key) const noexcept {
    std::size_t segment = 0;
    for (std::size_t level = levels_.size() - 1; level > 0; --level) {
      const Level& below = levels_[level - 1];
      // The guess is a few segments off at most.
      segment = predict(levels_[level], segment, key, below.size() - 1);
      while (segment > 0 && below[segment].first_key > key) --segment;
      while (segment + 1 < below.size() && below[segment + 1].first_key <= key) ++segment;
    }
    return segment;
  }

  // The number of keys below `key`, give or take epsilon + 2.
  [[nodiscard]] std::size_t estimate_rank(Key key) const noexcept {
    return predict(levels_.front(), bucket(key), key, size_);
  }

  [[nodiscard]] std::size_t bytes() const noexcept {
    std::size_t segments = 0;
    for (const Level& level : levels_) segments += level.size();
    return segments * sizeof(Segment);
  }

 private:
  using Level = std::vector<Segment>;

  static constexpr std::size_t kUpperEpsilon = 4;

  static std::size_t predict(const Level& level, std::size_t index, Key key,
                             std::size_t most) noexcept {
    const Segment& segment = level[index];
    const auto offset = gap_between(segment.first_key, std::max(key, segment.first_key));
    double rank = segment.intercept + segment.slope * static_cast<double>(offset);
    // In the gap after its last key, a line would run on past the start of the next one.
    if (index + 1 < level.size()) rank = std::min(rank, level[index + 1].intercept);
    return static_cast<std::size_t>(std::clamp(rank, 0.0, static_cast<double>(most)));
  }

  std::size_t size_;
  std::vector<Level> levels_;  // the first covers the keys, and each other the level before it
};

}  // namespace learned_dict
