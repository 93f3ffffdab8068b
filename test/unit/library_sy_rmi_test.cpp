// SY-RMI: its family of models, the mining of a synopsis, and the set.
#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "learned_dict/sy_rmi/sy_rmi.hpp"
#include "library_oracle.hpp"

namespace learned_dict::test {
namespace {

constexpr RmiShape kLines{RootFit::kEnds, LeafFit::kEnds};
constexpr Synopsis kGenerous{kLines, 1};

TEST(SyRmi, EveryShapeAndBudgetAgreesWithStdSet) {
  Random random(1);
  for (const std::size_t size : {0, 1, 2, 3, 30, 2'100}) {
    for (const auto& [name, keys] : key_sets(size, random)) {
      const std::set<Key> oracle(keys.begin(), keys.end());
      const std::vector<Key> queries = probes(keys, 40, random);
      for (const RmiShape shape : kRmiShapes) {
        for (const double percent : {0.0, 2.0, 50.0, 1e40}) {
          const SyRmi set(keys, {shape, 1}, SpaceBudget{percent});
          EXPECT_TRUE(agrees(Subject(&set), oracle, queries))
              << name << " of " << size << " in " << percent << "%";
        }
      }
    }
  }
}

TEST(SyRmi, AMinedSynopsisServesOtherKeysWithinTheBudget) {
  Random random(2);
  const std::vector<Key> smooth = bench::generate("amzn", 5'000);
  const std::vector<Key> clustered = bench::generate("osm", 5'000);
  const Synopsis synopsis = mine_synopsis(std::vector<Keys>{smooth, clustered});
  for (const auto& [name, keys] : key_sets(5'000, random)) {
    const SyRmi set(keys, synopsis, SpaceBudget{5});
    EXPECT_TRUE(agrees(Subject(&set), {keys.begin(), keys.end()}, probes(keys, 100, random)))
        << name;
    EXPECT_EQ(set.model().shape(), synopsis.shape);
    EXPECT_LE(set.model_bytes(), 8 * keys.size() / 20) << name;
    EXPECT_GE(set.model_bytes(), 8 * keys.size() / 25) << name;
  }
}

TEST(SyRmi, HasTheSynopsisLeavesForEachByteButNeverOverspends) {
  const std::vector<Key> keys = bench::generate("uniform", 100'000);
  for (const double percent : {0.05, 0.07, 0.2}) {
    const SpaceBudget budget{percent};
    const std::size_t allowed = budget.bytes(keys.size());
    EXPECT_EQ(SyRmi(keys, {kLines, 1.0 / 64}, budget).model().leaves(), allowed / 64);
    for (const RmiShape shape : kRmiShapes) {
      const SyRmi set(keys, {shape, 1}, budget);
      EXPECT_LE(set.model_bytes(), allowed);
      EXPECT_GT(BoundedRmi(keys, shape, Leaves{set.model().leaves() + 1}).bytes(), allowed);
      EXPECT_EQ(set.bytes() - set.model_bytes(), 8 * keys.size());
    }
  }
  EXPECT_EQ(SyRmi(keys, kGenerous, SpaceBudget{0}).model().leaves(), 1U);
  EXPECT_EQ(SyRmi(keys, kGenerous, SpaceBudget{1e40}).model().leaves(), keys.size());
}

TEST(SyRmi, RefusesBadKeysAndParameters) {
  const std::vector<Key> keys{1, 2, 3};
  const std::vector<Key> unsorted{1, 3, 2};
  EXPECT_THROW(SyRmi(unsorted, kGenerous, SpaceBudget{1}), std::invalid_argument);
  EXPECT_THROW(SyRmi(keys, kGenerous, SpaceBudget{-1}), std::invalid_argument);
  for (const double ratio : {0.0, -1.0, double{NAN}, double{INFINITY}}) {
    EXPECT_THROW(SyRmi(keys, {kLines, ratio}, SpaceBudget{1}), std::invalid_argument);
  }
  EXPECT_THROW(BoundedRmi(keys, kLines, Leaves{0}), std::invalid_argument);
  EXPECT_THROW(mine_synopsis({}), std::invalid_argument);
  EXPECT_THROW(mine_synopsis(std::vector<Keys>{keys, unsorted}), std::invalid_argument);
}

TEST(BoundedRmi, RanksEveryKeyAndGapAsBinarySearchDoes) {
  Random random(3);
  for (const auto& [name, keys] : key_sets(1'500, random)) {
    const std::vector<Key> queries = probes(keys, keys.size(), random);
    for (const RmiShape shape : kRmiShapes) {
      const BoundedRmi model(keys, shape, Leaves{1 + random() % 200});
      for (const Key key : queries) {
        const std::size_t rank = std::lower_bound(keys.begin(), keys.end(), key) - keys.begin();
        ASSERT_EQ(model.rank(keys, key), rank) << name << " " << key;
      }
    }
  }
}

TEST(BoundedRmi, EveryShapeShortensTheSearchOfSmoothKeys) {
  const std::vector<Key> keys = bench::generate("uniform", 1 << 16);
  for (const RmiShape shape : kRmiShapes) {
    // A leaf has about 256 keys, which stray from a line by about the root of that.
    EXPECT_LT(BoundedRmi(keys, shape, Leaves{256}).mean_steps(keys), 6);
  }
}

std::size_t fullest_leaf(Keys keys, RootFit fit, std::size_t leaves) {
  const detail::RmiRoot root(keys, fit);
  std::vector<std::size_t> sizes(leaves);
  for (const Key key : keys) ++sizes.at(root.leaf(key, leaves));
  return *std::max_element(sizes.begin(), sizes.end());
}

TEST(RmiRoot, OnlyTheCubicSpreadsKeysWhoseRankIsACubic) {
  std::vector<Key> keys(1'000);
  for (int rank = 0; rank < 1'000; ++rank) keys[rank] = std::llround(1e9 * std::cbrt(rank));
  EXPECT_LE(fullest_leaf(keys, RootFit::kCubic, 10), 105U);
  // The last tenth of the range holds 1 - 0.9^3 of the keys.
  EXPECT_NEAR(fullest_leaf(keys, RootFit::kEnds, 10), 271, 2);
}

TEST(RmiRoot, LeastSquaresFollowsTheBulkOfTheKeys) {
  std::vector<Key> keys{-3'000};
  for (Key key = 0; key < 1'000; ++key) keys.push_back(key);
  EXPECT_LT(fullest_leaf(keys, RootFit::kLeastSquares, 20), 75U);
  EXPECT_GE(fullest_leaf(keys, RootFit::kEnds, 20), 200U);
}

TEST(RmiRoot, NeverFallsWhereTheCubicIsFlat) {
  // Keys at both ends alone make the curve level at the middle, on the border of two leaves.
  const Key middle = Key{1} << 31;
  const std::vector<Key> keys{0, 1, 2 * middle - 2, 2 * middle - 1};
  const detail::RmiRoot root(keys, RootFit::kCubic);
  for (Key key = middle - 100'000; key < middle + 100'000; ++key) {
    ASSERT_EQ(root.leaf(key, 2), key < middle ? 0U : 1U) << key;
  }
}

TEST(Synopsis, TheFrontIsEveryModelThatNoOtherBeats) {
  using Point = std::pair<std::size_t, double>;
  Random random(4);
  for (const auto& [name, keys] : key_sets(1'100, random)) {
    std::set<Point> all;
    for (const RmiShape shape : kRmiShapes) {
      for (std::size_t leaves = 1; 4 * leaves <= keys.size(); leaves *= 4) {
        const BoundedRmi model(keys, shape, Leaves{leaves});
        all.emplace(model.bytes(), model.mean_steps(keys));
      }
    }
    std::vector<Point> unbeaten;
    std::copy_if(all.begin(), all.end(), std::back_inserter(unbeaten), [&](Point point) {
      return std::none_of(all.begin(), all.end(), [&](Point other) {
        return other != point && other.first <= point.first && other.second <= point.second;
      });
    });
    std::vector<Point> front;
    for (const BoundedRmi& model : detail::pareto_front(keys)) {
      front.emplace_back(model.bytes(), model.mean_steps(keys));
    }
    EXPECT_EQ(front, unbeaten) << name;
  }
}

TEST(Synopsis, KeepsTenModelsOfALongFrontAndBothItsEnds) {
  const std::vector<Key> keys = bench::generate("amzn", 70'000);
  const std::vector<BoundedRmi> front = detail::pareto_front(keys);
  const std::vector<BoundedRmi> kept = detail::tuned_models(keys);
  ASSERT_GT(front.size(), 10U);
  ASSERT_EQ(kept.size(), 10U);
  EXPECT_EQ(kept.front().bytes(), front.front().bytes());
  EXPECT_EQ(kept.back().bytes(), front.back().bytes());
  for (std::size_t i = 1; i < kept.size(); ++i) EXPECT_LT(kept[i - 1].bytes(), kept[i].bytes());
}

TEST(Synopsis, HasTheShapeThatWinsMostOftenAndTheMedianRatio) {
  Random random(5);
  const std::vector<KeySet> sets = key_sets(1'100, random);
  std::vector<Keys> mined;
  mined.reserve(sets.size());
  for (const KeySet& set : sets) mined.emplace_back(set.keys);

  std::set<std::size_t> winners;
  for (int round = 0; round < 10; ++round) {
    // For each key set, the shape of the model that drew each cost.
    std::map<const Key*, std::map<double, std::size_t>> draws;
    std::vector<double> ratios;
    const Synopsis synopsis = mine_synopsis(mined, [&](const BoundedRmi& model, Keys keys) {
      const auto cost = static_cast<double>(random());
      draws[keys.data()][cost] =
          std::find(kRmiShapes.begin(), kRmiShapes.end(), model.shape()) - kRmiShapes.begin();
      ratios.push_back(static_cast<double>(model.leaves()) / static_cast<double>(model.bytes()));
      return cost;
    });
    ASSERT_EQ(draws.size(), mined.size());
    std::vector<int> wins(kRmiShapes.size());
    for (const auto& [keys, shapes] : draws) ++wins[shapes.begin()->second];
    const std::size_t winner = std::max_element(wins.begin(), wins.end()) - wins.begin();
    EXPECT_EQ(synopsis.shape, kRmiShapes[winner]);
    winners.insert(winner);

    std::size_t below = 0;
    std::size_t above = 0;
    for (const double ratio : ratios) {
      below += ratio < synopsis.leaves_per_byte;
      above += ratio > synopsis.leaves_per_byte;
    }
    EXPECT_LE(std::max(below, above), ratios.size() / 2);
  }
  EXPECT_GT(winners.size(), 1U);
}

}  // namespace
}  // namespace learned_dict::test
