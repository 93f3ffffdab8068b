// Set, under each instruction set that this processor has.
#include <gtest/gtest.h>

#include "learned_dict/set/set.hpp"
#include "library_oracle.hpp"

namespace learned_dict::test {
namespace {

class SetWith : public testing::TestWithParam<Simd> {};

TEST_P(SetWith, AgreesWithStdSetSinglyAndInBatches) {
  if (GetParam() > best_simd()) {
    EXPECT_THROW(Set({}, GetParam()), std::invalid_argument);
    GTEST_SKIP() << "the processor lacks this instruction set";
  }
  Random random(1);
  for (const std::size_t size : {0, 1, 2, 15, 16, 17, 33, 500, 2'048, 10'000}) {
    for (const auto& [name, keys] : key_sets(size, random)) {
      SCOPED_TRACE(name + " of " + std::to_string(size));
      const Set set(keys, GetParam());
      const std::set<Key> oracle(keys.begin(), keys.end());
      const std::vector<Key> queries = probes(keys, 400, random);
      ASSERT_TRUE(agrees(Subject(&set), oracle, queries));
      EXPECT_LE(set.bytes(), 12 * keys.size() + 512);

      std::vector<std::uint8_t> found(queries.size(), 2);
      std::vector<std::optional<Key>> before(queries.size(), 0);
      set.contains(queries, found);
      set.predecessor(queries, before);
      for (std::size_t i = 0; i < queries.size(); ++i) {
        ASSERT_EQ(found[i], oracle.count(queries[i])) << queries[i];
        ASSERT_EQ(before[i], predecessor_in(oracle, queries[i])) << queries[i];
      }
    }
  }
}

constexpr std::array kSimdNames{"Portable", "Avx2", "Avx512"};
INSTANTIATE_TEST_SUITE_P(Simd, SetWith,
                         testing::Values(Simd::kPortable, Simd::kAvx2, Simd::kAvx512),
                         [](const testing::TestParamInfo<Simd>& simd) {
                           return kSimdNames[simd.index];
                         });

// A wrong window only costs time, so the answers cannot show it.
template <class Layout>
double share_in_window(const Layout& layout, Keys keys) {
  const auto in_window = [&](Key key) {
    const std::size_t window = layout.template window<detail::Portable>(key);
    return detail::Portable::holds(&layout.slots()[window], key);
  };
  return static_cast<double>(std::count_if(keys.begin(), keys.end(), in_window)) / keys.size();
}

TEST(Set, NearlyEveryKeyIsInItsFirstWindow) {
  // Large enough for huge pages.
  const std::vector<Key> smooth = bench::generate("amzn", 200'000);
  EXPECT_GT(share_in_window(detail::SpreadLayout::fit(smooth).value(), smooth), 0.99);
  Random random(2);
  for (const auto& [name, keys] : key_sets(20'000, random)) {
    if (name != "face" && name != "both_ends" && name != "shards") continue;
    EXPECT_FALSE(detail::SpreadLayout::fit(keys).has_value()) << name;
    EXPECT_GT(share_in_window(detail::PackedLayout(keys), keys), 0.98) << name;
  }
}

TEST(Set, SaysWhichKeyIsOutOfOrderOrRepeated) {
  const auto refusal = [](const std::vector<Key>& keys) {
    return message_of<std::invalid_argument>([&] { const Set set(keys); });
  };
  EXPECT_EQ(refusal({1, 5, 4}),
            "learned_dict: keys must be sorted, but key 4 at position 2 follows 5");
  EXPECT_EQ(refusal({7, 7}),
            "learned_dict: keys must be distinct, but key 7 at position 1 is repeated");
}

TEST(Set, RefusesABatchWithTooFewAnswers) {
  const std::vector<Key> keys{1, 2, 3};
  std::vector<std::uint8_t> found(2);
  std::vector<std::optional<Key>> before(2);
  EXPECT_THROW(Set(keys).contains(keys, found), std::invalid_argument);
  EXPECT_THROW(Set(keys).predecessor(keys, before), std::invalid_argument);
}

TEST(Set, ACopyOutlivesTheOriginalAndItsKeys) {
  Set copy(Keys{});
  {
    const Set original(std::vector<Key>{4, 8});
    copy = original;
  }
  EXPECT_EQ(copy.range(kLowest, kHighest), (std::vector<Key>{4, 8}));
}

}  // namespace
}  // namespace learned_dict::test
