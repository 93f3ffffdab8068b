// A splay tree over a fixed set of keys. Every search reshapes it.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "learned_dict/core/splay.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict {
namespace detail {

// splay::MutableLinks over cells that have `children`. Cell 0 is not a node.
template <class Cell>
struct CellLinks {
  std::span<Cell> cells;

  [[nodiscard]] std::size_t size() const noexcept { return cells.size() - 1; }
  [[nodiscard]] splay::Node child(splay::Node node, splay::Side side) const noexcept {
    return cells[node].children[side];
  }
  void set_child(splay::Node node, splay::Side side, splay::Node child) noexcept {
    cells[node].children[side] = child;
  }
};

}  // namespace detail

// Rotations change links and move no cell, so the cells from 1 on stay in key order. The root hangs
// from cell 0.
class Splay {
 public:
  struct Cell {
    Key key = 0;
    std::array<splay::Node, 2> children{};
  };

  static constexpr std::size_t cells_for(std::size_t keys) noexcept { return keys + 1; }

  static void build(Keys keys, std::span<Cell> cells) noexcept {
    for (std::size_t rank = 0; rank < keys.size(); ++rank) cells[rank + 1].key = keys[rank];
    detail::CellLinks<Cell> links{cells};
    root(cells) = splay::link_balanced(links, 1, static_cast<splay::Node>(cells.size()));
  }

  static bool contains(std::span<Cell> cells, Key key) noexcept {
    return cells[to_root(cells, key)].key == key;
  }

  static std::optional<Key> predecessor(std::span<Cell> cells, Key key) noexcept {
    const std::size_t node = lower_bound(cells, key);
    if (node == 1) return std::nullopt;
    return cells[node - 1].key;
  }

  static void range(std::span<Cell> cells, Key low, Key high, std::vector<Key>& found) {
    for (const Cell& cell : cells.subspan(lower_bound(cells, low))) {
      if (cell.key > high) break;
      found.push_back(cell.key);
    }
  }

 private:
  static splay::Node& root(std::span<Cell> cells) noexcept { return cells[0].children[0]; }

  static splay::Node to_root(std::span<Cell> cells, Key key) noexcept {
    detail::CellLinks<Cell> links{cells};
    const auto compare = [&](splay::Node node) { return key <=> cells[node].key; };
    // Only this class writes the links, so they are always a tree.
    return root(cells) = *splay::to_root(links, root(cells), compare);
  }

  static std::size_t lower_bound(std::span<Cell> cells, Key key) noexcept {
    const std::size_t node = to_root(cells, key);
    return cells[node].key < key ? node + 1 : node;
  }
};

}  // namespace learned_dict
