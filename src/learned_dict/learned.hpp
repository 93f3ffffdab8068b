// A static learned dictionary: a model picks the bucket, and a dictionary searches it.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "learned_dict/concepts.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict {

template <Model M, Dictionary D>
class Learned {
 public:
  // Fits M(keys, parameters...).
  template <class... Parameters>
  requires std::constructible_from<M, Keys, Parameters...>
  explicit Learned(Keys keys, Parameters... parameters)
      : model_(checked(keys), parameters...), size_(keys.size()) {
    fill(keys);
  }

  // Takes a model that is already fitted, to these keys or to any others.
  Learned(Keys keys, M model) : model_(std::move(model)), size_(keys.size()) {
    fill(checked(keys));
  }

  // A dictionary that searching changes can be searched only where it is not const.
  [[nodiscard]] bool contains(Key key) const requires ReadOnlyDictionary<D> {
    return contains_in(*this, key);
  }
  [[nodiscard]] bool contains(Key key) { return contains_in(*this, key); }

  // The largest key below `key`.
  [[nodiscard]] std::optional<Key> predecessor(Key key) const requires ReadOnlyDictionary<D> {
    return predecessor_in(*this, key);
  }
  [[nodiscard]] std::optional<Key> predecessor(Key key) { return predecessor_in(*this, key); }

  // The keys from `low` to `high`, both included, in order.
  [[nodiscard]] std::vector<Key> range(Key low, Key high) const requires ReadOnlyDictionary<D> {
    return range_in(*this, low, high);
  }
  [[nodiscard]] std::vector<Key> range(Key low, Key high) { return range_in(*this, low, high); }

  [[nodiscard]] std::size_t size() const noexcept { return size_; }
  [[nodiscard]] const M& model() const noexcept { return model_; }

  // The model and the table of buckets: what learning adds to the dictionary.
  [[nodiscard]] std::size_t model_bytes() const {
    return model_.bytes() + starts_.size() * sizeof(Offset);
  }
  [[nodiscard]] std::size_t bytes() const { return model_bytes() + cells_.size() * sizeof(Cell); }

 private:
  using Cell = typename D::Cell;

  void fill(Keys keys) {
    const std::vector<Offset> sizes = bucket_sizes(keys);
    starts_.reserve(sizes.size() + 1);
    std::size_t cells = 0;
    starts_.push_back(0);
    for (const Offset size : sizes) {
      if (size > 0) cells += D::cells_for(size);
      if (cells > std::numeric_limits<Offset>::max()) {
        throw std::length_error("learned_dict: the dictionary needs 2^32 cells or more");
      }
      starts_.push_back(static_cast<Offset>(cells));
    }
    cells_.resize(cells);
    for (std::size_t bucket = 0; bucket < sizes.size(); ++bucket) {
      if (sizes[bucket] > 0) D::build(keys.first(sizes[bucket]), cells_of(*this, bucket));
      keys = keys.subspan(sizes[bucket]);
    }
  }

  [[nodiscard]] std::vector<Offset> bucket_sizes(Keys keys) const {
    std::vector<Offset> sizes(model_.count());
    if (sizes.empty()) throw std::invalid_argument("learned_dict: the model has no bucket");
    std::size_t previous = 0;
    for (const Key key : keys) {
      const std::size_t bucket = model_.bucket(key);
      if (bucket < previous || bucket >= sizes.size()) {
        throw std::invalid_argument(
            "learned_dict: the model's buckets must follow the order of the keys and stay below "
            "its count");
      }
      ++sizes[bucket];
      previous = bucket;
    }
    return sizes;
  }

  // The bucket that owns a cell. This steps over a run of empty buckets in logarithmic time.
  [[nodiscard]] std::size_t owner(Offset cell) const noexcept {
    const auto after = std::upper_bound(starts_.begin(), starts_.end(), cell);
    return static_cast<std::size_t>(after - starts_.begin()) - 1;
  }

  static auto cells_of(auto& self, std::size_t bucket) noexcept {
    return std::span(self.cells_.data() + self.starts_[bucket],
                     self.cells_.data() + self.starts_[bucket + 1]);
  }

  static bool contains_in(auto& self, Key key) {
    const auto cells = cells_of(self, self.model_.bucket(key));
    return !cells.empty() && D::contains(cells, key);
  }

  static std::optional<Key> predecessor_in(auto& self, Key key) {
    const std::size_t bucket = self.model_.bucket(key);
    if (const auto cells = cells_of(self, bucket); !cells.empty()) {
      if (const std::optional<Key> found = D::predecessor(cells, key)) return found;
    }
    const Offset start = self.starts_[bucket];
    if (start == 0) return std::nullopt;
    const std::size_t before =
        self.starts_[bucket - 1] < start ? bucket - 1 : self.owner(start - 1);
    return D::predecessor(cells_of(self, before), key);
  }

  static std::vector<Key> range_in(auto& self, Key low, Key high) {
    std::vector<Key> found;
    if (low > high) return found;
    const Offset end = self.starts_[self.model_.bucket(high) + 1];
    for (std::size_t bucket = self.model_.bucket(low); self.starts_[bucket] < end; ++bucket) {
      if (cells_of(self, bucket).empty()) bucket = self.owner(self.starts_[bucket]);
      D::range(cells_of(self, bucket), low, high, found);
    }
    return found;
  }

  M model_;
  std::size_t size_;
  std::vector<Offset> starts_;  // each bucket's first cell, then the number of cells
  std::vector<Cell> cells_;
};

// The model that predicts nothing.
struct OneBucket {
  explicit OneBucket(Keys /*keys*/) noexcept {}

  static constexpr std::size_t count() noexcept { return 1; }
  static constexpr std::size_t bucket(Key /*key*/) noexcept { return 0; }
  static constexpr std::size_t bytes() noexcept { return 0; }
};

// A dictionary on its own, over the whole set.
template <Dictionary D>
using Plain = Learned<OneBucket, D>;

}  // namespace learned_dict
