// The cache-sensitive search tree: a directory without pointers, followed by the sorted keys.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <span>

#include "learned_dict/dictionaries/ranked.hpp"
#include "learned_dict/dictionaries/sorted.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict {

// The directory's nodes and the blocks of the sorted array form one complete tree, numbered level
// by level. A separator is the largest key under the child to its left.
template <std::size_t kNodeKeys = 8>
class Css : public detail::Ranked<Css<kNodeKeys>> {
  static_assert(kNodeKeys >= 1);

 public:
  using Cell = Key;

  static constexpr std::size_t cells_for(std::size_t keys) noexcept {
    return keys + kNodeKeys * blocks(blocks(keys) - 1);
  }

  static void build(Keys keys, std::span<Key> cells) noexcept {
    const Shape shape(cells.size());
    std::copy(keys.begin(), keys.end(), cells.last(keys.size()).begin());
    for (std::size_t slot = 0; slot < shape.inner * kNodeKeys; ++slot) {
      std::size_t node = child(slot / kNodeKeys, slot % kNodeKeys);
      if (node + 1 >= shape.nodes) {
        // No search may pass on to a child that does not exist.
        cells[slot] = std::numeric_limits<Key>::max();
        continue;
      }
      while (node < shape.inner) node = std::min(child(node, kNodeKeys), shape.nodes - 1);
      cells[slot] = keys[std::min(shape.first_rank(node) + kNodeKeys, keys.size()) - 1];
    }
  }

  static std::size_t size(Keys cells) noexcept { return sorted(cells).size(); }
  static Key key_at(Keys cells, std::size_t rank) noexcept { return sorted(cells)[rank]; }

  static std::size_t rank(Keys cells, Key key) noexcept {
    const Shape shape(cells.size());
    std::size_t node = 0;
    while (node < shape.inner) {
      node = child(node, detail::count_below(cells.subspan(node * kNodeKeys, kNodeKeys), key));
    }
    const std::size_t first = shape.first_rank(node);
    const Keys rest = sorted(cells).subspan(first);
    return first + detail::count_below(rest.first(std::min(kNodeKeys, rest.size())), key);
  }

 private:
  // The number of cells fixes the shape, so a bucket needs no header.
  struct Shape {
    explicit constexpr Shape(std::size_t cells) noexcept
        : nodes(blocks(cells)), inner((nodes - 1 + kNodeKeys) / (kNodeKeys + 1)) {}

    // The leaves of the last level come first in key order, then those of the level above.
    [[nodiscard]] constexpr std::size_t first_rank(std::size_t leaf) const noexcept {
      std::size_t last_level = 0;
      while (last_level < inner) last_level = child(last_level, 0);
      return kNodeKeys * (leaf + (leaf < last_level ? nodes - inner : 0) - last_level);
    }

    std::size_t nodes;
    std::size_t inner;
  };

  static constexpr std::size_t blocks(std::size_t items) noexcept {
    return (items + kNodeKeys - 1) / kNodeKeys;
  }

  static constexpr std::size_t child(std::size_t node, std::size_t branch) noexcept {
    return node * (kNodeKeys + 1) + branch + 1;
  }

  static Keys sorted(Keys cells) noexcept {
    return cells.subspan(Shape(cells.size()).inner * kNodeKeys);
  }
};

}  // namespace learned_dict
