// Listing an index's leaves in order, each with its low fence, in the current memory context. The
// caller holds the structure lock.
#pragma once

#include "am/server/memory.hpp"
#include "am/storage/route.hpp"

namespace learned_bin {

// Stops short once goes_on() is false.
template <FixedWidthFamily Index, class GoesOn>
Vector<typename Index::Child> list_leaves(const Index& index, GoesOn goes_on) {
  Vector<typename Index::Child> leaves;
  for (PositionOf<Index> position{}; position < kEndOf<Index> && goes_on();) {
    CachedNode<Index>& node = fresh_route(index, position).lowest();
    for (std::size_t child = 0; child < node.count(); ++child) {
      leaves.push(Index::make_child(node.fence(child), node.child(child).block, allocate_bytes));
    }
    position = node.fence(node.count());
  }
  return leaves;
}

// Adds the children of a node at this level. The top node sets the level.
void list_children(const GeneralIndex& index, const Meta& meta, const general::Child& node,
                   std::optional<std::size_t>& level, Vector<general::Child>& children);

// It follows the links, and not the fences, whose order may have changed.
template <class GoesOn>
Vector<general::Child> list_leaves(const GeneralIndex& index, GoesOn goes_on) {
  const Meta meta = read_meta(index);
  Vector<general::Child> nodes;
  nodes.push(GeneralIndex::make_child({}, meta.slots()[0], allocate_bytes));
  for (std::optional<std::size_t> level;; --*level) {
    Vector<general::Child> children;
    for (const general::Child& node : nodes.items()) {
      if (!goes_on()) return {};
      list_children(index, meta, node, level, children);
    }
    nodes.release();
    nodes = children;
    if (level == 0) return nodes;
  }
}

}  // namespace learned_bin
