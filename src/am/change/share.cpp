#include "am/change/share.hpp"

#include "am/change/move_fence.hpp"
#include "am/server/fault.hpp"
#include "am/server/options.hpp"
#include "am/storage/route.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {
namespace {

// How hard a full leaf tries not to split.
struct Effort {
  std::size_t reach;  // in leaves to either side
  double least_gain;  // the share of a leaf that must come free
};

// While the index has hardly grown, neither has a btree, so each split counts most.
constexpr Effort kFirstEffort{4, 0.05};
constexpr Effort kLaterEffort{2, 0.18};

std::optional<Effort> effort_for(const Meta& meta) {
  constexpr double kFirstGrowth = 1.2;
  // With room for entries that widen as the table doubles.
  constexpr double kLastGrowth = 2.5;
  const auto built = static_cast<double>(meta.built_leaves);
  if (meta.leaf_kind != Kind::kBfeLeaf || meta.leaves >= kLastGrowth * built) return std::nullopt;
  return meta.leaves < kFirstGrowth * built ? kFirstEffort : kLaterEffort;
}

// Keys that run on past an end of the index split a leaf without waste.
template <KeyFamily Index>
bool runs_outwards(const FencesOf<Index>& fences, page::Trend trend) {
  return (trend == page::Trend::kAscending && !is_movable<Index>(fences.high)) ||
         (trend == page::Trend::kDescending && !is_movable<Index>(fences.low));
}

// As a share of all that a leaf can take.
template <KeyFamily Index>
double load_of(const Index& index, std::size_t count, std::size_t bytes) {
  const double by_count = static_cast<double>(count) / kMaxPacked;
  if (count > kMaxPacked) return by_count;
  return std::max(
      by_count, static_cast<double>(bytes) / static_cast<double>(index.leaf_room(Kind::kBfeLeaf)));
}

// Consecutive leaves, from a full one outwards. It is only a guess at what they hold.
template <KeyFamily Index>
class LeafChain {
 public:
  LeafChain(const Index& index, Direction direction, const FencesOf<Index>& full, double load)
      : index_(index), direction_(direction), total_(load) {
    fences_[0] = outer_of(full);
  }

  // Takes in one more leaf, if there is one.
  void lengthen() {
    assert(length_ + 1 < fences_.size());
    const PositionOf<Index>& fence = fences_[length_];
    if (!is_movable<Index>(fence)) return;
    const Buffer buffer = lock_leaf(
        index_, direction_ == Direction::kForward ? fence : before(fence), LeafLock::kShare);
    const auto leaf = index_.leaf(page_of(buffer));
    if (leaf.kind() == Kind::kBfeLeaf) {
      total_ += load_of(index_, leaf.size(), index_.guess_bytes(page_of(buffer)));
      fences_[++length_] = outer_of(leaf.fences());
    }
    UnlockReleaseBuffer(buffer);
  }

  [[nodiscard]] double mean_load() const { return total_ / static_cast<double>(length_ + 1); }

  // From the far end, so that each leaf has made room before it is given entries.
  void even_out() const {
    const auto percent = static_cast<std::size_t>(std::lround(100 * mean_load()));
    for (std::size_t at = length_; at-- > 0;) {
      if (!move_fence(index_, fences_[at], direction_, percent)) return;
    }
  }

 private:
  [[nodiscard]] PositionOf<Index> outer_of(const FencesOf<Index>& leaf) const {
    return direction_ == Direction::kForward ? leaf.high : leaf.low;
  }

  const Index& index_;
  Direction direction_;
  double total_;
  std::size_t length_ = 0;                                          // without the full leaf
  std::array<PositionOf<Index>, kFirstEffort.reach + 1> fences_{};  // the outer one of each
};

}  // namespace

template <FixedWidthFamily Index>
bool share_entries(const Index& index, const PositionOf<Index>& position,
                   const FullLeaf<Index>& full) {
  const std::optional<Effort> effort = effort_for(read_meta(index));
  if (!effort) return false;
  const Buffer buffer = lock_leaf(index, position, LeafLock::kShare);
  const FencesOf<Index> fences = index.leaf(page_of(buffer)).fences();
  const bool unchanged = LeafVersion::of(buffer) == full.seen;
  UnlockReleaseBuffer(buffer);
  if (!unchanged) return true;
  const page::Trend trend = page::trend_of<EntryOf<Index>>(full.entries, full.newest, kMaxPacked);
  if (runs_outwards<Index>(fences, trend)) return false;

  const double load = load_of(index, full.entries.size(), full.bytes);
  // A run of keys leaves no leaf fuller than the fillfactor, whether it splits or shares.
  const std::size_t percent = trend == page::Trend::kScattered ? 100 : options_of(index).fillfactor;
  const double wanted =
      std::min(std::min(load, 1.0) - effort->least_gain, static_cast<double>(percent) / 100);
  LeafChain<Index> right(index, Direction::kForward, fences, load);
  LeafChain<Index> left(index, Direction::kBackward, fences, load);
  for (std::size_t length = 1; length <= effort->reach; ++length) {
    right.lengthen();
    left.lengthen();
    const LeafChain<Index>& chain = right.mean_load() <= left.mean_load() ? right : left;
    if (chain.mean_load() > wanted) continue;
    fault_point("share-wanted");
    if (!try_hold_off_sweeps(index)) return false;
    chain.even_out();
    allow_sweeps(index);
    return true;
  }
  return false;
}

#define INSTANCES(Index) \
  template bool share_entries(const Index&, const Index::Position&, const FullLeaf<Index>&)
LEARNED_BIN_FOR_FIXED_WIDTHS(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
