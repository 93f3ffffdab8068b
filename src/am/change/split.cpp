#include "am/change/split.hpp"

#include "am/server/fault.hpp"
#include "am/server/options.hpp"
#include "am/change/refit.hpp"
#include "am/storage/route.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {
namespace {

// Gives `children` a new node at the level of `like`.
BlockNumber add_node(StructureChange& change, const DirNode& like,
                     std::span<const Child> children) {
  const auto [block, page] = change.take_unused_page();
  DirNode& node =
      DirNode::lay_out(page, {children[0].low.get(), like.fences.high.get()}, like.level, children);
  change.meta().directory.push_directory_page(block, node.listed, like.listed.generation);
  return block;
}

// The top node must keep its block, so its children move down instead.
void deepen_bucket(Relation index, BlockNumber top_block) {
  StructureChange change(index);
  DirNode& top = change.edit_node(top_block);
  top.all_children[0].block = add_node(change, top, top.children());
  top.resize(1);
  ++top.level;
  change.commit();
  fault_point("bucket-deepened");
}

void split_node(Relation index, BlockNumber parent_block, BlockNumber block) {
  StructureChange change(index);
  DirNode& parent = change.edit_node(parent_block);
  DirNode& node = change.edit_node(block);
  const std::span<const Child> moved = node.children().subspan(node.count / 2);
  const Position fence = moved[0].low.get();
  parent.insert(Child::make(fence, add_node(change, node, moved)));
  node.fences.high.set(fence);
  node.resize(node.count / 2);
  change.commit();
  fault_point("node-split");
}

// Splits full nodes from the top down, each step complete in itself, until the lowest has room.
Route route_with_room(Relation index, Position position) {
  for (;;) {
    const Route route = fresh_route(index, position);
    std::size_t first_full = route.depth;
    while (first_full > 0 && route.nodes[first_full - 1]->count() == DirNode::kCapacity)
      --first_full;
    if (first_full == route.depth) return route;
    if (first_full == 0) {
      deepen_bucket(index, route.nodes[0]->block());
    } else {
      split_node(index, route.nodes[first_full - 1]->block(), route.nodes[first_full]->block());
    }
  }
}

// The new entry helps choose the cut but is not written: without it, each side is sure to fit.
// Returns the entries that are left, and the cut among them.
Cut cut_for(Relation index, Buffer buffer, Position position, const FullLeaf& full,
            std::span<Entry>& entries) {
  const Leaf leaf(page_of(buffer));
  LeafEntries& all = scratch_entries();
  std::size_t count = full.entries.size() - 1;
  std::size_t newest = full.newest;
  if (leaf.size() != full.size) {
    count = unpack_leaf(index, buffer, all).size();
    newest = insert_sorted(all, count, Entry::make(key_of(position), tid_of(position)));
  }
  if (count == 0) report_damage(index, BufferGetBlockNumber(buffer), "An empty leaf has no room.");
  entries = {all.data(), count + 1};
  Cut cut = choose_split(leaf.kind(), entries, newest,
                         trend_of(entries, newest, leaf.first_recent_slot()),
                         options_of(index).fillfactor);
  erase_at(all, count + 1, newest);
  entries = entries.first(count);
  cut.left_count -= newest < cut.left_count ? 1 : 0;
  cut.fence |= region_of(position);
  return cut;
}

// The lower half stays in its block. VACUUM relies on that to meet every pin that a scan holds.
RebuildReason divide(Relation index, Buffer buffer, BlockNumber node_block, Position position,
                     const FullLeaf& full) {
  const Fences fences = Leaf(page_of(buffer)).fences();
  std::span<Entry> entries;
  const Cut cut = cut_for(index, buffer, position, full, entries);
  const Fences left{fences.low, cut.fence};
  const Fences right{cut.fence, fences.high};

  StructureChange change(index);
  keep_entries(index, change.edit(buffer), left, entries.first(cut.left_count), buffer);
  DirNode& node = change.edit_node(node_block);
  const auto [right_block, right_page] = change.take_unused_page();
  keep_entries(index, right_page, right, entries.subspan(cut.left_count), buffer);
  node.insert(Child::make(cut.fence, right_block));

  Meta& meta = change.meta();
  ++meta.leaves;
  include_width(meta.policy.gaps, left);
  include_width(meta.policy.gaps, right);
  const RebuildReason due = meta.policy.due(kCappedPolicy);
  PredicateLockPageSplit(index, BufferGetBlockNumber(buffer), right_block);
  fault_point("split-prepared");
  change.commit();
  fault_point("split-done");
  return due;
}

}  // namespace

void split_leaf(Relation index, Position position, const FullLeaf& full) {
  fault_point("split-wanted");
  lock_structure(index);
  const Route route = route_with_room(index, position);
  const BlockNumber node_block = route.lowest().block();
  const Buffer buffer = ReadBuffer(index, route.leaf().block);
  LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
  check_leaf(index, buffer, route.leaf_fences());
  RebuildReason due = RebuildReason::kNone;
  if (LeafVersion::of(buffer) == full.seen) {
    due = divide(index, buffer, node_block, position, full);
  } else {
    UnlockReleaseBuffer(buffer);
  }
  unlock_structure(index);
  if (due != RebuildReason::kNone) rebuild_if_due(index);
}

}  // namespace learned_bin
