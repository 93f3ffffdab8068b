#include "am/change/merge.hpp"

#include "am/server/fault.hpp"
#include "am/server/options.hpp"
#include "am/storage/route.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {
namespace {

// Lays out `page` with the entries of both leaves, or returns false.
bool join(Relation index, Buffer left, Buffer right, std::byte* page) {
  const Leaf left_leaf(page_of(left));
  const Leaf right_leaf(page_of(right));
  const Fences fences{left_leaf.fences().low, right_leaf.fences().high};
  LeafEntries& entries = scratch_entries();
  if (left_leaf.size() == 0 || right_leaf.size() == 0) {
    const Buffer source = left_leaf.size() == 0 ? right : left;
    keep_entries(index, page, fences, unpack_leaf(index, source, entries), source);
    return true;
  }
  static LeafEntries right_room;
  const std::span<const Entry> first = unpack_leaf(index, left, entries);
  const std::span<const Entry> second = unpack_leaf(index, right, right_room);
  if (!worth_merging(index, left_leaf.kind(), Summary::of(first), Summary::of(second))) {
    return false;
  }
  std::copy(second.begin(), second.end(), entries.begin() + first.size());
  pack_leaf(page, left_leaf.kind(), fences, {entries.data(), first.size() + second.size()});
  return true;
}

bool merge_children(Relation index, CachedNode& parent, std::size_t child) {
  const Buffer left = ReadBuffer(index, parent.child(child - 1).block);
  const Buffer right = ReadBuffer(index, parent.child(child).block);
  LockBuffer(left, BUFFER_LOCK_EXCLUSIVE);
  check_leaf(index, left, parent.child_fences(child - 1));
  // No later VACUUM visits a freed page, so no scan may be left relying on its pin there.
  if (!ConditionalLockBufferForCleanup(right)) {
    ReleaseBuffer(right);
    UnlockReleaseBuffer(left);
    return false;
  }
  check_leaf(index, right, parent.child_fences(child));

  StructureChange change(index);
  std::byte* joined = change.edit(left);
  if (!join(index, left, right, joined)) {
    UnlockReleaseBuffer(right);
    UnlockReleaseBuffer(left);
    return false;
  }
  auto& freed = reset<ListedHead>(change.edit(right), Kind::kFree);
  change.edit_node(parent.block()).erase(child);
  Meta& meta = change.meta();
  --meta.leaves;
  meta.free.push(BufferGetBlockNumber(right), freed);
  include_width(meta.policy.gaps, Leaf(joined).fences());
  PredicateLockPageCombine(index, BufferGetBlockNumber(right), BufferGetBlockNumber(left));
  fault_point("merge-prepared");
  change.commit();
  fault_point("merge-done");
  return true;
}

}  // namespace

bool worth_merging(Relation index, Kind kind, const Summary& left, const Summary& right) {
  Summary both = left;
  both.include(right);
  return left.count == 0 || right.count == 0 || fits(kind, both, options_of(index).fillfactor);
}

bool merge_leaves(Relation index, Position fence) {
  if (fence == 0 || fence == kNullRegion) return false;
  fault_point("merge-wanted");
  lock_structure(index);
  const Route route = fresh_route(index, fence);
  const bool merged = route.child > 0 && route.leaf_fences().low == fence &&
                      merge_children(index, route.lowest(), route.child);
  unlock_structure(index);
  return merged;
}

}  // namespace learned_bin
