// From a position to its leaf.
#pragma once

#include "am/storage/cache.hpp"
#include "am/storage/pages.hpp"

namespace learned_bin {

// Points into the cache, and lasts as long.
template <KeyFamily Index>
struct Route {
  std::array<CachedNode<Index>*, Index::kMaxDepth> nodes;  // from the bucket's top down
  std::size_t depth;
  std::size_t child;  // of the lowest node

  [[nodiscard]] CachedNode<Index>& lowest() const { return *nodes[depth - 1]; }
  [[nodiscard]] Link& leaf() const { return lowest().child(child); }
  [[nodiscard]] typename Index::Sketch& sketch() const { return lowest().sketch(child); }
  [[nodiscard]] FencesOf<Index> leaf_fences() const { return child_fences(lowest(), child); }

  // From the buffer that last held it, which must be known.
  void prefetch_leaf(const PositionOf<Index>& position) const {
    assert(leaf().hint > 0);
    prefetch(GetBufferDescriptor(leaf().hint - 1));
    prefetch(page_of(leaf().hint));
    sketch().prefetch_for(page_of(leaf().hint), lowest().place_in(child, position));
  }
};

// As far as the cache knows. Its leaf's fences cover the position, but may be out of date.
template <KeyFamily Index>
Route<Index> guess_route(const Index& index, const PositionOf<Index>& position);

// Reads the directory again. Exact for as long as the caller holds the structure lock. Such a
// caller may pass the metapage, if it has just read that.
template <KeyFamily Index>
Route<Index> fresh_route(const Index& index, const PositionOf<Index>& position,
                         const Meta* meta = nullptr);

// kAppend is exclusive too, for a caller that will add an entry and search for none.
enum class LeafLock : std::uint8_t { kShare, kExclusive, kAppend, kCleanup };

// Pins and locks the plausible leaf that covers `position`. The caller holds no buffer lock,
// since a guess may lock any leaf on the way.
template <KeyFamily Index>
Buffer lock_leaf(const Index& index, const PositionOf<Index>& position, LeafLock lock,
                 BufferAccessStrategy strategy = nullptr);

// Raises the error for a leaf that is not what an exact route says it is.
template <KeyFamily Index>
void check_leaf(const Index& index, Buffer buffer, const FencesOf<Index>& expected);

// Calls visit(buffer, from) for each leaf in order, share-locked; visit() releases it. The leaf
// starts at `from`, or earlier if a merge has just moved it.
template <KeyFamily Index, class Visit>
void for_each_leaf(const Index& index, Visit visit) {
  BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);
  for (PositionOf<Index> position{}; position < kEndOf<Index>;) {
    CHECK_FOR_INTERRUPTS();
    const Buffer buffer = lock_leaf(index, position, LeafLock::kShare, strategy);
    visit(buffer, std::exchange(position, index.leaf(page_of(buffer)).fences().high));
  }
  FreeAccessStrategy(strategy);
}

}  // namespace learned_bin
