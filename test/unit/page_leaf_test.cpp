// Both kinds of leaf against std::set.
#include <gtest/gtest.h>

#include <cstring>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "page_samples.hpp"

namespace learned_dict::page::test {
namespace {

using Oracle = std::set<Entry>;

Entry entry_at(Position position) {
  return Entry::make(key_of(position), tid_of(position));
}

// Both ends included, and relative to the region.
Entries between(const Oracle& oracle, Position first, Position last) {
  return {oracle.lower_bound(entry_at(first)), oracle.upper_bound(entry_at(last))};
}

Entries entries_of(const Page& page) {
  std::optional<Entries> entries = unpacked(page);
  EXPECT_TRUE(entries) << "the leaf reads as damaged";
  return entries.value_or(Entries{});
}

void expect_holds(const Page& page, const Entries& expected) {
  const Entries entries = entries_of(page);
  EXPECT_TRUE(same_entries(entries, expected)) << entries.size() << " for " << expected.size();
  EXPECT_STREQ(page.leaf().find_fault(entries), nullptr);
}

Entries serial_entries(std::size_t count, std::uint64_t step = 1) {
  Entries entries;
  for (std::size_t n = 0; n < count; ++n) {
    entries.push_back(Entry::make(kSignBit + n * step, make_tid(n / 200, n % 200 + 1)));
  }
  return entries;
}

// The leaves of one region, changed as the index changes them, beside a std::set.
class Region {
 public:
  Region(Kind kind, Fences fences, std::size_t percent) : base_(fences.low), percent_(percent) {
    leaves_[0] = packed(kind, {}, fences);
  }

  void insert(const Entry& entry, Growth growth) {
    if (!oracle_.insert(entry).second) return;
    // Each split takes entries away from the newcomer, so a few must do.
    for (int splits = 0; splits < 16; ++splits) {
      Page& page = leaf_at(entry.position());
      ASSERT_TRUE(page.leaf().covers(base_ | entry.position()));
      const Outcome outcome = add(page, entry, growth);
      ASSERT_NE(outcome, Outcome::kDamaged);
      if (outcome == Outcome::kAdded) return;
      for (const Page& half : split(page, entries_of(page), entry, percent_)) {
        leaves_[half.leaf().fences().low - base_] = half;
      }
    }
    FAIL() << "splitting made no room";
  }

  void mark_some(Position near, Random& random) {
    Page& page = leaf_at(near);
    for (Entry entry : entries_of(page)) {
      if (random() % 8 != 0) continue;
      mark_dead(page, entry);
      entry.dead = true;
      oracle_.erase(entry);
      oracle_.insert(entry);
    }
  }

  void remove_some(Position near, Random& random) {
    Page& page = leaf_at(near);
    const std::uint64_t odds = std::array{1U, 3U, 50U, 1000U, 1000U}[random() % 5];
    ASSERT_TRUE(remove_if(page, entries_of(page), [&](const Entry& entry) {
      if (random() % odds != 0) return false;
      removed_.push_back(Entry::make(entry.key, entry.tid));
      return oracle_.erase(entry) > 0;
    }));
  }

  // A new row may take the key and the TID of one whose entry is gone but still in the page.
  void insert_removed(Random& random) {
    if (!removed_.empty()) insert(removed_[random() % removed_.size()], Growth::kAnywhere);
  }

  void check() const {
    Position reached = base_;
    for (const auto& [first, page] : leaves_) {
      ASSERT_TRUE(page.leaf().fences().low == reached);
      reached = page.leaf().fences().high;
      expect_holds(page, between(oracle_, first, reached - 1 - base_));
    }
    EXPECT_TRUE(reached == base_ + kNullRegion);
  }

  [[nodiscard]] const std::map<Position, Page>& leaves() const { return leaves_; }

 private:
  Page& leaf_at(Position position) { return std::prev(leaves_.upper_bound(position))->second; }

