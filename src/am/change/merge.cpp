#include "am/change/merge.hpp"

#include "am/change/move_fence.hpp"
#include "am/server/fault.hpp"
#include "am/server/held_locks.hpp"
#include "am/server/options.hpp"
#include "am/storage/route.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {
namespace {

// Lays out `page` with the entries of both leaves, or returns false.
template <KeyFamily Index>
bool join(const Index& index, Buffer left, Buffer right, std::byte* page) {
  const auto left_leaf = index.leaf(page_of(left));
  const auto right_leaf = index.leaf(page_of(right));
  const FencesOf<Index> fences{left_leaf.fences().low, right_leaf.fences().high};
  if (left_leaf.size() == 0 || right_leaf.size() == 0) {
    const Buffer source = left_leaf.size() == 0 ? right : left;
    const std::span<EntryOf<Index>> entries = unpack_leaf(index, source);
    // The other leaf's fence may be too long for it.
    if (!Index::kFixedWidth) return index.pack_subset(page, fences, entries, page_of(source));
    keep_entries(index, page, fences, entries, source);
    return true;
  }
  if (left_leaf.size() + right_leaf.size() > kMaxPacked) return false;
  const std::span<EntryOf<Index>> first = unpack_leaf(index, left);
  const std::span<const EntryOf<Index>> second =
      unpack_leaf(index, right, scratch_entries<Index, 1>());
  std::copy(second.begin(), second.end(), first.data() + first.size());
  const std::span<const EntryOf<Index>> both(first.data(), first.size() + second.size());
  const Kind kind = left_leaf.kind();
  return page::fits(index, kind, index.summarize(kind, both), options_of(index).fillfactor) &&
         index.pack(page, kind, fences, both);
}

template <KeyFamily Index>
bool merge_children(const Index& index, CachedNode<Index>& parent, std::size_t child) {
  assert(child > 0 && child < parent.count() && holds_structure_lock(index));
  const Buffer left = ReadBuffer(index, parent.child(child - 1).block);
  const Buffer right = ReadBuffer(index, parent.child(child).block);
  LockBuffer(left, BUFFER_LOCK_EXCLUSIVE);
  check_leaf(index, left, child_fences(parent, child - 1));
  // No later VACUUM visits a freed page, so no scan may be left relying on its pin there.
  if (!ConditionalLockBufferForCleanup(right)) {
    ReleaseBuffer(right);
    UnlockReleaseBuffer(left);
    return false;
  }
  check_leaf(index, right, child_fences(parent, child));

  StructureChange change(index);
  std::byte* joined = change.edit(left);
  if (!join(index, left, right, joined)) {
    UnlockReleaseBuffer(right);
    UnlockReleaseBuffer(left);
    return false;
  }
  auto& freed = reset<ListedHead>(change.edit(right), Kind::kFree);
  change.edit_node<Index>(parent.block()).erase(child);
  Meta& meta = change.meta();
  --meta.leaves;
  meta.free.push(BufferGetBlockNumber(right), freed);
  include_width(meta.policy.gaps, index.leaf(joined).fences());
  PredicateLockPageCombine(index, BufferGetBlockNumber(right), BufferGetBlockNumber(left));
  fault_point("merge-prepared");
  change.commit();
  fault_point("merge-done");
  return true;
}

}  // namespace

template <KeyFamily Index>
bool worth_merging(const Index& index, Kind kind, const typename Index::Summary& left,
                   const typename Index::Summary& right) {
  typename Index::Summary both = left;
  both.include(right);
  return left.count == 0 || right.count == 0 ||
         page::fits(index, kind, both, options_of(index).fillfactor);
}

template <KeyFamily Index>
bool merge_leaves(const Index& index, const PositionOf<Index>& fence) {
  if (!is_movable<Index>(fence)) return false;
  fault_point("merge-wanted");
  lock_structure(index);
  const Route<Index> route = fresh_route(index, fence);
  const bool merged = route.child > 0 && route.leaf_fences().low == fence &&
                      merge_children(index, route.lowest(), route.child);
  unlock_structure(index);
  return merged;
}

#define INSTANCES(Index)                                                                         \
  template bool worth_merging(const Index&, Kind, const Index::Summary&, const Index::Summary&); \
  template bool merge_leaves(const Index&, const Index::Position&)
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
