// From a position to its leaf.
#pragma once

#include "am/storage/cache.hpp"
#include "am/storage/pages.hpp"

namespace learned_bin {

// Points into the cache, and lasts as long.
struct Route {
  std::array<CachedNode*, DirNode::kMaxDepth> nodes;  // from the bucket's top down
  std::size_t depth;
  std::size_t child;  // of the lowest node

  [[nodiscard]] CachedNode& lowest() const { return *nodes[depth - 1]; }
  [[nodiscard]] Link& leaf() const { return lowest().child(child); }
  [[nodiscard]] LeafSketch& sketch() const { return lowest().sketch(child); }
  [[nodiscard]] Fences leaf_fences() const { return lowest().child_fences(child); }
};

// As far as the cache knows. Its leaf's fences cover the position, but may be out of date.
Route guess_route(Relation index, Position position);

// Reads the directory again. Exact for as long as the caller holds the structure lock.
Route fresh_route(Relation index, Position position);

enum class LeafLock : std::uint8_t { kShare, kExclusive, kCleanup };

// Pins and locks the plausible leaf that covers `position`. The caller holds no buffer lock, unless
// it holds the structure lock and keeps to the lock order.
Buffer lock_leaf(Relation index, Position position, LeafLock lock,
                 BufferAccessStrategy strategy = nullptr);

// Raises the error for a leaf that is not what an exact route says it is.
void check_leaf(Relation index, Buffer buffer, Fences expected);

// Calls visit(buffer, from) for each leaf in order, share-locked; visit() releases it. The leaf
// starts at `from`, or earlier if a merge has just moved it.
template <class Visit>
void for_each_leaf(Relation index, Visit visit) {
  BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);
  for (Position position = 0; position < kEndPosition;) {
    CHECK_FOR_INTERRUPTS();
    const Buffer buffer = lock_leaf(index, position, LeafLock::kShare, strategy);
    visit(buffer, std::exchange(position, Leaf(page_of(buffer)).fences().high));
  }
  FreeAccessStrategy(strategy);
}

// Calls visit(node) for each lowest node in order. Exact under the structure lock; without it,
// nodes may overlap.
template <class Visit>
void for_each_lowest_node(Relation index, Visit visit) {
  for (Position position = 0; position < kEndPosition;) {
    CachedNode& node = fresh_route(index, position).lowest();
    position = node.fences().high;
    visit(node);
  }
}

}  // namespace learned_bin