  Position base_;
  std::size_t percent_;
  Oracle oracle_;
  Entries removed_;
  std::map<Position, Page> leaves_;
};

// Has entries that it was laid out with, later arrivals, and perhaps gone ones.
Page used_leaf(Kind kind, EntrySource& source, std::size_t size, Oracle& oracle) {
  Entries first = source.sorted(size);
  first.resize(longest_fit(kind, first, size % 2 == 0 ? 90 : 40));
  Page page = packed(kind, first);
  oracle = {first.begin(), first.end()};
  for (std::size_t more = 0; more < size % 600; ++more) {
    const Entry entry = source.next();
    if (!oracle.contains(entry) && add(page, entry) == Outcome::kAdded) oracle.insert(entry);
  }
  if (size % 3 == 0) {
    EXPECT_TRUE(remove_if(page, entries_of(page), [&](const Entry& entry) {
      return entry.slot % 7 == 0 && oracle.erase(entry) > 0;
    }));
  }
  return page;
}

class EitherLeaf : public testing::TestWithParam<Kind> {};

INSTANTIATE_TEST_SUITE_P(Page, EitherLeaf, testing::Values(Kind::kBfeLeaf, Kind::kSplayLeaf),
                         [](const auto& kind) {
                           return std::string(kind.param == Kind::kBfeLeaf ? "Bfe" : "Splay");
                         });

TEST_P(EitherLeaf, FollowsASetThroughInsertsSplitsMarksAndRemovals) {
  std::size_t most_leaves = 0;
  for (std::uint64_t seed = 0; seed < 60 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    EntrySource source(random);
    const bool nulls = seed % 8 == 0;
    Region region(GetParam(), nulls ? kAllNulls : kAllValues, std::array{10U, 90U, 100U}[seed % 3]);
    for (int step = 1; step <= 6000 && !HasFailure(); ++step) {
      Entry entry = source.next();
      if (nulls) entry.key = 0;
      region.insert(entry, static_cast<Growth>(seed / 3 % 3));
      if (random() % 16 == 0) region.insert_removed(random);
      if (random() % 400 == 0) region.mark_some(entry.position(), random);
      if (random() % 300 == 0) region.remove_some(entry.position(), random);
      if (step % 1000 == 0) region.check();
    }
    most_leaves = std::max(most_leaves, region.leaves().size());
  }
  EXPECT_GT(most_leaves, 8U);
}

TEST_P(EitherLeaf, HoldsTheCornersOfTheUniverseTogether) {
  Entries corners;
  for (const std::uint64_t key : {std::uint64_t{0}, kSignBit - 1, kSignBit, kMaxOrdered}) {
    for (const std::uint64_t tid : {make_tid(0, 1), make_tid(0, 0xffff), kMaxTid}) {
      corners.push_back(Entry::make(key, tid));
    }
  }
  expect_holds(packed(GetParam(), corners), corners);
  for (std::size_t start = 0; start < corners.size(); ++start) {
    Page page = packed(GetParam(), {});
    for (std::size_t n = 0; n < corners.size(); ++n) {
      ASSERT_EQ(add(page, corners[(start + 5 * n) % corners.size()], static_cast<Growth>(n % 3)),
                Outcome::kAdded);
    }
    expect_holds(page, corners);
  }
}

TEST_P(EitherLeaf, CollectsAnyRangeInBatchesBothWays) {
  for (std::uint64_t seed = 0; seed < 200 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    EntrySource source(random);
    Oracle oracle;
    const Page page = used_leaf(GetParam(), source, seed < 8 ? seed : random() % 5000, oracle);
    const Entries all(oracle.begin(), oracle.end());
    const auto any_bound = [&] {
      const Position at = (all.empty() ? source.next() : all[random() % all.size()]).position();
      const std::array<Position, 8> bounds{
          at, at - 1,         at + 1, at | kMaxTid, at - tid_of(at), source.next().position(),
          0,  kNullRegion - 1};
      return std::min(bounds[random() % 8], kNullRegion - 1);
    };
    for (int query = 0; query < 12; ++query) {
      const bool forward = query % 2 == 0;
      Request request{any_bound(), any_bound(),
                      forward ? Direction::kForward : Direction::kBackward,
                      std::array<std::size_t, 4>{1, 7, 112, kMaxPacked}[random() % 4]};
      if (request.first > request.last) std::swap(request.first, request.last);
      Entries out(request.limit + kMaxTail);
      for (int batch = 0; batch < 20; ++batch) {
        const Answer answer = page.leaf().collect(request, out.data());
        ASSERT_TRUE(answer.intact);
        ASSERT_TRUE(forward ? answer.first == request.first : answer.last == request.last);
        ASSERT_TRUE(same_entries(std::span(out).first(answer.count),
                                 between(oracle, answer.first, answer.last)));
        if (answer.first == request.first && answer.last == request.last) break;
        ASSERT_GE(answer.count + page.leaf().gone(), request.limit);
        if (forward) request.first = answer.last + 1;
        if (!forward) request.last = answer.first - 1;
      }
    }
  }
}

// A scan relies on this when it comes back to mark what it read.
TEST_P(EitherLeaf, KeepsSlotsWhileTheVersionStands) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    EntrySource source(random);
    Oracle oracle;
    Page page = used_leaf(GetParam(), source, 300 + seed, oracle);
    Entries read = entries_of(page);
    const std::uint32_t version = page.leaf().version();
    for (Page next = page; next.leaf().version() == version && oracle.size() < 1000;) {
      page = next;
      const Entry entry = source.next();
      if (!oracle.insert(entry).second || add(next, entry) != Outcome::kAdded) break;
    }
    for (const Entry& entry : read) mark_dead(page, entry);
    for (const Entry& entry : entries_of(page)) {
      ASSERT_EQ(entry.dead, std::binary_search(read.begin(), read.end(), entry)) << seed;
    }
    ASSERT_TRUE(pack_subset(page.data(), kAllValues, read, page.data()));
    EXPECT_GT(page.leaf().version(), version);
  }
}

