// The three queries, for any layout that can go from a key to its rank and back.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "learned_dict/keys.hpp"

namespace learned_dict::detail {

// Layout::rank(cells, key) counts the keys below `key`, Layout::key_at(cells, rank) is the key of
// that rank, and Layout::size(cells) counts them all.
template <class Layout>
struct Ranked {
  static bool contains(Keys cells, Key key) noexcept {
    const std::size_t last = Layout::size(cells) - 1;
    const std::size_t rank = Layout::rank(cells, key);
    return Layout::key_at(cells, rank < last ? rank : last) == key;
  }

  static std::optional<Key> predecessor(Keys cells, Key key) noexcept {
    const std::size_t rank = Layout::rank(cells, key);
    if (rank == 0) return std::nullopt;
    return Layout::key_at(cells, rank - 1);
  }

  static void range(Keys cells, Key low, Key high, std::vector<Key>& found) {
    for (std::size_t rank = Layout::rank(cells, low); rank < Layout::size(cells); ++rank) {
      const Key key = Layout::key_at(cells, rank);
      if (key > high) break;
      found.push_back(key);
    }
  }
};

}  // namespace learned_dict::detail
