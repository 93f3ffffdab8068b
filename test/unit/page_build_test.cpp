// The sorts against std::sort, and directories against a search of the fences.
#include <gtest/gtest.h>

#include <deque>
#include <map>
#include <set>

#include "learned_dict/page/common/fit.hpp"
#include "learned_dict/page/narrow/entry_sort.hpp"
#include "learned_dict/page/wide/sort.hpp"
#include "page_wide_samples.hpp"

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

void expect_sorts(const wide::Layout& layout, Rows rows) {
  const std::size_t stride = layout.stride();
  std::vector<std::byte> records(rows.size() * stride + kFieldSlack);
  for (std::size_t at = 0; at < rows.size(); ++at) {
    std::memcpy(&records[at * stride], rows[at].row - 1, stride);
  }
  using Sort = wide::RowSort<void (*)()>;
  std::vector<std::byte> scratch(rows.size() * Sort::scratch_for_each(stride));
  Sort(records.data(), stride, [] {})(rows.size(), scratch.data());

  Rows found;
  for (std::size_t at = 0; at < rows.size(); ++at) {
    found.push_back(wide::Entry::of(&records[at * stride + 1]));
  }
  ASSERT_TRUE(std::is_sorted(found.begin(), found.end(),
                             [](auto a, auto b) { return compare_bytes(a, b) < 0; }));
  // Rows at one position may come in any order.
  for (Rows* side : {&rows, &found}) {
    std::sort(side->begin(), side->end(),
              [&](auto a, auto b) { return std::memcmp(a.row, b.row, layout.row_bytes()) < 0; });
  }
  EXPECT_TRUE(same_entries(Wide{layout}, found, rows));
}