// Packing the outlier with the others would take several pages.
TEST_P(EitherLeaf, SubsetOfAFullLeafFitsEvenWithAnOutlier) {
  Entries entries = serial_entries(kMaxPacked);
  entries.resize(longest_fit(GetParam(), entries, 95));
  Page page = packed(GetParam(), entries);
  const Entry outlier = Entry::make(kMaxOrdered, kMaxTid);
  const bool has_tail = GetParam() == Kind::kBfeLeaf;
  ASSERT_EQ(add(page, outlier), has_tail ? Outcome::kAdded : Outcome::kFull);
  Entries kept = entries_of(page);
  mark_dead(page, kept.back());
  kept = entries_of(page);
  kept.erase(kept.begin());
  const Entries expected = kept;
  ASSERT_TRUE(pack_subset(page.data(), kAllValues, kept, page.data()));
  expect_holds(page, expected);
}

TEST_P(EitherLeaf, LongestFitIsTheLongestFromEitherEnd) {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Entries entries = EntrySource(random).sorted(1 + random() % 5000);
    const std::size_t percent = seed % 2 == 0 ? 100 : 10 + random() % 90;
    for (const Direction from : {Direction::kForward, Direction::kBackward}) {
      const auto part = [&](std::size_t count) {
        return from == Direction::kForward ? std::span(entries).first(count)
                                           : std::span(entries).last(count);
      };
      const std::size_t count = longest_fit(GetParam(), entries, percent, from);
      ASSERT_TRUE(fits(GetParam(), Summary::of(part(count)), percent));
      EXPECT_TRUE(count == entries.size() ||
                  !fits(GetParam(), Summary::of(part(count + 1)), percent));
      expect_holds(packed(GetParam(), part(count)), {part(count).begin(), part(count).end()});
    }
  }
}

TEST_P(EitherLeaf, OrderedLoadsLeaveLeavesAsFullAsABuild) {
  Entries entries = serial_entries(40'000, 1'000'003);
  const std::size_t built_leaves = entries.size() / longest_fit(GetParam(), entries, 90) + 1;
  for (const bool ascending : {true, false}) {
    Region region(GetParam(), kAllValues, 90);
    for (const Entry& entry : entries)
      region.insert(entry, ascending ? Growth::kAtEnd : Growth::kAnywhere);
    region.check();
    EXPECT_LE(region.leaves().size(), built_leaves * 5 / 4) << ascending;
    std::reverse(entries.begin(), entries.end());
  }
}

TEST(Cut, SeparatesTheSidesAndKeepsAKeyTogetherIfThatCostsLittle) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Entries entries = serial_entries(2 + random() % 2000);
    const std::uint64_t duplicates = 1 + random() % 100;
    for (Entry& entry : entries) entry.key /= duplicates;
    const std::size_t wanted = 1 + random() % (entries.size() - 1);
    const Cut cut = cut_near(entries, wanted);
    ASSERT_TRUE(cut.left_count >= wanted - wanted / 16 && cut.left_count <= wanted);
    EXPECT_TRUE(entries[cut.left_count - 1].position() < cut.fence);
    EXPECT_TRUE(cut.fence <= entries[cut.left_count].position());
    EXPECT_TRUE(duplicates > wanted / 16 || tid_of(cut.fence) == 0);
  }
}

