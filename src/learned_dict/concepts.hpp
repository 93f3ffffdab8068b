// What Learned asks of a model and of a dictionary.
#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "learned_dict/keys.hpp"

namespace learned_dict {

// Cuts all of int64 into count() intervals. bucket() numbers them from 0, and never decreases as
// the key grows. bytes() is the size of the model's tables.
template <class M>
concept Model = requires(const M& model, Key key) {
  { model.count() } -> std::convertible_to<std::size_t>;
  { model.bucket(key) } -> std::convertible_to<std::size_t>;
  { model.bytes() } -> std::convertible_to<std::size_t>;
};

// predecessor() is the largest key below `key`. range() appends the keys from `low` to `high`, both
// included, in order; low <= high.
template <class D, class Cell>
concept Searches = requires(std::span<Cell> cells, Key key, std::vector<Key>& found) {
  { D::contains(cells, key) } -> std::same_as<bool>;
  { D::predecessor(cells, key) } -> std::same_as<std::optional<Key>>;
  D::range(cells, key, key, found);
};

// A way to lay out one bucket's keys in cells_for(keys.size()) cells and to search them. The cells
// belong to the caller, so that all buckets can share one array. A bucket is never empty.
template <class D>
concept Dictionary = std::default_initializable<typename D::Cell> &&
    Searches<D, typename D::Cell> && requires(Keys keys, std::span<typename D::Cell> cells) {
  { D::cells_for(keys.size()) } -> std::convertible_to<std::size_t>;
  D::build(keys, cells);
};

// Searching leaves it as it is, unlike a splay tree.
template <class D>
concept ReadOnlyDictionary = Dictionary<D> && Searches<D, const typename D::Cell>;

}  // namespace learned_dict
