// One splay tree for each bin of a fixed Binning, with all nodes in one array.
#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/core/splay.hpp"
#include "learned_dict/dictionaries/splay.hpp"
#include "learned_dict/dynamic/occupancy.hpp"
#include "learned_dict/keys.hpp"

namespace learned_dict::detail {

// The nodes also form a ring in key order, closed by kNil, since every update needs the gaps to
// both neighbours. Only this class writes the links, so the splay functions cannot fail.
class BinnedTrees {
 public:
  using Node = splay::Node;

  BinnedTrees(Keys keys, const Binning& binning)
      : binning_(binning),
        roots_(binning.count()),
        occupancy_(binning.count()),
        cells_(keys.size() + 1) {
    const auto end = static_cast<Node>(cells_.size());
    for (Node node = 1; node < end; ++node) {
      cells_[node].key = keys[node - 1];
      join(node - 1, node);
    }
    join(end - 1, splay::kNil);
    CellLinks<Cell> links{cells_};
    for (Node first = 1; first < end;) {
      const std::size_t bin = bin_of(key(first));
      Node after = first + 1;
      while (after < end && bin_of(key(after)) == bin) ++after;
      roots_[bin] = splay::link_balanced(links, first, after);
      occupancy_.occupy(bin);
      first = after;
    }
  }

  [[nodiscard]] Key key(Node node) const noexcept { return cells_[node].key; }
  [[nodiscard]] Node previous(Node node) const noexcept { return cells_[node].previous; }
  [[nodiscard]] Node next(Node node) const noexcept { return cells_[node].next; }
  [[nodiscard]] const Binning& binning() const noexcept { return binning_; }

  // Each of these adds to `visits` the number of links that it reads.

  // The node of `sought`, or kNil.
  Node find(Key sought, std::uint64_t& visits) noexcept {
    const Node root = to_root(bin_of(sought), sought, visits);
    return key(root) == sought ? root : splay::kNil;
  }

  // The node of the largest key below `sought`, or kNil.
  Node below(Key sought, std::uint64_t& visits) noexcept {
    std::optional<std::size_t> bin = bin_of(sought);
    if (roots_[*bin] == splay::kNil) bin = occupancy_.before(*bin);
    if (!bin) return splay::kNil;
    const Node root = to_root(*bin, sought, visits);
    return key(root) < sought ? root : previous(root);
  }

  // `before` is below(added), and `added` is absent.
  void insert(Key added, Node before, std::uint64_t& visits) {
    const Node node = allocate();
    cells_[node].key = added;
    join(node, next(before));
    join(before, node);
    const std::size_t bin = bin_of(added);
    CountingLinks links{{cells_}, &visits};
    splay::insert(links, roots_[bin], node, [&](Node other) { return added <=> key(other); });
    roots_[bin] = node;
    occupancy_.occupy(bin);
  }

  // `node` is what find() has just returned, and so a root.
  void erase(Node node, std::uint64_t& visits) noexcept {
    const std::size_t bin = bin_of(key(node));
    CountingLinks links{{cells_}, &visits};
    roots_[bin] = *splay::erase_root(links, node);
    if (roots_[bin] == splay::kNil) occupancy_.vacate(bin);
    join(previous(node), next(node));
    cells_[node].next = free_;
    free_ = node;
  }

 private:
  struct Cell {
    Key key = 0;
    std::array<Node, 2> children{};
    Node previous = splay::kNil;
    Node next = splay::kNil;
  };

  struct CountingLinks : CellLinks<Cell> {
    [[nodiscard]] Node child(Node node, splay::Side side) const noexcept {
      ++*visits;
      return CellLinks<Cell>::child(node, side);
    }

    std::uint64_t* visits;
  };

  [[nodiscard]] std::size_t bin_of(Key sought) const noexcept {
    return binning_.bin(to_ordered(sought));
  }

  Node to_root(std::size_t bin, Key sought, std::uint64_t& visits) noexcept {
    CountingLinks links{{cells_}, &visits};
    const auto compare = [&](Node node) { return sought <=> key(node); };
    return roots_[bin] = *splay::to_root(links, roots_[bin], compare);
  }

  void join(Node first, Node second) noexcept {
    cells_[first].next = second;
    cells_[second].previous = first;
  }

  Node allocate() {
    if (free_ == splay::kNil) {
      cells_.emplace_back();
      return static_cast<Node>(cells_.size() - 1);
    }
    const Node node = free_;
    free_ = next(node);
    return node;
  }

  Binning binning_;
  std::vector<Node> roots_;
  Occupancy occupancy_;
  std::vector<Cell> cells_;
  Node free_ = splay::kNil;  // erased nodes, chained by `next`
};

}  // namespace learned_dict::detail
