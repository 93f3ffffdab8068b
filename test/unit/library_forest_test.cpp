// The learned binary search forest.
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "learned_dict/forest/forest.hpp"
#include "library_oracle.hpp"

namespace learned_dict::test {
namespace {

constexpr double kRounding = 1e-9;

// A higher skew puts the weight on fewer keys and gaps. One weight in ten is zero.
AccessWeights random_weights(std::size_t keys, double skew, double miss_scale, Random& random) {
  const auto draw = [&](std::size_t count, double scale) {
    std::vector<double> weights(count);
    for (double& weight : weights) {
      weight = random() % 10 == 0 ? 0 : scale * std::pow(bench::exponential(random), skew);
    }
    return weights;
  };
  const std::vector<double> hits = draw(keys, 1);
  std::vector<double> misses = draw(keys + 1, miss_scale);
  misses[0] += 1e-3;
  return {hits, misses};
}

struct Query {
  Key key;
  double probability;
};

// Every integer from just below the keys to just above them. No two keys are adjacent.
std::vector<Query> all_queries(Keys keys, const AccessWeights& weights) {
  std::vector<Query> queries{{keys.front() - 1, weights.misses().front()}};
  for (std::size_t i = 0; i < keys.size(); ++i) {
    queries.push_back({keys[i], weights.hits()[i]});
    const Key next = i + 1 < keys.size() ? keys[i + 1] : keys[i] + 2;
    for (Key key = keys[i] + 1; key < next; ++key) {
      queries.push_back({key, weights.misses()[i + 1] / static_cast<double>(next - keys[i] - 1)});
    }
  }
  return queries;
}

// Tries every tree over the keys among these queries.
// NOLINTNEXTLINE(misc-no-recursion)
double cheapest_tree(std::span<const Query> queries, const std::set<Key>& keys) {
  double weight = 0;
  double least = INFINITY;
  for (std::size_t root = 0; root < queries.size(); ++root) {
    weight += queries[root].probability;
    if (!keys.contains(queries[root].key)) continue;
    least = std::min(least, cheapest_tree(queries.first(root), keys) +
                                cheapest_tree(queries.subspan(root + 1), keys));
  }
  return std::isinf(least) ? 0 : weight + least;
}

double cheapest_forest(Keys keys, const std::vector<Query>& queries, std::size_t most_bins) {
  const std::set<Key> members(keys.begin(), keys.end());
  double least = INFINITY;
  for (std::size_t bins = 1; bins <= most_bins; ++bins) {
    const FlatBinning model(keys, Bins{bins});
    std::vector<std::vector<Query>> by_bin(bins);
    for (const Query& query : queries) by_bin[model.bucket(query.key)].push_back(query);
    double cost = 1;
    for (const auto& bin : by_bin) cost += cheapest_tree(bin, members);
    least = std::min(least, cost);
  }
  return least;
}

double mean_steps(const Forest& forest, const std::vector<Query>& queries) {
  double mean = 0;
  for (const auto& [key, probability] : queries) mean += probability * forest.steps(key);
  return mean;
}

TEST(Forest, OptimalMatchesBruteForceAndCostsAreTrueMeans) {
  Random random(1);
  for (std::size_t round = 0; round < 200; ++round) {
    SCOPED_TRACE(round);
    std::vector<Key> keys{-9};
    while (keys.size() <= round % 7) keys.push_back(keys.back() + 2 + random() % 12);
    const AccessWeights weights = random_weights(keys.size(), 1 + round % 4, 1, random);
    const std::vector<Query> queries = all_queries(keys, weights);
    const Bins limit{1 + random() % 8};

    const Forest optimal = Forest::optimal(keys, weights, limit);
    const Forest approximate = Forest::approximate(keys, weights, limit);
    ASSERT_NEAR(optimal.cost(), cheapest_forest(keys, queries, limit.count), kRounding);
    ASSERT_NEAR(optimal.cost(), mean_steps(optimal, queries), kRounding);
    ASSERT_NEAR(approximate.cost(), mean_steps(approximate, queries), kRounding);
    ASSERT_LE(optimal.cost(), approximate.cost() + kRounding);
    ASSERT_LE(optimal.bins(), limit.count);
  }
}

TEST(Forest, AgreesWithStdSetAndKeepsToEntropyPlusTwo) {
  Random random(2);
  for (const std::size_t size : {0, 1, 40, 200}) {
    for (const auto& [name, keys] : key_sets(size, random)) {
      SCOPED_TRACE(name + " of " + std::to_string(size));
      const AccessWeights weights = random_weights(keys.size(), 1 + random() % 3, 0.3, random);
      for (const auto build : {Forest::optimal, Forest::approximate}) {
        const Forest forest = build(keys, weights, Bins{1 + random() % 12});
        EXPECT_LE(forest.cost(), weights.entropy() + 2);
        EXPECT_TRUE(agrees(Subject(&forest), {keys.begin(), keys.end()}, probes(keys, 50, random)));
      }
    }
  }
}

TEST(Forest, KeepsToEntropyPlusTwoPlusMissesOnAnyWeights) {
  Random random(3);
  const std::vector<Key> keys = bench::generate("uniform", 60);
  for (int round = 0; round < 300; ++round) {
    const AccessWeights weights = random_weights(keys.size(), round % 30, round % 4, random);
    const double misses = std::accumulate(weights.misses().begin(), weights.misses().end(), 0.0);
    ASSERT_LE(Forest::approximate(keys, weights, Bins{1}).cost(), weights.entropy() + 2 + misses);
  }
}

// The entropy is 0, but proving a key absent takes a comparison with each neighbour.
TEST(Forest, OneHeavyGapBreaksEntropyPlusTwo) {
  const std::vector<Key> keys{0, 2, 1'000'000};
  const AccessWeights weights(std::vector<double>{0, 0, 0}, std::vector<double>{0, 1, 0, 0});
  EXPECT_EQ(weights.entropy(), 0);
  EXPECT_EQ(Forest::optimal(keys, weights, Bins{100}).cost(), 3);
}

TEST(Forest, EntropyOfEqualWeightsIsTheLogOfTheirCount) {
  EXPECT_NEAR(AccessWeights(std::vector(4, 7.0), std::vector(5, 7.0)).entropy(), std::log2(9),
              kRounding);
}

TEST(Forest, OnlyTheApproximateOneTakesLargeSets) {
  const std::vector<Key> keys = bench::generate("uniform", Forest::kMaxOptimalKeys + 1);
  const AccessWeights weights(std::vector(keys.size(), 1.0), std::vector(keys.size() + 1, 0.0));
  const std::string refusal =
      message_of<std::length_error>([&] { Forest::optimal(keys, weights, Bins{1}); });
  EXPECT_TRUE(mentions(refusal, "limit of 4096; use Forest::approximate")) << refusal;
  EXPECT_LE(Forest::approximate(keys, weights, Bins{4}).cost(), weights.entropy() + 2);
}

TEST(Forest, RefusesBadWeights) {
  using Weights = std::vector<double>;
  EXPECT_THROW(AccessWeights(Weights{1}, Weights{1}), std::invalid_argument);
  EXPECT_THROW(AccessWeights(Weights{-1}, Weights{1, 1}), std::invalid_argument);
  EXPECT_THROW(AccessWeights(Weights{NAN}, Weights{1, 1}), std::invalid_argument);
  EXPECT_THROW(AccessWeights(Weights{0}, Weights{0, 0}), std::invalid_argument);
  const AccessWeights weights(Weights{1}, Weights{1, 1});
  EXPECT_THROW(Forest::optimal(std::vector<Key>{1, 2}, weights, Bins{1}), std::invalid_argument);
  EXPECT_THROW(Forest::optimal(std::vector<Key>{1}, weights, Bins{0}), std::invalid_argument);
}

}  // namespace
}  // namespace learned_dict::test
