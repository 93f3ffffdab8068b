// Splay tree algorithms over nodes that someone else stores.
//
// Nothing here recurses on the tree's shape, allocates or throws. Every walk is bounded by the
// number of nodes, so links read from a damaged page end in a failure and not in a loop.
#pragma once

#include <array>
#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "learned_dict/core/require_cxx20.hpp"

namespace learned_dict::splay {

// Nodes are numbered from 1 to size().
using Node = std::uint32_t;
inline constexpr Node kNil = 0;

enum Side : std::uint8_t { kLeft = 0, kRight = 1 };

constexpr Side opposite(Side side) noexcept {
  return side == kLeft ? kRight : kLeft;
}

template <class T>
concept Links = requires(const T& links, Node node, Side side) {
  { links.size() } -> std::convertible_to<std::size_t>;
  { links.child(node, side) } -> std::convertible_to<Node>;
};

template <class T>
concept MutableLinks = Links<T> && requires(T& links, Node node, Side side) {
  links.set_child(node, side, node);
};

// Throughout, compare(node) is `sought <=> the node's key`.

// Brings the sought node to the root, or one of its two neighbours if it is absent, working from
// the top down. Returns the new root; nothing if the links are not a tree.
template <MutableLinks L, class Compare>
constexpr std::optional<Node> to_root(L& links, Node root, Compare compare) noexcept {
  if (root == kNil) return kNil;
  // Nodes that the descent leaves behind gather in one tree for each side of the sought key.
  std::array<Node, 2> top{kNil, kNil};
  std::array<Node, 2> innermost{kNil, kNil};
  const auto hang = [&](Side side, Node subtree) {
    if (innermost[side] == kNil) {
      top[side] = subtree;
    } else {
      links.set_child(innermost[side], opposite(side), subtree);
    }
  };
  for (std::size_t steps = 0;; ++steps) {
    if (root > links.size() || steps > links.size()) return std::nullopt;
    const std::strong_ordering order = compare(root);
    if (std::is_eq(order)) break;
    const Side toward = std::is_lt(order) ? kLeft : kRight;
    Node next = links.child(root, toward);
    if (next == kNil) break;
    if (next > links.size()) return std::nullopt;
    if (compare(next) == order) {
      links.set_child(root, toward, links.child(next, opposite(toward)));
      links.set_child(next, opposite(toward), root);
      root = next;
      next = links.child(root, toward);
      if (next == kNil) break;
    }
    hang(opposite(toward), root);
    innermost[opposite(toward)] = root;
    root = next;
  }
  for (const Side side : {kLeft, kRight}) {
    hang(side, links.child(root, side));
    links.set_child(root, side, top[side]);
  }
  return root;
}

// Makes `node`, whose key is the sought one and not yet in the tree, the root. False if the links
// are not a tree.
template <MutableLinks L, class Compare>
constexpr bool insert(L& links, Node root, Node node, Compare compare) noexcept {
  const std::optional<Node> neighbour = to_root(links, root, compare);
  if (!neighbour) return false;
  const Side side = *neighbour != kNil && std::is_lt(compare(*neighbour)) ? kLeft : kRight;
  links.set_child(node, side, *neighbour == kNil ? kNil : links.child(*neighbour, side));
  links.set_child(node, opposite(side), *neighbour);
  if (*neighbour != kNil) links.set_child(*neighbour, side, kNil);
  return true;
}

// Takes the root out of its tree and returns the new root; nothing if the links are not a tree.
template <MutableLinks L>
constexpr std::optional<Node> erase_root(L& links, Node root) noexcept {
  const Node right = links.child(root, kRight);
  const std::optional<Node> largest =
      to_root(links, links.child(root, kLeft), [](Node) { return std::strong_ordering::greater; });
  if (!largest) return std::nullopt;
  if (*largest == kNil) return right;
  links.set_child(*largest, kRight, right);
  return largest;
}

// Links the nodes first to end - 1, which are in key order, as a balanced tree; returns its root.
template <MutableLinks L>
// Recursive: halving bounds the depth by 32.
constexpr Node link_balanced(L& links, Node first, Node end) noexcept {
  if (first == end) return kNil;
  const Node middle = first + (end - first) / 2;
  links.set_child(middle, kLeft, link_balanced(links, first, middle));
  links.set_child(middle, kRight, link_balanced(links, middle + 1, end));
  return middle;
}

// The links between the root and the sought node; nothing if it is absent. Changes nothing.
template <Links L, class Compare>
constexpr std::optional<std::size_t> depth(const L& links, Node root, Compare compare) noexcept {
  for (std::size_t steps = 0; root != kNil && root <= links.size() && steps < links.size();
       ++steps) {
    const std::strong_ordering order = compare(root);
    if (std::is_eq(order)) return steps;
    root = links.child(root, std::is_lt(order) ? kLeft : kRight);
  }
  return std::nullopt;
}

// Calls visit(node) in key order from the side `from`, until it returns false. Leaves out the
// nodes for which skip(node) holds, which must be the first ones in that order. `stack` needs room
// for the tree's height. False if the links are not a tree. Changes nothing.
template <Links L, class Slot, class Skip, class Visit>
constexpr bool walk(const L& links, Node root, Side from, std::span<Slot> stack, Skip skip,
                    Visit visit) noexcept {
  std::size_t height = 0;
  std::size_t steps = 0;
  for (Node node = root; node != kNil || height > 0;) {
    if (node == kNil) {
      const Node next = stack[--height];
      if (!visit(next)) return true;
      node = links.child(next, opposite(from));
    } else if (node > links.size() || ++steps > links.size() || height == stack.size()) {
      return false;
    } else if (skip(node)) {
      node = links.child(node, opposite(from));
    } else {
      stack[height++] = static_cast<Slot>(node);
      node = links.child(node, from);
    }
  }
  return true;
}

}  // namespace learned_dict::splay
