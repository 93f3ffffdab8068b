// A two-level RMI as a specific model: each leaf knows its largest error, which bounds a binary
// search of the sorted array.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <vector>

#include "learned_dict/dictionaries/sorted.hpp"
#include "learned_dict/keys.hpp"
#include "learned_dict/models/flat_binning.hpp"
#include "learned_dict/models/line.hpp"
#include "learned_dict/models/rmi.hpp"
#include "learned_dict/sy_rmi/root.hpp"

namespace learned_dict {

enum class LeafFit { kEnds, kLeastSquares };

struct RmiShape {
  RootFit root;
  LeafFit leaves;

  bool operator==(const RmiShape&) const = default;
};

class BoundedRmi {
 public:
  BoundedRmi(Keys keys, RmiShape shape, Leaves leaves)
      : root_(checked(keys), shape.root), shape_(shape), size_(static_cast<Offset>(keys.size())) {
    leaves_.reserve(detail::checked_count({leaves.count}));
    for (std::size_t first = 0; leaves_.size() < leaves.count;) {
      std::size_t end = first;
      while (end < keys.size() && root_.leaf(keys[end], leaves.count) == leaves_.size()) ++end;
      leaves_.push_back(fit(keys.subspan(first, end - first), first));
      first = end;
    }
  }

  // The most leaves that a model of this shape can have in `bytes`.
  static constexpr std::size_t leaves_in(std::size_t bytes, RmiShape shape) noexcept {
    return (bytes - std::min(bytes, detail::RmiRoot::bytes(shape.root))) / sizeof(Leaf);
  }

  // The number of keys below `key`. `keys` are those that the model was fitted to.
  [[nodiscard]] std::size_t rank(Keys keys, Key key) const noexcept {
    const auto [first, size] = window(key);
    return size == 0 ? first : first + Bfs::rank(keys.subspan(first, size), key);
  }

  // The mean, over `keys`, of the halvings that the search needs.
  [[nodiscard]] double mean_steps(Keys keys) const noexcept {
    std::size_t steps = 0;
    for (const Key key : keys) steps += std::bit_width(window(key).size);
    return keys.empty() ? 0 : static_cast<double>(steps) / static_cast<double>(keys.size());
  }

  [[nodiscard]] RmiShape shape() const noexcept { return shape_; }
  [[nodiscard]] std::size_t leaves() const noexcept { return leaves_.size(); }
  [[nodiscard]] std::size_t bytes() const noexcept {
    return detail::RmiRoot::bytes(shape_.root) + leaves_.size() * sizeof(Leaf);
  }

 private:
  struct Leaf {
    detail::Line line;
    Offset first_rank;
    Offset error;
  };

  struct Window {
    std::size_t first;
    std::size_t size;
  };

  [[nodiscard]] Leaf fit(Keys keys, std::size_t first_rank) const noexcept {
    const auto line = shape_.leaves == LeafFit::kEnds ? detail::Line::through_ends(keys)
                                                      : detail::Line::least_squares(keys);
    const auto size = static_cast<Offset>(keys.size());
    Offset error = 0;
    for (Offset rank = 0; rank < size; ++rank) {
      const Offset guess = line.rank(keys[rank], size);
      error = std::max(error, std::max(guess, rank) - std::min(guess, rank));
    }
    return {line, static_cast<Offset>(first_rank), error};
  }

  // Keys before the window are below `key`, and those after it are above. That holds for an absent
  // key too, because its guess lies between those of its neighbours.
  [[nodiscard]] Window window(Key key) const noexcept {
    const std::size_t index = root_.leaf(key, leaves_.size());
    const Leaf& leaf = leaves_[index];
    const Offset next_rank = index + 1 < leaves_.size() ? leaves_[index + 1].first_rank : size_;
    const Offset size = next_rank - leaf.first_rank;
    const std::size_t guess = leaf.line.rank(key, size);
    const std::size_t first = guess - std::min<std::size_t>(guess, leaf.error);
    return {leaf.first_rank + first, std::min<std::size_t>(guess + leaf.error + 1, size) - first};
  }

  detail::RmiRoot root_;
  RmiShape shape_;
  Offset size_;
  std::vector<Leaf> leaves_;
};

}  // namespace learned_dict