// The log record of an insert holds these bytes and no others.
TEST(BfeLeaf, AppendReportsEveryByteThatItChanges) {
  std::size_t appended = 0;
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    EntrySource source(random);
    Oracle oracle;
    Page page = used_leaf(Kind::kBfeLeaf, source, seed % 4 * 1500 + seed % 3, oracle);
    Page replayed = page;
    for (std::size_t n = 0; n <= kMaxTaggedTail; ++n) {
      const Patches patches = BfeTailWriter(page.data()).append(source.next());
      for (const Patch patch : std::span(patches.runs).first(patches.count)) {
        std::copy_n(page.begin() + patch.offset, patch.length, replayed.begin() + patch.offset);
      }
      ASSERT_EQ(std::memcmp(page.data(), replayed.data(), kPageBytes), 0) << seed;
      appended += patches.count > 0 ? 1 : 0;
    }
    EXPECT_TRUE(hole_is_zero(page.data()));
  }
  EXPECT_GT(appended, 1000U);
}

std::size_t bytes_changed(const Page& before, const Page& after) {
  std::size_t changed = 0;
  for (std::size_t at = 0; at < kPageBytes; ++at) changed += before[at] != after[at] ? 1 : 0;
  return changed;
}

TEST_P(EitherLeaf, RemovingAFewChangesAFewBytes) {
  Entries entries = serial_entries(kMaxPacked, 1'000'003);
  entries.resize(longest_fit(GetParam(), entries, 90));
  const Page before = packed(GetParam(), entries);
  Page page = before;
  const auto doomed = [](const Entry& entry) { return offset_of(entry.tid) % 20 == 0; };
  ASSERT_TRUE(remove_if(page, entries_of(page), doomed));
  const std::size_t removed = std::erase_if(entries, doomed);
  expect_holds(page, entries);
  EXPECT_EQ(page.leaf().gone(), removed);
  EXPECT_GT(page.leaf().version(), before.leaf().version());
  EXPECT_LE(bytes_changed(before, page), 2 * removed + 8);
}

TEST(BfeLeaf, ANewVersionTakesThePlaceOfTheOld) {
  Entries entries = serial_entries(1000, 1'000'003);
  Page page = packed(Kind::kBfeLeaf, entries);
  const Page fresh = page;
  Oracle old;
  for (std::size_t at = 0; at < entries.size(); at += 13) {
    old.insert(entries[at]);
    entries[at].tid = make_tid(4 - block_of(entries[at].tid), 201 - offset_of(entries[at].tid));
    ASSERT_EQ(add(page, entries[at]), Outcome::kAdded);
  }
  ASSERT_TRUE(remove_if(page, entries_of(page), [&](const Entry& e) { return old.contains(e); }));
  expect_holds(page, entries);
  EXPECT_EQ(page.leaf().gone() + BfeTail(page.data()).size(), 0U);
  EXPECT_LE(bytes_changed(fresh, page), 3 * old.size() + 24);
}

// Format version 1 has the hole start at the end of the entries, and end at the tail or the page.
TEST_P(EitherLeaf, ANewFormAlwaysMovesTheHole) {
  std::size_t new_forms = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    EntrySource source(random);
    Oracle oracle;
    Page page = used_leaf(GetParam(), source, random() % 3000, oracle);
    if (std::exchange(view<PageHead>(page.data()).form, {}).in_version_1()) continue;
    ++new_forms;
    EXPECT_FALSE(page.leaf().plausible()) << seed;
  }
  EXPECT_GT(new_forms, 10U);
}

std::size_t depth_of(const Page& page, const Entry& entry) {
  return SplayLeaf(page.data()).depth(entry).value_or(kNeverFits);
}

