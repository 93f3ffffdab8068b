// Counting a leaf's rows by its header alone.
#pragma once

#include "am/scan/cursor.hpp"
#include "am/server/visible_blocks.hpp"
#include "learned_dict/page/block_range.hpp"

namespace learned_bin {

// Moves the cursor past the leaf at which the stretch starts, and tells how many entries that has,
// if all of them match and are visible. They must be no more than `most`, and go no further than
// `end`.
template <KeyFamily Index, class Coordinate>
std::optional<std::size_t> pass_whole_leaf(Cursor<Index>& cursor, bool forward,
                                           const Stretch<Coordinate>& stretch,
                                           const Coordinate& end, std::uint64_t most,
                                           VisibleBlocks& visible) {
  using Order = Conditions<Index>;
  // To unpack an entry takes as long as to read the visibility map for this many blocks.
  constexpr std::uint64_t kBlocksWorthAnEntry = 1024;

  if (stretch.uncertain || stretch.filtered || IsolationIsSerializable()) return std::nullopt;
  const Index& index = cursor.index();
  const Coordinate& start = forward ? stretch.first : stretch.last;
  Covered<Coordinate> covered;
  const auto lies_within = [&](const FencesOf<Index>& fences) {
    covered = {Order::coordinate_of(fences.low, start),
               Order::coordinate_of(before(fences.high), start)};
    return stretch.first <= covered.first && covered.last <= stretch.last &&
           (forward ? covered.last <= end : covered.first >= end);
  };
  if (!lies_within(guess_route(index, Order::position_at(start)).leaf_fences()))
    return std::nullopt;

  IndexScanDesc scan = cursor.descriptor();
  const Buffer buffer = lock_leaf(index, Order::position_at(start), LeafLock::kShare);
  refuse_old_snapshot(scan, buffer);
  const auto leaf = index.leaf(page_of(buffer));
  const std::size_t count = leaf.size();
  const bool wanted = leaf.dead() == 0 && count <= most && lies_within(leaf.fences());
  const KeyRange blocks = page::block_range(index, page_of(buffer));
  // The pin holds VACUUM off while the map is read, but not its replay.
  if (!scan->xactStartedInRecovery) LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
  const bool counts =
      wanted && (count == 0 || visible.has_all(blocks, count * kBlocksWorthAnEntry));
  if (scan->xactStartedInRecovery) LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
  ReleaseBuffer(buffer);
  if (!counts) return std::nullopt;
  cursor.jump_past(covered);
  return count;
}

}  // namespace learned_bin
