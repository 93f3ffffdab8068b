// The primitives that the index and the in-memory structures share.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <random>
#include <set>
#include <vector>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/core/eytzinger.hpp"
#include "learned_dict/core/rebuild_policy.hpp"
#include "learned_dict/core/splay.hpp"

namespace learned_dict {
namespace {

KeyRange random_range(std::mt19937_64& random) {
  KeyRange range;
  for (int end = 0; end < 2; ++end) {
    const std::uint64_t key = random();
    range.include(random() % 8 == 0 ? kMaxOrdered : key >> random() % 64);
  }
  return range;
}

TEST(OrderedKey, KeepsTheOrderOfAllOfInt64) {
  const std::array<std::int64_t, 5> keys{INT64_MIN, -1, 0, 1, INT64_MAX};
  for (const std::int64_t key : keys) {
    EXPECT_EQ(Int128{to_ordered(key)}, Int128{key} - INT64_MIN);
    EXPECT_EQ(from_ordered(to_ordered(key)), key);
  }
}

TEST(Binning, BinsAreEqualAndStartAtTheirFirstKey) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 20'000; ++round) {
    const KeyRange range = random_range(random);
    const std::uint64_t wanted = 1 + random() % (std::uint64_t{1} << round % 32);
    const Binning binning(range, wanted);
    const Uint128 keys = Uint128{range.span()} + 1;
    ASSERT_EQ(binning.count(), std::min<Uint128>(wanted, keys));
    ASSERT_EQ(binning.bin(0), 0U);
    ASSERT_EQ(binning.bin(kMaxOrdered), binning.count() - 1);

    const std::uint64_t bin = random() % binning.count();
    const std::uint64_t first = binning.first_key(bin);
    ASSERT_EQ(binning.bin(first), bin);
    ASSERT_TRUE(bin == 0 || binning.bin(first - 1) == bin - 1);
    // The scale has 62 bits, so a border is within a few keys of the exact quotient.
    const Int128 error =
        Int128{first - range.min} - static_cast<Int128>(bin * keys / binning.count());
    ASSERT_TRUE(-8 <= error && error <= 1);
  }
}

TEST(Binning, AlignedBinsCoverTheRangeAndLoseNoBit) {
  std::mt19937_64 random(2);
  for (unsigned round = 0; round < 5'000; ++round) {
    const KeyRange range = random_range(random);
    const unsigned bits = 1 + round % 20;
    const AlignedBinning binning = AlignedBinning::covering(range, bits);
    const std::uint64_t last = binning.bin(range.max);
    ASSERT_EQ(last >> bits, 0U);
    ASSERT_TRUE(binning.shift == 0 || last >> (bits - 1) == 1);
    ASSERT_EQ(binning.first_key(last) + binning.remainder(range.max), range.max);
    ASSERT_EQ(binning.clamped_bin(0, last + 1), 0U);
    ASSERT_EQ(binning.clamped_bin(kMaxOrdered, last + 1), last);
  }
}

// NOLINTNEXTLINE(misc-no-recursion)
void list_in_order(std::size_t slot, std::size_t size, std::vector<std::size_t>& slots) {
  if (slot >= size) return;
  list_in_order(2 * slot + 1, size, slots);
  slots.push_back(slot);
  list_in_order(2 * slot + 2, size, slots);
}

TEST(Eytzinger, MatchesAWalkOfTheTree) {
  for (std::size_t size = 0; size < 300; ++size) {
    std::vector<std::size_t> slots;
    list_in_order(0, size, slots);
    const Eytzinger layout(size);
    std::vector<std::size_t> ranks(size);
    for (std::size_t rank = 0; rank < size; ++rank) {
      ASSERT_EQ(layout.slot(rank), slots[rank]);
      ranks[slots[rank]] = rank;
    }
    for (std::size_t bound = 0; bound <= size; ++bound) {
      ASSERT_EQ(layout.count_below([&](std::size_t slot) { return ranks[slot] < bound; }), bound);
    }
  }
}

// A node's key is its number.
struct Tree {
  std::vector<std::array<splay::Node, 2>> nodes;

  [[nodiscard]] std::size_t size() const { return nodes.size() - 1; }
  [[nodiscard]] splay::Node child(splay::Node node, splay::Side side) const {
    return nodes.at(node)[side];
  }
  void set_child(splay::Node node, splay::Side side, splay::Node child) {
    nodes.at(node)[side] = child;
  }