TEST(LeafSketch, FindsTheFrontOfEachBucketHoweverKeysCluster) {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    Entries entries = EntrySource(random).sorted(kMaxPacked);
    entries.resize(longest_fit(Kind::kBfeLeaf, entries, 100));
    const std::uint64_t low = entries[0].key;
    const Page page = packed(Kind::kBfeLeaf, entries, {make_position(low, 0), kNullRegion});
    LeafSketch sketch{};
    sketch.update(page.data());

    const Packing packing = view<BfeHead>(page.data()).packing;
    for (const Entry& entry : entries) {
      const std::size_t slot = BfeLeaf(page.data()).start(packing.bins().bin(entry.key));
      const std::size_t front = sizeof(BfeHead) + slot * packing.entry_bits() / 8;
      const LeafSketch::Bytes area = sketch.search_area(entry.key - low);
      // Slices are cut between entries, and measured in bytes.
      ASSERT_LE(area.offset, front + sizeof(Entry)) << "seed " << seed;
      ASSERT_LE(front, area.offset + area.length + sizeof(Entry)) << "seed " << seed;
      ASSERT_LE(area.length, kPageBytes / 8);
    }
  }
}

TEST(SplayLeaf, HotKeysMoveTowardTheRoot) {
  Entries entries = serial_entries(1000);
  for (Entry& entry : entries) entry.key = 7;  // one bin, so one tree
  Page page = packed(Kind::kSplayLeaf, entries);
  Entries hot;
  for (std::size_t at = 0; hot.size() < 4; at += 37) {
    if (depth_of(page, entries[at]) >= 8) hot.push_back(entries[at]);
  }
  Random random(1);
  constexpr std::size_t kReads = 5000;
  std::size_t hot_depths = 0;
  for (std::size_t read = 0; read < kReads; ++read) {
    const Entry entry = hot[random() % hot.size()];
    hot_depths += depth_of(page, entry);
    ASSERT_TRUE(SplayWriter(page.data()).promote(entry));
    ASSERT_EQ(depth_of(page, entry), 0U);
    if (read % 10 == 0) {
      ASSERT_TRUE(SplayWriter(page.data()).promote(entries[random() % entries.size()]));
    }
  }
  EXPECT_LT(hot_depths, 3 * kReads);
  expect_holds(page, entries);
}

// The narrowest nodes make the longest path, which fills a walk's whole stack.
TEST(SplayLeaf, APathOfEveryNodeIsReadAndThenShortened) {
  Entries entries = serial_entries(SplayLeaf::kMaxNodes);
  for (Entry& entry : entries) entry.key = 7;
  for (const bool ascending : {true, false}) {
    Entries arrivals = entries;
    if (!ascending) std::reverse(arrivals.begin(), arrivals.end());
    Page page = packed(Kind::kSplayLeaf, std::span(arrivals).first(1));
    for (const Entry& entry : std::span(arrivals).subspan(1)) {
      ASSERT_EQ(add(page, entry), Outcome::kAdded);
    }
    ASSERT_EQ(depth_of(page, arrivals[0]), SplayLeaf::kMaxNodes - 1);
    expect_holds(page, entries);
    Entries out(kMaxLeafEntries);
    const Answer backward = page.leaf().collect({.direction = Direction::kBackward}, out.data());
    EXPECT_TRUE(backward.intact && same_entries(std::span(out).first(backward.count), entries));

    ASSERT_TRUE(SplayWriter(page.data()).promote(arrivals[0]));
    for (const Entry& entry : entries) ASSERT_LE(depth_of(page, entry), entries.size() / 2 + 2);
    expect_holds(page, entries);
  }
}

TEST(SplayLeaf, LinksThatLoopEndInAFailure) {
  const Entries entries = serial_entries(1);
  for (const splay::Side side : {splay::kLeft, splay::kRight}) {
    Page page = packed(Kind::kSplayLeaf, entries);
    SplayWriter(page.data()).set_child(1, side, 1);
    EXPECT_FALSE(unpacked(page));
    const Entry beyond = Entry::make(entries[0].key, side == splay::kLeft ? 0 : kMaxTid);
    EXPECT_FALSE(SplayLeaf(page.data()).depth(beyond));
  }
}

// Such entries would need a wider packing than the page that they came from.
TEST(BfeLeaf, RefusesBlocksThatWrapAround) {
  Entries entries = serial_entries(kMaxPacked);
  entries.resize(longest_fit(Kind::kBfeLeaf, entries, 100));
  Page page = packed(Kind::kBfeLeaf, entries);
  view<BfeHead>(page.data()).packing.first_block = block_of(kMaxTid);
  std::optional<Entries> wrapped = unpacked(page);
  EXPECT_FALSE(wrapped && pack_subset(page.data(), kAllValues, *wrapped, page.data()));
}

}  // namespace
}  // namespace learned_dict::page::test
