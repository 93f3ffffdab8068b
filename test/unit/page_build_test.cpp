// The sort against std::sort, and directories against a search of the fences.
#include <gtest/gtest.h>

#include <deque>
#include <map>
#include <set>

#include "learned_dict/page/directory/fit.hpp"
#include "learned_dict/page/keys/entry_sort.hpp"
#include "page_samples.hpp"

namespace learned_dict::page::test {
namespace {

// Returns how often the sort polled.
std::size_t expect_sorts(Entries entries) {
  Entries expected = entries;
  std::sort(expected.begin(), expected.end());
  Entries scratch(entries.size());
  std::size_t polls = 0;
  EntrySort([&] { ++polls; })(entries, scratch.data());
  EXPECT_TRUE(same_entries(kNarrow, entries, expected));
  return polls;
}

TEST(EntrySort, AgreesWithStdSort) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    EntrySource source(random);
    Entries entries(seed < 50 ? seed : random() % (seed % 50 == 0 ? 150'000 : 4000));
    for (Entry& entry : entries) {
      entry = source.next();
      entry.dead = entry.tid % 3 == 0;
    }
    expect_sorts(entries);
  }
}

// Each level of bins parts only the largest few from the rest.
TEST(EntrySort, TakesKeysAndTidsOfEveryMagnitude) {
  Entries entries;
  for (unsigned bit = 64 + kTidBits; bit-- > 0;) {
    for (unsigned copy = 0; copy < 30; ++copy) {
      const Position position = (Position{1} << bit) + copy;
      entries.push_back(Entry::make(key_of(position), tid_of(position)));
    }
  }
  expect_sorts(entries);
}

// The check for sorted input goes in stretches, between which it polls.
TEST(EntrySort, FindsOnePairOutOfOrderWhereverItIs) {
  constexpr std::size_t kStretch = 1 << 16;
  Entries sorted;
  for (std::uint64_t key = 0; key < 2 * kStretch + 1; ++key) sorted.push_back(Entry::make(key, 1));
  EXPECT_GE(expect_sorts(sorted), 2U);
  for (const std::size_t at : {std::size_t{1}, kStretch, kStretch + 1, 2 * kStretch}) {
    Entries entries = sorted;
    std::swap(entries[at - 1], entries[at]);
    expect_sorts(entries);
  }
}

constexpr BlockNumber kFirstLeaf = 1'000'000;

std::vector<Child> any_leaves(Random& random, std::size_t count) {
  EntrySource source(random);
  std::set<Position> fences{0, kNullRegion};
  for (std::size_t n = 0; n < count; ++n) {
    const Entry entry = source.next();
    fences.insert(n % 50 == 49 ? kNullRegion | entry.tid : entry.position());
  }
  std::vector<Child> leaves;
  leaves.reserve(fences.size());
  for (const Position low : fences) {
    leaves.push_back(Child::make(low, kFirstLeaf + static_cast<BlockNumber>(leaves.size())));
  }
  return leaves;
}

// Reads a written directory the way that docs/design.md describes.
class Directory {
 public:
  Directory(std::vector<Child> leaves, std::uint64_t wanted_bins) : pages_(1) {
    const Binning model = fit_model<Child>(leaves, {}, 0, {}, wanted_bins).model;
    std::vector<BlockNumber> table(model.count());
    DirectoryWriter writer(kNarrow, model, [&](auto lay_out) {
      lay_out(pages_.emplace_back().data());
      return static_cast<BlockNumber>(pages_.size() - 1);
    });
    reset<Meta>(pages_[0].data(), Kind::kMeta).set_model(model, writer.write(leaves, table));
  }

  struct Found {
    BlockNumber leaf = kNoBlock;
    std::size_t depth = 0;
  };

  [[nodiscard]] Found find(Position position) const {
    const std::uint64_t bin = meta().model().bin(binned_key(position));
    BlockNumber block =
        meta().has_table_pages()
            ? at<BinTable>(meta().slots()[bin / BinTable::kBins]).buckets[bin % BinTable::kBins]
            : meta().slots()[bin];
    if (position < at<DirNode>(block).fences.low.get()) block = at<DirNode>(block).previous_bucket;
    for (std::size_t depth = 1; at<DirNode>(block).fences.get().cover(position); ++depth) {
      const auto& node = at<DirNode>(block);
      block = node.children()[node.find(position)].block;
      if (node.level == 0) return {block, depth};
    }
    return {};
  }

