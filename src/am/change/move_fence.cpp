#include "am/change/move_fence.hpp"

#include "am/server/fault.hpp"
#include "am/server/held_locks.hpp"
#include "am/storage/route.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {
namespace {

// What two leaves hold once one has given entries to the other.
template <KeyFamily Index>
struct Handover {
  std::span<EntryOf<Index>> kept;         // by the giver
  std::span<const EntryOf<Index>> taken;  // the taker's own, and those given
  PositionOf<Index> fence;                // relative to the region
};

template <KeyFamily Index>
std::optional<Handover<Index>> plan_handover(const Index& index, Buffer giver, Buffer taker,
                                             Direction direction, std::size_t percent) {
  using Entry = EntryOf<Index>;
  const std::span<Entry> theirs = unpack_leaf(index, giver);
  const std::span<Entry> own = unpack_leaf(index, taker, scratch_entries<Index, 1>());
  if (theirs.size() < 2 || own.size() >= kMaxPacked) return std::nullopt;

  // The taker's entries and all that it might be given, in order.
  const bool rightwards = direction == Direction::kForward;
  const std::size_t offered = std::min(theirs.size() - 1, kMaxPacked - own.size());
  const std::span<Entry> joined(own.data(), own.size() + offered);
  if (rightwards) {
    std::shift_right(joined.begin(), joined.end(), static_cast<std::ptrdiff_t>(offered));
    std::ranges::copy(theirs.last(offered), joined.begin());
  } else {
    std::ranges::copy(theirs.first(offered), joined.last(offered).begin());
  }
  const std::size_t fitting = index.longest_fit(
      Kind::kBfeLeaf, joined, percent, rightwards ? Direction::kBackward : Direction::kForward);
  if (fitting <= own.size()) return std::nullopt;

  const std::size_t wanted = fitting - own.size();
  const std::size_t leeway = std::min({wanted / 4, fitting / 128, offered - wanted});
  const auto cut =
      page::cut_near<Entry>(theirs, rightwards ? theirs.size() - wanted : wanted, leeway);
  const Handover<Index> handover =
      rightwards
          ? Handover<Index>{theirs.first(cut.left_count),
                            joined.last(own.size() + theirs.size() - cut.left_count), cut.fence}
          : Handover<Index>{theirs.subspan(cut.left_count),
                            joined.first(own.size() + cut.left_count), cut.fence};
  // One more entry can widen all the others.
  if (handover.taken.size() != fitting &&
      !page::fits(index, Kind::kBfeLeaf, index.summarize(Kind::kBfeLeaf, handover.taken), 100)) {
    return std::nullopt;
  }
  return handover;
}

template <KeyFamily Index>
Buffer lock_child(const Index& index, CachedNode<Index>& parent, std::size_t child) {
  const Buffer buffer = ReadBuffer(index, parent.child(child).block);
  LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
  check_leaf(index, buffer, child_fences(parent, child));
  return buffer;
}

// Moves the low fence of `child`.
template <KeyFamily Index>
bool hand_over(const Index& index, CachedNode<Index>& parent, std::size_t child,
               Direction direction, std::size_t percent) {
  assert(child > 0 && !parent.is_full() && holds_structure_lock(index));
  const BlockNumber right_block = parent.child(child).block;
  if (parent.child(child - 1).block == right_block) {
    report_damage(index, right_block, "The page has two uses.");
  }
  const Buffer left = lock_child(index, parent, child - 1);
  const Buffer right = lock_child(index, parent, child);
  const bool rightwards = direction == Direction::kForward;
  const auto [giver, taker] = rightwards ? std::pair(left, right) : std::pair(right, left);
  const auto handover = plan_handover(index, giver, taker, direction, percent);
  if (!handover) {
    UnlockReleaseBuffer(right);
    UnlockReleaseBuffer(left);
    return false;
  }
  const PositionOf<Index> fence = Index::absolute(parent.fence(child), handover->fence);
  const FencesOf<Index> lower{parent.fence(child - 1), fence};
  const FencesOf<Index> upper{fence, parent.fence(child + 1)};
  assert(lower.low < fence && fence < upper.high);

  StructureChange change(index);
  std::byte* const left_page = change.edit(left);
  std::byte* const right_page = change.edit(right);
  if (!index.pack(rightwards ? right_page : left_page, Kind::kBfeLeaf, rightwards ? upper : lower,
                  handover->taken)) {
    elog(ERROR, "entries of index \"%s\" overflow their leaf", RelationGetRelationName(index));
  }
  keep_entries(index, rightwards ? left_page : right_page, rightwards ? lower : upper,
               handover->kept, giver);
  auto& node = change.edit_node<Index>(parent.block());
  node.erase(child);
  node.insert_after(child - 1, fence, right_block);
  include_width(change.meta().policy.gaps, lower);
  include_width(change.meta().policy.gaps, upper);
  PredicateLockPageSplit(index, BufferGetBlockNumber(giver), BufferGetBlockNumber(taker));
  fault_point("share-prepared");
  change.commit();
  fault_point("share-done");
  return true;
}

}  // namespace

template <FixedWidthFamily Index>
bool move_fence(const Index& index, const PositionOf<Index>& fence, Direction direction,
                std::size_t percent) {
  assert(is_movable<Index>(fence) && percent <= 100);
  lock_structure(index);
  const Route<Index> route = fresh_route(index, fence);
  // A full node may have no room for a longer fence.
  const bool moved = route.child > 0 && route.leaf_fences().low == fence &&
                     !route.lowest().is_full() &&
                     hand_over(index, route.lowest(), route.child, direction, percent);
  unlock_structure(index);
  return moved;
}

#define INSTANCES(Index) \
  template bool move_fence(const Index&, const Index::Position&, Direction, std::size_t)
LEARNED_BIN_FOR_FIXED_WIDTHS(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
