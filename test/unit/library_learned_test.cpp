// Models, dictionaries and their compositions.
#include <gtest/gtest.h>

#include <cmath>

#include "learned_dict/dictionaries/bfe.hpp"
#include "learned_dict/dictionaries/bft.hpp"
#include "learned_dict/dictionaries/css.hpp"
#include "learned_dict/dictionaries/sorted.hpp"
#include "learned_dict/dictionaries/splay.hpp"
#include "learned_dict/learned.hpp"
#include "learned_dict/models/flat_binning.hpp"
#include "learned_dict/models/nested_binning.hpp"
#include "learned_dict/models/pgm.hpp"
#include "learned_dict/models/rmi.hpp"
#include "library_oracle.hpp"

namespace learned_dict::test {
namespace {

// A user's dictionary: an existing container, as the one cell of its bucket.
struct StdSet {
  using Cell = std::set<Key>;
  using Cells = std::span<const Cell>;

  static std::size_t cells_for(std::size_t /*keys*/) { return 1; }
  static void build(Keys keys, std::span<Cell> cells) { cells[0].insert(keys.begin(), keys.end()); }
  static bool contains(Cells cells, Key key) { return cells[0].contains(key); }
  static std::optional<Key> predecessor(Cells cells, Key key) {
    return predecessor_in(cells[0], key);
  }
  static void range(Cells cells, Key low, Key high, std::vector<Key>& found) {
    found.insert(found.end(), cells[0].lower_bound(low), cells[0].upper_bound(high));
  }
};

static_assert(ReadOnlyDictionary<StdSet> && ReadOnlyDictionary<Bfe>);
static_assert(Dictionary<Splay> && !ReadOnlyDictionary<Splay>);
static_assert(!Dictionary<std::set<Key>> && !Model<Bfe>);

struct Trial {
  Keys keys;
  std::set<Key> oracle;
  std::vector<Key> queries;
};

// A user's model that wraps any other, so that each dictionary is compiled once and not once a
// model.
struct AnyModel {
  template <Model M>
  explicit AnyModel(const M* model)
      : buckets(model->count()), bucket([model](Key key) { return model->bucket(key); }) {}

  [[nodiscard]] std::size_t count() const { return buckets; }
  static std::size_t bytes() { return 0; }