TEST(RowSort, AgreesWithStdSort) {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    RowSource source(random);
    const wide::Layout& layout = source.family().layout;
    Rows rows(seed < 30 ? seed : random() % (50'000 / layout.row_bytes()));
    for (wide::Entry& row : rows) row = source.next();
    if (seed % 10 == 0) std::sort(rows.begin(), rows.end());
    expect_sorts(layout, rows);
  }
}

// The sort goes in stretches, between which it polls.
TEST(RowSort, TakesSeveralStretches) {
  Random random(1);
  wide::Layout layout;
  layout.add_column(16);
  layout.end_key();
  RowArena arena;
  Rows rows(70'000);
  for (wide::Entry& row : rows) {
    const std::array<std::uint64_t, 3> fields{2, random() % 3 * (kMaxOrdered / 3), random()};
    row = arena.make(layout, 1, [&](std::size_t field) { return fields[field]; });
  }
  expect_sorts(layout, rows);
}

// Each round of digests parts only a few rows from the rest.
TEST(RowSort, TakesRowsThatEachDifferInOneByte) {
  wide::Layout layout;
  for (int column = 0; column < 16; ++column) layout.add_column(8);
  layout.end_key();
  RowArena arena;
  Rows rows;
  for (std::size_t bit = 0; bit < 8 * wide::kMaxValueBytes; bit += 3) {
    rows.push_back(arena.make(layout, 1, [&](std::size_t field) -> std::uint64_t {
      if (field % 2 == 0) return std::to_integer<std::uint64_t>(wide::kValue);
      return field / 2 == bit / 64 ? std::uint64_t{1} << bit % 64 : 0;
    }));
  }
  expect_sorts(layout, rows);
}

bool bytes_before(const wide::Position& a, const wide::Position& b) {
  return std::memcmp(a.bytes.data(), b.bytes.data(), a.bytes.size()) < 0;
}

// Calls check(rows, bounds) with both in ascending order. The rows' positions are among the bounds.
template <class Check>
void for_rows_and_bounds(Check check) {
  for (std::uint64_t seed = 0; seed < 150 && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    RowSource source(random);
    const Rows rows = source.sorted(1 + seed % 20);
    std::vector<wide::Position> bounds;
    for (const wide::Entry& row : rows) bounds.push_back(row.position());
    while (bounds.size() < 150) bounds.push_back(source.bound_near(rows[random() % rows.size()]));
    std::sort(bounds.begin(), bounds.end(), bytes_before);
    check(rows, bounds);
  }
}

TEST(WidePosition, ComparesAsItsBytesDo) {
  for_rows_and_bounds([](const Rows& rows, const std::vector<wide::Position>& bounds) {
    for (std::size_t at = 1; at < bounds.size(); ++at) {
      const wide::Position& low = bounds[at - 1];
      const wide::Position& high = bounds[at];
      ASSERT_EQ(low < high, bytes_before(low, high));
      ASSERT_LE(binned_key(low), binned_key(high));
      ASSERT_TRUE(wide::Position::of(low.trimmed()) == low);
      ASSERT_TRUE(low == high || (low < after(low) && after(low) <= high &&
                                  before(after(low)) == low && after(before(high)) == high));
      for (const wide::Entry& row : rows) {
        ASSERT_EQ(lies_before(row, high), bytes_before(row.position(), high));
        ASSERT_EQ(lies_after(row, high), bytes_before(high, row.position()));
      }
    }
  });
}

TEST(WidePosition, FencesPartNeighboursAndFitALeaf) {
  for_rows_and_bounds([](const Rows& rows, const std::vector<wide::Position>& /*bounds*/) {
    for (std::size_t at = 1; at < rows.size(); ++at) {
      const wide::Entry& lower = rows[at - 1];
      const wide::Entry& upper = rows[at];
      ASSERT_TRUE(lower < upper && !(upper < lower));
      const wide::Position shortest = fence_between(lower, upper);
      for (const auto& fence :
           {shortest, same_key(lower, upper) ? shortest : fence_after_key(lower)}) {
        ASSERT_TRUE(lies_before(lower, fence) && !lies_before(upper, fence));
        ASSERT_LE(fence.trimmed().size(), lower.bytes().size());
      }
    }
  });
}

TEST(Digest, NeverDecreasesAndAgreesOnMembers) {
  for_rows_and_bounds([](const Rows& rows, const std::vector<wide::Position>& bounds) {
    wide::Differences<wide::kMaxPositionBytes> differences(rows[0].bytes());
    for (const wide::Entry& row : rows) differences.include(row.row);
    const wide::Digest digest = wide::Digest::over(differences.bytes());
    ASSERT_TRUE(digest.plausible(rows[0].bytes().size()));
    const std::byte* member = rows[rows.size() / 2].row;
    for (const wide::Entry& row : rows) {
      ASSERT_EQ(digest.of(row.row, member), digest.of_member(row.row));
    }
    ASSERT_EQ(digest.of_member(rows[0].row) < digest.of_member(rows.back().row), rows.size() > 1);
    for (std::size_t at = 1; at < bounds.size(); ++at) {
      ASSERT_LE(digest.of(bounds[at - 1].bytes.data(), member),
                digest.of(bounds[at].bytes.data(), member));
    }
  });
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

BlockNumber child_for(const DirNode& node, Position position) {
  return node.children()[node.find(position)].block;
}

BlockNumber child_for(const wide::DirNode& node, const wide::Position& position) {
  wide::DirNode::Children room;
  const auto at_or_before = [&](const wide::Child& child) { return child.fence() <= position; };
  return std::prev(std::ranges::partition_point(node.children(room), at_or_before))->block;
}

// Reads a written directory the way that docs/design.md describes.
template <KeyFamily F>
class Directory {
 public:
  using Child = typename F::Child;
  using Node = typename F::Node;

  Directory(std::vector<Child> leaves, std::uint64_t wanted_bins) : pages_(1) {
    const Binning model = fit_model<F>(leaves, {}, 0, {}, wanted_bins).model;
    std::vector<BlockNumber> table(model.count());
    DirectoryWriter writer(F{}, model, [&](auto lay_out) {
      lay_out(pages_.emplace_back().data());
      return static_cast<BlockNumber>(pages_.size() - 1);
    });
    reset<Meta>(pages_[0].data(), Kind::kMeta).set_model(model, writer.write(leaves, table));
  }

  struct Found {
    BlockNumber leaf = kNoBlock;
    std::size_t depth = 0;
  };

  [[nodiscard]] Found find(const typename F::Position& position) const {
    const std::uint64_t bin = meta().model().bin(binned_key(position));
    BlockNumber block =
        meta().has_table_pages()
            ? at<BinTable>(meta().slots()[bin / BinTable::kBins]).buckets[bin % BinTable::kBins]
            : meta().slots()[bin];
    if (position < at<Node>(block).bounds().low) block = at<Node>(block).previous_bucket;
    for (std::size_t depth = 1; at<Node>(block).bounds().cover(position); ++depth) {
      const auto& node = at<Node>(block);
      block = child_for(node, position);
      if (node.level == 0) return {block, depth};
    }
    return {};
  }

  void check_pages() const {
    for (const Page& page : pages_) {
      EXPECT_TRUE(hole_is_zero(page.data()));
      EXPECT_TRUE(kind_of(page.data()) != Kind::kNode ||
                  view<Node>(page.data()).sound(2 * kFirstLeaf));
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
template <KeyFamily F = Narrow>
std::size_t expect_routes(const std::vector<typename F::Child>& leaves, std::uint64_t wanted_bins) {
  const Directory<F> directory(leaves, wanted_bins);
  directory.check_pages();
  EXPECT_TRUE(wanted_bins == 0 || directory.meta().bins == wanted_bins);
  std::size_t depth = 0;
  for (std::size_t at = 0; at < leaves.size() && !testing::Test::HasFailure(); ++at) {
    const auto high = at + 1 < leaves.size() ? leaves[at + 1].fence() : F::kRegionEnds.back();
    for (const auto& position : {leaves[at].fence(), before(high)}) {
      const auto found = directory.find(position);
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

constexpr std::array<std::uint64_t, 8> kBins{
    0, 1, 2, Meta::kSlots, Meta::kSlots + 1, BinTable::kBins, BinTable::kBins + 1, 50'000};

TEST(DirectoryWriter, LeadsEveryPositionToItsLeaf) {
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    expect_routes(any_leaves(random, seed < 24 ? seed / 8 : random() % 6000), kBins[seed % 8]);
  }
}

// As splits make them, or as long as they can be.
wide::Position any_fence(const wide::Entry& lower, const wide::Entry& upper, Random& random) {
  if (random() % 4 == 0) return upper.position();
  return random() % 8 == 0 && !same_key(lower, upper) ? fence_after_key(lower)
                                                      : fence_between(lower, upper);
}

TEST(DirectoryWriter, LeadsEveryWidePositionToItsLeaf) {
  std::size_t deepest = 0;
  for (std::uint64_t seed = 0; seed < 64; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    RowSource source(random);
    const Rows rows = source.sorted(seed < 16 ? 1 + seed / 8 : random() % 1500);
    std::deque<std::vector<std::byte>> fences;
    const auto allocate = [&](std::size_t bytes) { return fences.emplace_back(bytes).data(); };
    std::vector<wide::Child> leaves{Wide::make_child({}, kFirstLeaf, allocate)};
    for (BlockNumber at = 1; at < rows.size(); ++at) {
      leaves.push_back(
          Wide::make_child(any_fence(rows[at - 1], rows[at], random), kFirstLeaf + at, allocate));
    }
    deepest = std::max(deepest, expect_routes<Wide>(leaves, kBins[seed % 8]));
  }
  EXPECT_GT(deepest, 1U);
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
      node.insert_after(node.find(position), position, block);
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

using WideFences = std::map<wide::Position, BlockNumber>;

void expect_holds(const Page& page, const WideFences& oracle, const wide::Position& high) {
  const auto& node = view<wide::DirNode>(page.data());
  ASSERT_TRUE(node.sound(kFirstLeaf) && hole_is_zero(page.data()));
  ASSERT_TRUE(node.bounds() == (wide::Fences{oracle.begin()->first, high}));
  wide::DirNode::Children room;
  ASSERT_TRUE(std::ranges::equal(node.children(room), oracle, [](auto child, const auto& pair) {
    return child.fence() == pair.first && child.block == pair.second;
  }));
}

TEST(WideDirNode, FollowsAMapThroughInsertsErasuresAndSplits) {
  std::size_t full_by_count = 0;
  std::size_t full_by_bytes = 0;
  for (std::uint64_t seed = 0; seed < 20 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    RowSource source(random);
    WideFences oracle{{{}, 1}};
    wide::Position high = wide::kEndPosition;
    Page page{};
    const wide::Child first{page.data(), 0, 1};
    wide::DirNode& node = wide::DirNode::lay_out(page.data(), high, 0, {&first, 1});
    for (BlockNumber block = 2; block < 1000 && !HasFailure(); ++block) {
      const wide::Bytes row = source.next().bytes();
      const auto fence = wide::Position::of(row.first(row.size() - random() % 3));
      if (node.is_full()) {
        ++(node.count == kMaxChildren ? full_by_count : full_by_bytes);
        const auto middle = std::next(oracle.begin(), node.count / 2);
        high = middle->first;
        oracle.erase(middle, oracle.end());
        node.truncate(oracle.size(), high);
      } else if (random() % 8 > 0) {
        if (fence < high && oracle.emplace(fence, block).second) {
          node.insert_after(std::distance(oracle.begin(), oracle.find(fence)) - 1, fence, block);
        }
      } else if (node.count > 1) {
        const std::size_t index = 1 + random() % (node.count - 1U);
        oracle.erase(std::next(oracle.begin(), static_cast<std::ptrdiff_t>(index)));
        node.erase(index);
      }
      if (block % 16 == 0 || node.is_full()) expect_holds(page, oracle, high);
    }
    node.push_down(7);
    expect_holds(page, {{{}, 7}}, high);
    EXPECT_EQ(node.level, 1U);
  }
  EXPECT_GT(full_by_count, 0U);
  EXPECT_GT(full_by_bytes, 0U);
}

}  // namespace
}  // namespace learned_dict::page::test
