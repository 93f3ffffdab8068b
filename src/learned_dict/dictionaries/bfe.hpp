// Branch-free binary search in Eytzinger order.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "learned_dict/core/eytzinger.hpp"
#include "learned_dict/dictionaries/ranked.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict {

struct Bfe : detail::Ranked<Bfe> {
  using Cell = Key;

  static constexpr std::size_t cells_for(std::size_t keys) noexcept { return keys; }

  static void build(Keys keys, std::span<Key> cells) noexcept {
    const Eytzinger layout(keys.size());
    for (std::size_t rank = 0; rank < keys.size(); ++rank) cells[layout.slot(rank)] = keys[rank];
  }

  static std::size_t size(Keys cells) noexcept { return cells.size(); }

  static Key key_at(Keys cells, std::size_t rank) noexcept {
    return cells[Eytzinger(cells.size()).slot(rank)];
  }

  static std::size_t rank(Keys cells, Key key) noexcept {
    return Eytzinger(cells.size()).count_below([&](std::size_t slot) {
      // The eight descendants three levels down lie side by side, from 8 * slot + 7.
      __builtin_prefetch(&cells[std::min(8 * slot + 11, cells.size() - 1)]);
      return cells[slot] < key;
    });
  }
};

}  // namespace learned_dict