  std::size_t buckets;
  std::function<std::size_t(Key)> bucket;
};

template <class D>
void check(const Trial& trial, const AnyModel& model, const char* name) {
  Learned<AnyModel, D> learned(trial.keys, model);
  EXPECT_TRUE(agrees(Subject(&learned), trial.oracle, trial.queries)) << name;
}

void check_all(const Trial& trial, const AnyModel& model, const char* name) {
  SCOPED_TRACE(name);
  check<Bbs>(trial, model, "Bbs");
  check<Bfs>(trial, model, "Bfs");
  check<Ibs>(trial, model, "Ibs");
  check<Bfe>(trial, model, "Bfe");
  check<Bft<3>>(trial, model, "Bft<3>");
  check<Bft<>>(trial, model, "Bft");
  check<Css<3>>(trial, model, "Css<3>");
  check<Css<>>(trial, model, "Css");
  check<Splay>(trial, model, "Splay");
  check<StdSet>(trial, model, "StdSet");
}

template <Model M>
void check_every_dictionary(const Trial& trial, const M& model, const char* name) {
  check_all(trial, AnyModel(&model), name);
}

TEST(Learned, EveryModelWithEveryDictionaryAgreesWithStdSet) {
  Random random(1);
  for (const std::size_t size : {0, 1, 2, 3, 30, 1'100}) {
    for (const auto& [name, keys] : key_sets(size, random)) {
      SCOPED_TRACE(name + " of " + std::to_string(size));
      const Trial trial{keys, {keys.begin(), keys.end()}, probes(keys, 40, random)};
      const auto up_to = [&](std::size_t most) { return 1 + random() % (most + 1); };
      check_every_dictionary(trial, OneBucket(keys), "OneBucket");
      check_every_dictionary(trial, FlatBinning(keys, Bins{up_to(2 * size)}), "FlatBinning");
      check_every_dictionary(trial, NestedBinning(keys, {up_to(3), 3 + up_to(20)}), "Nested");
      check_every_dictionary(trial, Pgm(keys, Epsilon{up_to(8) - 1}), "Pgm");
      check_every_dictionary(trial, Rmi(keys, Leaves{up_to(size / 8)}, Bins{up_to(size)}), "Rmi");
    }
  }
}

TEST(Learned, TreesOfEveryShapeAgreeWithStdSet) {
  Random random(2);
  for (std::size_t size = 1; size < 100; ++size) {
    SCOPED_TRACE(size);
    const std::vector<Key> keys = bench::generate("face", size, random());
    const Trial trial{keys, {keys.begin(), keys.end()}, probes(keys, size, random)};
    check_every_dictionary(trial, OneBucket(keys), "OneBucket");
  }
}

TEST(Learned, AModelFittedToOtherKeysStillGivesRightAnswers) {
  Random random(3);
  const std::vector<Key> other = bench::generate("osm", 500);
  for (const auto& [name, keys] : key_sets(100, random)) {
    SCOPED_TRACE(name);
    const Trial trial{keys, {keys.begin(), keys.end()}, probes(keys, 50, random)};
    check_every_dictionary(trial, Rmi(other, Leaves{40}, Bins{100}), "Rmi");
    check_every_dictionary(trial, NestedBinning(other), "Nested");
    check_every_dictionary(trial, Pgm(other, Epsilon{2}), "Pgm");
  }
}

TEST(Learned, RefusesBadKeysParametersAndModels) {
  const std::vector<Key> keys{1, 2, 3};
  const std::vector<Key> unsorted{1, 3, 2};
  const FlatBinning sound(keys, Bins{2});
  AnyModel faulty(&sound);
  faulty.bucket = [](Key key) { return key < 2 ? 1 : 0; };
  EXPECT_THROW((Learned<AnyModel, Bbs>(keys, faulty)), std::invalid_argument);
  faulty.bucket = [](Key /*key*/) { return 2; };
  EXPECT_THROW((Learned<AnyModel, Bbs>(keys, faulty)), std::invalid_argument);
  EXPECT_THROW((Learned<FlatBinning, Bfe>(unsorted, Bins{2})), std::invalid_argument);
  EXPECT_THROW((Learned<FlatBinning, Bfe>(unsorted, sound)), std::invalid_argument);
  EXPECT_THROW(Pgm(unsorted, Epsilon{1}), std::invalid_argument);
  EXPECT_THROW(FlatBinning(keys, Bins{0}), std::invalid_argument);
  EXPECT_THROW(FlatBinning(keys, SpaceBudget{-1}), std::invalid_argument);
  EXPECT_THROW(FlatBinning(keys, SpaceBudget{NAN}), std::invalid_argument);
  EXPECT_THROW(NestedBinning(keys, {0, 8}), std::invalid_argument);
  EXPECT_THROW(Rmi(keys, Leaves{0}, Bins{1}), std::invalid_argument);
}

TEST(FlatBinning, SpendsItsBudgetAndNoMore) {
  const std::vector<Key> keys = bench::generate("uniform", 20'000);
  for (const double percent : {0.05, 0.07, 0.2, 30.0}) {
    const Learned<FlatBinning, Bfe> learned(keys, SpaceBudget{percent});
    const double allowed = 8 * 20'000 * percent / 100;
    EXPECT_LE(learned.model_bytes(), allowed);
    EXPECT_GE(learned.model_bytes() + sizeof(Offset), allowed);
    EXPECT_EQ(learned.bytes() - learned.model_bytes(), 8 * keys.size());
  }
  EXPECT_EQ(FlatBinning(keys, SpaceBudget{0}).count(), 1U);
}

template <class M>
std::size_t fullest_bucket(const M& model, Keys keys) {
  std::vector<std::size_t> sizes(model.count());
  for (const Key key : keys) ++sizes[model.bucket(key)];
  return *std::max_element(sizes.begin(), sizes.end());
}

TEST(Models, OutliersDefeatFlatBinningOnly) {
  const std::vector<Key> keys = bench::generate("face", 50'000);
  EXPECT_EQ(fullest_bucket(FlatBinning(keys, Bins{keys.size()}), keys), keys.size() - 21);
  EXPECT_LE(fullest_bucket(NestedBinning(keys), keys), Nesting{}.max_bucket);
  EXPECT_LE(fullest_bucket(Rmi(keys, Leaves{1'000}, Bins{5'000}), keys), keys.size() / 100);
}

TEST(Models, NestedBucketsAreSmallOnEveryDistribution) {
  Random random(4);
  for (const auto& [name, keys] : key_sets(5'000, random)) {
    EXPECT_LE(fullest_bucket(NestedBinning(keys), keys),
              name == "log_uniform" || name == "powers" ? keys.size() / 10 : Nesting{}.max_bucket)
        << name;
  }
}

// Whether some line is within epsilon of every rank. By Helly's theorem it is enough that each
// three keys have one, that is, that the middle rank is within 2 epsilon of the outer two's chord.
bool last_key_fits(Keys run, Int128 epsilon) {
  const std::size_t last = run.size() - 1;
  for (std::size_t first = 0; first < last; ++first) {
    const Int128 width = gap_between(run[first], run[last]);
    for (std::size_t middle = first + 1; middle < last; ++middle) {
      const Int128 off_chord = Int128{middle - first} * width -
                               Int128{last - first} * gap_between(run[first], run[middle]);
      if (std::max(off_chord, -off_chord) > 2 * epsilon * width) return false;
    }
  }
  return true;
}

TEST(Pgm, HasAsFewSegmentsAsBruteForce) {
  Random random(5);
  for (const std::size_t epsilon : {0, 1, 2, 5}) {
    for (const auto& [name, keys] : key_sets(70, random)) {
      std::vector<std::size_t> fewest(keys.size() + 1, keys.size());
      fewest[0] = 0;
      for (std::size_t first = 0; first < keys.size(); ++first) {
        for (std::size_t end = first + 1;
             end <= keys.size() && last_key_fits(Keys(keys).subspan(first, end - first), epsilon);
             ++end) {
          fewest[end] = std::min(fewest[end], fewest[first] + 1);
        }
      }
      EXPECT_EQ(Pgm(keys, Epsilon{epsilon}).count(), fewest.back()) << name << " " << epsilon;
    }
  }
}

TEST(Pgm, LinesAndEstimatesKeepToEpsilon) {
  Random random(6);
  for (const std::size_t epsilon : {0, 1, 16, 100'000}) {
    for (const auto& [name, keys] : key_sets(3'000, random)) {
      const Pgm pgm(keys, Epsilon{epsilon});
      const std::vector<Segment> segments = optimal_segments(keys, epsilon);
      for (std::size_t rank = 0; rank < keys.size(); ++rank) {
        const Segment& line = segments[pgm.bucket(keys[rank])];
        const double guess = line.intercept + line.slope * gap_between(line.first_key, keys[rank]);
        ASSERT_NEAR(guess, rank, epsilon + 1e-6) << name;
      }
      for (const Key key : probes(keys, 300, random)) {
        const auto rank = std::lower_bound(keys.begin(), keys.end(), key) - keys.begin();
        ASSERT_NEAR(pgm.estimate_rank(key), rank, epsilon + 2) << name;
      }
    }
  }
}

TEST(Rmi, EstimatesNeverFallAndAreExactOnALine) {
  Random random(7);
  for (const auto& [name, keys] : key_sets(3'000, random)) {
    const Rmi rmi(keys, Leaves{100}, Bins{500});
    std::vector<Key> queries = probes(keys, keys.size(), random);
    std::sort(queries.begin(), queries.end());
    for (std::size_t i = 1; i < queries.size(); ++i) {
      ASSERT_LE(rmi.estimate_rank(queries[i - 1]), rmi.estimate_rank(queries[i])) << name;
    }
    if (name != "serial") continue;
    for (std::size_t rank = 0; rank < keys.size(); ++rank) {
      ASSERT_EQ(rmi.estimate_rank(keys[rank]), rank);
    }
  }
}

TEST(Rmi, ALowFirstKeyLeavesTheLineOnTheOthers) {
  std::vector<Key> keys{-3'000};
  for (Key key = 0; key < 1'000; ++key) keys.push_back(key);
  // A least-squares line passes through the mean key and the mean rank.
  EXPECT_NEAR(Rmi(keys, Leaves{1}, Bins{1}).estimate_rank(496), 500, 1);
}

}  // namespace
}  // namespace learned_dict::test
