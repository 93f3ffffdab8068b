// The B-tree layout: a complete search tree with many keys a node, stored level by level.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "learned_dict/dictionaries/sorted.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict {

// The default node is as large as a cache line.
template <std::size_t kNodeKeys = 8>
class Bft {
  static_assert(kNodeKeys >= 1);

 public:
  using Cell = Key;

  static constexpr std::size_t cells_for(std::size_t keys) noexcept { return keys; }

  static void build(Keys keys, std::span<Key> cells) noexcept {
    auto next = keys.begin();
    const auto skip_none = [](std::size_t /*node*/) { return std::size_t{0}; };
    const auto place = [&](std::size_t slot) {
      cells[slot] = *next++;
      return true;
    };
    walk(cells.size(), 0, skip_none, place);
  }

  static bool contains(Keys cells, Key key) noexcept {
    std::size_t candidate = 0;  // the smallest key seen that is not below `key`, if there is one
    for (std::size_t node = 0; node < cells.size();) {
      const std::size_t below = count_below(cells, node, key);
      candidate = below < keys_in(cells.size(), node) ? node + below : candidate;
      node = child(node, below);
    }
    return cells[candidate] == key;
  }

  static std::optional<Key> predecessor(Keys cells, Key key) noexcept {
    std::size_t after_candidate = 0;
    for (std::size_t node = 0; node < cells.size();) {
      const std::size_t below = count_below(cells, node, key);
      after_candidate = below > 0 ? node + below : after_candidate;
      node = child(node, below);
    }
    if (after_candidate == 0) return std::nullopt;
    return cells[after_candidate - 1];
  }

  static void range(Keys cells, Key low, Key high, std::vector<Key>& found) {
    const auto skip_lower = [&](std::size_t node) { return count_below(cells, node, low); };
    const auto collect = [&](std::size_t slot) {
      if (cells[slot] > high) return false;
      found.push_back(cells[slot]);
      return true;
    };
    walk(cells.size(), 0, skip_lower, collect);
  }

 private:
  // A node is known by its first slot. Only the last node can be short.
  static constexpr std::size_t child(std::size_t node, std::size_t branch) noexcept {
    return node * (kNodeKeys + 1) + (branch + 1) * kNodeKeys;
  }

  static constexpr std::size_t keys_in(std::size_t size, std::size_t node) noexcept {
    return std::min(kNodeKeys, size - node);
  }

  static std::size_t count_below(Keys cells, std::size_t node, Key key) noexcept {
    // In a full node the steps are constants, and need not wait for `node`.
    if (node + kNodeKeys <= cells.size()) {
      return detail::count_below(cells.subspan(node, kNodeKeys), key);
    }
    return detail::count_below(cells.subspan(node), key);
  }

  // Calls visit(slot) in key order until it returns false, leaving out the first skip(node) keys of
  // each node and what lies before them.
  template <class Skip, class Visit>
  // NOLINTNEXTLINE(misc-no-recursion): the tree is complete, so its depth is logarithmic.
  static bool walk(std::size_t size, std::size_t node, const Skip& skip, const Visit& visit) {
    if (node >= size) return true;
    for (std::size_t branch = skip(node);; ++branch) {
      if (!walk(size, child(node, branch), skip, visit)) return false;
      if (branch == keys_in(size, node)) return true;
      if (!visit(node + branch)) return false;
    }
  }
};

}  // namespace learned_dict
