#include "am/change/split.hpp"

#include "am/change/refit.hpp"
#include "am/server/fault.hpp"
#include "am/server/options.hpp"
#include "am/storage/route.hpp"
#include "am/storage/structure_change.hpp"
#include "learned_dict/page/common/cut_search.hpp"

namespace learned_bin {
namespace {

// Gives the children of `like` from `first` on a new node at its level, and returns that as a
// child. Its fence means nothing if `first` is 0.
template <KeyFamily Index>
auto add_node(const Index& index, StructureChange& change, const Meta& meta,
              const typename Index::Node& like, std::size_t first) {
  using Node = typename Index::Node;
  typename Node::Children room;
  const auto children = like.children(room).subspan(first);
  const auto [block, page] = change.take_unused_page(meta);
  if constexpr (Index::kFixedWidth) {
    Node::lay_out(page, like.bounds().high, like.level, children);
  } else {
    Node::lay_out(page, like.level, children);
  }
  change.meta().directory.push_directory_page(block, view<Node>(page).listed,
                                              like.listed.generation);
  return std::pair(index.fence_of(children[0]), block);
}

// The top node must keep its block, so its children move down instead.
template <KeyFamily Index>
void deepen_bucket(const Index& index, const Meta& meta, BlockNumber top_block) {
  StructureChange change(index);
  auto& top = change.edit_node<Index>(top_block);
  top.push_down(add_node(index, change, meta, top, 0).second);
  change.commit();
  fault_point("bucket-deepened");
}

template <KeyFamily Index>
void split_node(const Index& index, const Meta& meta, CachedNode<Index>& above, BlockNumber block) {
  std::size_t child = 0;
  while (above.child(child).block != block) ++child;
  StructureChange change(index);
  auto& parent = change.edit_node<Index>(above.block());
  auto& node = change.edit_node<Index>(block);
  const auto [fence, sibling] = add_node(index, change, meta, node, node.count / 2);
  parent.insert_after(child, fence, sibling);
  node.truncate(node.count / 2, fence);
  change.commit();
  fault_point("node-split");
}

// Splits full nodes from the top down, each step complete in itself, until the lowest has room.
// Leaves the metapage as it then is in `meta`.
template <KeyFamily Index>
Route<Index> route_with_room(const Index& index, const PositionOf<Index>& position, Meta& meta) {
  for (;;) {
    meta = read_meta(index);
    const Route<Index> route = fresh_route(index, position, &meta);
    std::size_t first_full = route.depth;
    while (first_full > 0 && route.nodes[first_full - 1]->is_full()) --first_full;
    if (first_full == route.depth) return route;
    if (first_full > 0) {
      split_node(index, meta, *route.nodes[first_full - 1], route.nodes[first_full]->block());
    } else if (route.depth < Index::kMaxDepth) {
      deepen_bucket(index, meta, route.nodes[0]->block());
    } else {
      ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
              errmsg("the directory of index \"%s\" is too deep", RelationGetRelationName(index)),
              errhint("Call learned_bin_rebuild() on it."));
    }
  }
}

// The new entry helps choose the cut but is not written: without it, each side is sure to fit.
// Leaves the other entries in `full`.
template <KeyFamily Index>
page::Cut<PositionOf<Index>> cut_for(const Index& index, Buffer buffer, FullLeaf<Index>& full) {
  const auto leaf = index.leaf(page_of(buffer));
  if (leaf.size() != full.size) {
    const EntryOf<Index> newest = full.entries[full.newest];
    const std::span<EntryOf<Index>> others = unpack_leaf(index, buffer);
    full.newest = page::insert_sorted(others, newest);
    full.entries = {others.data(), others.size() + 1};
  }
  if (full.entries.size() < 2) {
    report_damage(index, BufferGetBlockNumber(buffer), "An empty leaf has no room.");
  }
  const page::Trend trend =
      page::trend_of<EntryOf<Index>>(full.entries, full.newest, leaf.first_recent_slot());
  auto cut = page::choose_split(index, leaf.kind(), full.entries, full.newest, trend,
                                options_of(index).fillfactor);
  std::shift_left(full.entries.begin() + full.newest, full.entries.end(), 1);
  full.entries = full.entries.first(full.entries.size() - 1);
  cut.left_count -= full.newest < cut.left_count ? 1 : 0;
  return cut;
}

// Lays out the two halves of a leaf, and returns the fence between them. Where fences vary in
// length, a half may have no room for the one chosen, and the cut then moves away from it.
template <KeyFamily Index>
PositionOf<Index> write_halves(const Index& index, Buffer buffer, std::span<EntryOf<Index>> entries,
                               page::Cut<PositionOf<Index>> cut, std::byte* left,
                               std::byte* right) {
  const FencesOf<Index> fences = index.leaf(page_of(buffer)).fences();
  const BlockNumber block = BufferGetBlockNumber(buffer);
  for (page::CutSearch search(entries.size());;) {
    const PositionOf<Index> fence = Index::absolute(fences.low, cut.fence);
    if (!(fences.low < fence && fence < fences.high)) report_disorder(index, block);
    const bool left_fits = index.pack_subset(left, {fences.low, fence},
                                             entries.first(cut.left_count), page_of(buffer));
    if (left_fits && index.pack_subset(right, {fence, fences.high}, entries.subspan(cut.left_count),
                                       page_of(buffer))) {
      return fence;
    }
    const std::optional<std::size_t> next = search.next(cut.left_count, left_fits);
    if (Index::kFixedWidth || !next) {
      report_damage(index, block, "The leaf's entries do not fit its packing.");
    }
    cut = {*next, fence_between(entries[*next - 1], entries[*next])};
  }
}

// The lower half stays in its block. VACUUM relies on that to meet every pin that a scan holds.
template <KeyFamily Index>
RebuildReason divide(const Index& index, const Meta& before, Buffer buffer,
                     const Route<Index>& route, FullLeaf<Index> full) {
  const BlockNumber node_block = route.lowest().block();
  const FencesOf<Index> fences = index.leaf(page_of(buffer)).fences();
  const auto cut = cut_for(index, buffer, full);

  StructureChange change(index);
  std::byte* const left_page = change.edit(buffer);
  auto& node = change.edit_node<Index>(node_block);
  const auto [right_block, right_page] = change.take_unused_page(before);
  const PositionOf<Index> fence =
      write_halves(index, buffer, full.entries, cut, left_page, right_page);
  node.insert_after(route.child, fence, right_block);

  Meta& meta = change.meta();
  ++meta.leaves;
  include_width(meta.policy.gaps, FencesOf<Index>{fences.low, fence});
  include_width(meta.policy.gaps, FencesOf<Index>{fence, fences.high});
  const RebuildReason due = meta.policy.due(learned_dict::kCappedPolicy);
  PredicateLockPageSplit(index, BufferGetBlockNumber(buffer), right_block);
  fault_point("split-prepared");
  change.commit();
  fault_point("split-done");
  return due;
}

// For a full leaf that took a position as its own, although the directory gives that to another.
// Unless the leaf has changed since, the order has, and the insert would come back to it for ever.
void check_changed(Relation index, const LeafVersion& seen) {
  const Buffer buffer = ReadBuffer(index, seen.block);
  LockBuffer(buffer, BUFFER_LOCK_SHARE);
  if (LeafVersion::of(buffer) == seen) report_disorder(index, seen.block);
  UnlockReleaseBuffer(buffer);
}

}  // namespace

template <KeyFamily Index>
void split_leaf(const Index& index, const PositionOf<Index>& position,
                const FullLeaf<Index>& full) {
  fault_point("split-wanted");
  lock_structure(index);
  Meta meta;
  const Route<Index> route = route_with_room(index, position, meta);
  const Buffer buffer = ReadBuffer(index, route.leaf().block);
  LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
  check_leaf(index, buffer, route.leaf_fences());
  RebuildReason due = RebuildReason::kNone;
  if (LeafVersion::of(buffer) == full.seen) {
    due = divide(index, meta, buffer, route, full);
  } else {
    UnlockReleaseBuffer(buffer);
    if (uses_comparator(index) && route.leaf().block != full.seen.block)
      check_changed(index, full.seen);
  }
  unlock_structure(index);
  if (due != RebuildReason::kNone) rebuild_if_due(index);
}

#define INSTANCES(Index) \
  template void split_leaf(const Index&, const Index::Position&, const FullLeaf<Index>&)
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