  void check_pages() const {
    for (const Page& page : pages_) {
      EXPECT_TRUE(hole_is_zero(page.data()));
      EXPECT_TRUE(kind_of(page.data()) != Kind::kNode ||
                  view<DirNode>(page.data()).sound(2 * kFirstLeaf));
    }
  }

  [[nodiscard]] const Meta& meta() const { return at<Meta>(kMetaBlock); }

 private:
  template <class Head>
  [[nodiscard]] const Head& at(BlockNumber block) const {
    return view<Head>(pages_.at(block).data());
  }

  std::deque<Page> pages_;
};

// Tries both ends of every leaf, and returns the greatest depth.
std::size_t expect_routes(const std::vector<Child>& leaves, std::uint64_t wanted_bins) {
  const Directory directory(leaves, wanted_bins);
  directory.check_pages();
  EXPECT_TRUE(wanted_bins == 0 || directory.meta().bins == wanted_bins);
  std::size_t depth = 0;
  for (std::size_t at = 0; at < leaves.size() && !testing::Test::HasFailure(); ++at) {
    const Position high = at + 1 < leaves.size() ? leaves[at + 1].low.get() : kEndPosition;
    for (const Position position : {leaves[at].low.get(), high - 1}) {
      const Directory::Found found = directory.find(position);
      EXPECT_EQ(found.leaf, leaves[at].block);
      depth = std::max(depth, found.depth);
    }
  }
  return depth;
}

std::vector<Child> evenly_spread_leaves(std::uint32_t count) {
  std::vector<Child> leaves{Child::make(0, kFirstLeaf)};
  for (std::uint32_t n = 1; n < count; ++n) {
    leaves.push_back(Child::make(make_position(kSignBit + 1000ULL * n, 0), kFirstLeaf + n));
  }
  leaves.push_back(Child::make(kNullRegion, kFirstLeaf + count));
  return leaves;
}

TEST(DirectoryWriter, LeadsEveryPositionToItsLeaf) {
  constexpr std::array<std::uint64_t, 8> kBins{
      0, 1, 2, Meta::kSlots, Meta::kSlots + 1, BinTable::kBins, BinTable::kBins + 1, 50'000};
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    expect_routes(any_leaves(random, seed < 24 ? seed / 8 : random() % 6000), kBins[seed % 8]);
  }
}

TEST(DirectoryWriter, TakesTheMostBins) {
  EXPECT_EQ(expect_routes(evenly_spread_leaves(1000), Meta::kMaxBins), 1U);
}

TEST(DirectoryWriter, NeedsOneNodeOnSmoothKeysAndALogarithmInOneBin) {
  const std::vector<Child> many = evenly_spread_leaves(130'000);
  EXPECT_EQ(expect_routes(many, 0), 1U);
  EXPECT_EQ(expect_routes(many, 1), 3U);
  EXPECT_EQ(expect_routes(evenly_spread_leaves(kMaxChildren - 1), 1), 1U);
  EXPECT_EQ(expect_routes(evenly_spread_leaves(kMaxChildren), 1), 2U);
}

TEST(DirNode, FollowsAMapThroughInsertsAndErasures) {
  Random random(1);
  std::map<Position, BlockNumber> oracle{{0, 1}};
  Page page{};
  DirNode& node = DirNode::lay_out(page.data(), kEndPosition, 0, {{Child::make(0, 1)}});
  bool was_full = false;
  for (BlockNumber block = 2; block < 3000; ++block) {
    const Position position = Position{random()} << random() % 50;
    ASSERT_EQ(node.children()[node.find(position)].block,
              std::prev(oracle.upper_bound(position))->second);
    was_full |= node.count == kMaxChildren;
    if (node.count < kMaxChildren && random() % 3 > 0) {
      oracle[position] = block;
      node.insert(position, block);
    } else if (node.count > 1) {
      const std::size_t index = 1 + random() % (node.count - 1U);
      oracle.erase(node.children()[index].low.get());
      node.erase(index);
    }
    ASSERT_EQ(node.count, oracle.size());
    ASSERT_TRUE(node.sound(block + 1) && hole_is_zero(page.data()));
  }
  EXPECT_TRUE(was_full);
}

}  // namespace
}  // namespace learned_dict::page::test
