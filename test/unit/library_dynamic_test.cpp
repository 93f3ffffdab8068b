// The dynamic dictionary, under both rebuild policies.
#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "learned_dict/dynamic/dynamic_set.hpp"
#include "library_oracle.hpp"

namespace learned_dict::test {
namespace {

class DynamicSetUnder : public testing::TestWithParam<PolicyLimits> {};

TEST_P(DynamicSetUnder, AgreesWithStdSetAsItGrowsAndEmpties) {
  Random random(1);
  for (const std::size_t size : {1, 5, 600}) {
    for (const auto& [name, keys] : key_sets(size, random)) {
      SCOPED_TRACE(name + " of " + std::to_string(size));
      const Keys initial = Keys(keys).first(keys.size() / 3);
      DynamicSet set(initial, GetParam());
      std::set<Key> oracle(initial.begin(), initial.end());
      const std::vector<Key> pool = probes(keys, keys.size(), random);
      for (const unsigned inserts_in_ten : {9, 5, 1}) {
        for (std::size_t step = 0; step < pool.size(); ++step) {
          const Key key = pool[random() % pool.size()];
          if (random() % 10 < inserts_in_ten) {
            ASSERT_EQ(set.insert(key), oracle.insert(key).second);
          } else {
            ASSERT_EQ(set.erase(key), oracle.erase(key) == 1);
          }
          ASSERT_EQ(set.predecessor(pool[step]), predecessor_in(oracle, pool[step]));
        }
        ASSERT_TRUE(agrees(Subject(&set), oracle, probes(keys, 100, random)));
        const std::vector<Key> held(oracle.begin(), oracle.end());
        ASSERT_LE(gaps_of(held).ratio(), set.policy().gap_bound);
      }
      for (const Key key : oracle) ASSERT_TRUE(set.erase(key));
      ASSERT_TRUE(agrees(Subject(&set), {}, pool));
    }
  }
}

// The rebuilds that a count of updates causes cost 3 keys an update at most. Each other one doubles
// the bound on the gap ratio or widens the range, and so happens a logarithmic number of times.
void expect_amortised_bounds(const DynamicSet& set, std::size_t updates, std::size_t largest_size) {
  const DynamicWork& work = set.work();
  const std::uint64_t doublings = std::bit_width(set.policy().gap_bound);
  const std::uint64_t others = work.rebuilds_for_gap_ratio + work.rebuilds_for_range;
  EXPECT_LE(work.rebuilds_for_gap_ratio, doublings);
  EXPECT_LE(work.rebuilds_for_range, std::bit_width(set.policy().covered.span()));
  EXPECT_LE(work.keys_rebuilt, 3 * updates + others * largest_size);
  EXPECT_LE(work.links_read, updates * (20 + 3 * std::log2(largest_size)));
  EXPECT_GE(work.keys_rebuilt, updates / 2);
  EXPECT_GE(work.links_read, updates);
}

TEST_P(DynamicSetUnder, WorkIsWithinTheAmortisedBoundInAnyOrder) {
  Random random(2);
  for (auto& [name, keys] : key_sets(4'000, random)) {
    for (const bool shuffled : {false, true}) {
      SCOPED_TRACE(name + (shuffled ? " shuffled" : " ascending"));
      if (shuffled) std::shuffle(keys.begin(), keys.end(), random);
      DynamicSet set({}, GetParam());
      for (const Key key : keys) set.insert(key);
      expect_amortised_bounds(set, keys.size(), keys.size());
    }
  }
}

TEST_P(DynamicSetUnder, AKeyThatKeepsMovingAwayCausesFewRebuilds) {
  std::vector<Key> keys;
  for (Key key = 0; key < 2'000; ++key) keys.push_back(key);
  DynamicSet set(keys, GetParam());
  std::size_t updates = 0;
  for (Key far = 2'000; far < kHighest / 2; far += far / 100, updates += 2) {
    set.insert(far);
    set.erase(far);
  }
  expect_amortised_bounds(set, updates, keys.size() + 1);
  EXPECT_GT(set.work().rebuilds_for_gap_ratio + set.work().rebuilds_for_range, 20U);
}

TEST_P(DynamicSetUnder, RebuildsAfterHalfAsManyUpdatesAsKeys) {
  std::vector<Key> keys;
  for (Key key = 0; key < 1'000; ++key) keys.push_back(key);
  DynamicSet set(keys, GetParam());
  for (Key key = 0; key < 499; ++key) set.erase(key);
  set.erase(0);
  set.insert(999);
  EXPECT_EQ(set.work().keys_rebuilt, 0U);
  set.erase(499);
  EXPECT_EQ(set.work().rebuilds_for_updates, 1U);
  EXPECT_EQ(set.work().keys_rebuilt, 500U);
}

INSTANTIATE_TEST_SUITE_P(Policy, DynamicSetUnder, testing::Values(kExactPolicy, kCappedPolicy),
                         [](const testing::TestParamInfo<PolicyLimits>& policy) {
                           return policy.index == 0 ? "Exact" : "Capped";
                         });

TEST(DynamicSet, OnlyCappedPaddingKeepsSearchesConstant) {
  Random random(3);
  std::vector<Key> keys = bench::generate("uniform", 20'000);
  for (Key& key : keys) key >>= 16;
  const auto links_a_search = [&](const PolicyLimits& limits) {
    DynamicSet set(keys, limits);
    for (int i = 0; i < 5'000; ++i) EXPECT_TRUE(set.contains(keys[random() % keys.size()]));
    return set.work().links_read / 5'000;
  };
  EXPECT_LE(links_a_search(kCappedPolicy), 4U);
  EXPECT_GE(links_a_search(kExactPolicy), std::log2(keys.size()) - 2);
}

TEST(DynamicSet, FindsNeighboursAcrossManyEmptyBins) {
  Random random(4);
  constexpr std::size_t kBins = 300'000;
  detail::Occupancy occupancy(kBins);
  std::set<Key> oracle;
  for (int step = 0; step < 5'000; ++step) {
    const auto bin = static_cast<Key>(random() % 40 * 7'001 + random() % 2 * 63);
    if (oracle.insert(bin).second) {
      occupancy.occupy(bin);
    } else {
      occupancy.vacate(bin);
      oracle.erase(bin);
    }
    const auto from = static_cast<Key>(random() % kBins);
    ASSERT_EQ(std::optional<Key>(occupancy.before(from)), predecessor_in(oracle, from));
  }
}

TEST(DynamicSet, RefusesUnsortedKeys) {
  EXPECT_THROW(DynamicSet(std::vector<Key>{2, 1}), std::invalid_argument);
}

}  // namespace
}  // namespace learned_dict::test