  [[nodiscard]] std::optional<std::vector<splay::Node>> list(splay::Node root, splay::Side from,
                                                             splay::Node lowest = 0) const {
    std::vector<splay::Node> stack(size());
    std::vector<splay::Node> found;
    const auto skip = [&](splay::Node node) { return node < lowest; };
    const auto visit = [&](splay::Node node) {
      found.push_back(node);
      return true;
    };
    if (!splay::walk(*this, root, from, std::span(stack), skip, visit)) return std::nullopt;
    return found;
  }
};

auto seeking(splay::Node key) {
  return [key](splay::Node node) { return key <=> node; };
}

TEST(SplayLinks, FollowStdSetThroughInsertsAndErases) {
  std::mt19937_64 random(3);
  Tree tree{decltype(Tree::nodes)(101)};
  splay::Node root = splay::link_balanced(tree, 1, 4);
  std::set<splay::Node> oracle{1, 2, 3};
  for (int step = 0; step < 3'000; ++step) {
    const auto key = static_cast<splay::Node>(1 + random() % tree.size());
    ASSERT_EQ(splay::depth(tree, root, seeking(key)).has_value(), oracle.contains(key));
    if (oracle.insert(key).second) {
      ASSERT_TRUE(splay::insert(tree, root, key, seeking(key)));
      root = key;
    } else {
      ASSERT_EQ(splay::to_root(tree, root, seeking(key)), key);
      root = splay::erase_root(tree, key).value();
      oracle.erase(key);
    }
    ASSERT_EQ(tree.list(root, splay::kLeft, key),
              std::vector(oracle.lower_bound(key), oracle.end()));
    ASSERT_EQ(tree.list(root, splay::kRight), std::vector(oracle.rbegin(), oracle.rend()));
  }
}

TEST(SplayLinks, ASearchHalvesALongPath) {
  constexpr splay::Node kSize = 1'000;
  Tree tree{decltype(Tree::nodes)(kSize + 1)};
  for (splay::Node node = 2; node <= kSize; ++node) tree.set_child(node, splay::kLeft, node - 1);
  ASSERT_EQ(splay::to_root(tree, kSize, seeking(1)), 1U);
  EXPECT_LE(splay::depth(tree, 1, seeking(2)).value(), kSize / 2 + 1);
}

TEST(SplayLinks, DamagedLinksEndInFailure) {
  const Tree cycle{{{0, 0}, {0, 2}, {0, 1}}};
  EXPECT_EQ(cycle.list(1, splay::kLeft), std::nullopt);
  EXPECT_EQ(splay::depth(cycle, 1, seeking(9)), std::nullopt);
  Tree dangling{{{0, 0}, {0, 7}}};
  EXPECT_EQ(dangling.list(1, splay::kLeft), std::nullopt);
  EXPECT_EQ(splay::to_root(dangling, 1, seeking(9)), std::nullopt);
}

TEST(RebuildPolicy, GivesEachReasonAtItsThreshold) {
  RebuildPolicy policy;
  policy.refit(kExactPolicy, 10, {1'000, 1'100}, {5, 15});
  EXPECT_EQ(policy.covered.min, 1'000U - 3 * 100);
  EXPECT_EQ(policy.covered.max, 1'100U + 3 * 100);
  EXPECT_EQ(policy.due(kExactPolicy, policy.covered), RebuildReason::kNone);
  EXPECT_EQ(policy.due(kExactPolicy, {1'401, 1'401}), RebuildReason::kRange);

  policy.updates = 4;
  EXPECT_EQ(policy.due(kExactPolicy), RebuildReason::kNone);
  policy.updates = 5;
  EXPECT_EQ(policy.due(kExactPolicy), RebuildReason::kUpdates);
  EXPECT_EQ(policy.due(kCappedPolicy), RebuildReason::kNone);

  policy.gaps.include(16);
  EXPECT_EQ(policy.due(kExactPolicy), RebuildReason::kGapRatio);
  policy.refit(kExactPolicy, 10, {1'000, 1'100}, policy.gaps);
  EXPECT_EQ(policy.gap_bound, 2U * 3);
  EXPECT_EQ(policy.due(kExactPolicy), RebuildReason::kNone);
}

TEST(RebuildPolicy, PaddingStopsAtTheEndsOfTheUniverse) {
  const KeyRange keys{kSignBit, kSignBit + (std::uint64_t{1} << 40)};
  RebuildPolicy policy;
  policy.refit(kExactPolicy, 3, keys, {1, keys.span() - 1});
  EXPECT_EQ(policy.covered.span(), kMaxOrdered);
  EXPECT_EQ(policy.padded(kCappedPolicy, keys).span(), 3 * keys.span());
}

}  // namespace
}  // namespace learned_dict
