// Both kinds of narrow leaf against std::set.
#include "page_leaf_checks.hpp"
#include "page_samples.hpp"

namespace learned_dict::page::test {
namespace {

using Oracle = OracleOf<Narrow>;

Entries serial_entries(std::size_t count, std::uint64_t step = 1) {
  Entries entries;
  for (std::size_t n = 0; n < count; ++n) {
    entries.push_back(Entry::make(kSignBit + n * step, make_tid(n / 200, n % 200 + 1)));
  }
  return entries;
}

INSTANTIATE_TEST_SUITE_P(Page, EitherLeaf, testing::Values(Kind::kBfeLeaf, Kind::kSplayLeaf),
                         name_of_kind);

TEST_P(EitherLeaf, FollowsASetThroughInsertsSplitsMarksAndRemovals) {
  std::size_t most_leaves = 0;
  for (std::uint64_t seed = 0; seed < 60 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    EntrySource source(random);
    const bool nulls = seed % 8 == 0;
    Region region(kNarrow, GetParam(), nulls ? kAllNulls : kAllValues,
                  std::array{10U, 90U, 100U}[seed % 3]);
    for (int step = 1; step <= 6000 && !HasFailure(); ++step) {
      Entry entry = source.next();
      if (nulls) entry.key = 0;
      region.step(entry, static_cast<Growth>(seed / 3 % 3), random);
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
  expect_holds(kNarrow, packed(kNarrow, GetParam(), corners), corners);
  for (std::size_t start = 0; start < corners.size(); ++start) {
    Page page = packed(kNarrow, GetParam(), {});
    for (std::size_t n = 0; n < corners.size(); ++n) {
      ASSERT_EQ(
          add(kNarrow, page, corners[(start + 5 * n) % corners.size()], static_cast<Growth>(n % 3)),
          Added::kYes);
    }
    expect_holds(kNarrow, page, corners);
  }
}

TEST_P(EitherLeaf, CollectsAnyRangeInBatchesBothWays) {
  expect_collects_any_range<EntrySource>(GetParam(), 200, 16);
}

TEST_P(EitherLeaf, KeepsSlotsWhileTheVersionStands) {
  expect_slots_stand_with_the_version<EntrySource>(GetParam());
}

// Packing the outlier with the others would take several pages.
TEST_P(EitherLeaf, SubsetOfAFullLeafFitsEvenWithAnOutlier) {
  Entries entries = serial_entries(kMaxPacked);
  entries.resize(Narrow::longest_fit(GetParam(), entries, 95));
  Page page = packed(kNarrow, GetParam(), entries);
  const Entry outlier = Entry::make(kMaxOrdered, kMaxTid);
  const bool has_tail = GetParam() == Kind::kBfeLeaf;
  ASSERT_EQ(add(kNarrow, page, outlier), has_tail ? Added::kYes : Added::kNoRoom);
  Entries kept = entries_of(kNarrow, page);
  mark_dead(kNarrow, page, kept.back());
  kept = entries_of(kNarrow, page);
  kept.erase(kept.begin());
  const Entries expected = kept;
  ASSERT_TRUE(kNarrow.pack_subset(page.data(), kAllValues, kept, page.data()));
  expect_holds(kNarrow, page, expected);
}

TEST_P(EitherLeaf, LongestFitIsTheLongestFromEitherEnd) {
  expect_longest_fits<EntrySource>(GetParam(), 100, 1);
}

TEST_P(EitherLeaf, OrderedLoadsLeaveLeavesAsFullAsABuild) {
  Entries entries = serial_entries(40'000, 1'000'003);
  const std::size_t built_leaves =
      entries.size() / Narrow::longest_fit(GetParam(), entries, 90) + 1;
  for (const bool ascending : {true, false}) {
    Region region(kNarrow, GetParam(), kAllValues, 90);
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
    const auto cut = cut_near<Entry>(entries, wanted);
    ASSERT_TRUE(cut.left_count >= wanted - wanted / 16 && cut.left_count <= wanted);
    EXPECT_TRUE(entries[cut.left_count - 1].position() < cut.fence);
    EXPECT_TRUE(cut.fence <= entries[cut.left_count].position());
    EXPECT_TRUE(duplicates > wanted / 16 || tid_of(cut.fence) == 0);
  }
}

TEST(BfeLeaf, AppendReportsEveryByteThatItChanges) {
  expect_appends_report_every_byte<EntrySource>();
}

TEST_P(EitherLeaf, RemovingAFewChangesAFewBytes) {
  Entries entries = serial_entries(kMaxPacked, 1'000'003);
  entries.resize(Narrow::longest_fit(GetParam(), entries, 90));
  const Page before = packed(kNarrow, GetParam(), entries);
  Page page = before;
  const auto doomed = [](const Entry& entry) { return offset_of(entry.tid) % 20 == 0; };
  ASSERT_TRUE(remove_if(kNarrow, page, entries_of(kNarrow, page), doomed));
  const std::size_t removed = std::erase_if(entries, doomed);
  expect_holds(kNarrow, page, entries);
  EXPECT_EQ(Leaf(page.data()).gone(), removed);
  EXPECT_GT(Leaf(page.data()).version(), Leaf(before.data()).version());
  EXPECT_LE(bytes_changed(before, page), 2 * removed + 8);
}

TEST_P(EitherLeaf, RemovalSurvivesAWrongCountOfDeadEntries) {
  expect_removal_survives_a_wrong_count(
      kNarrow, GetParam(), serial_entries(200), [](Page & page) -> auto& {
        return GetParam() == Kind::kBfeLeaf ? view<BfeHead>(page.data()).dead
                                            : view<SplayHead>(page.data()).dead;
      });
}

TEST(BfeLeaf, RefusesAGoneEntryOutOfOrder) {
  expect_refuses_a_gone_entry_out_of_order(kNarrow, serial_entries(1000));
}

TEST(BfeLeaf, ANewVersionTakesThePlaceOfTheOld) {
  Entries entries = serial_entries(1000, 1'000'003);
  Page page = packed(kNarrow, Kind::kBfeLeaf, entries);
  const Page fresh = page;
  Oracle old;
  for (std::size_t at = 0; at < entries.size(); at += 13) {
    old.insert(entries[at]);
    entries[at].tid = make_tid(4 - block_of(entries[at].tid), 201 - offset_of(entries[at].tid));
    ASSERT_EQ(add(kNarrow, page, entries[at]), Added::kYes);
  }
  ASSERT_TRUE(remove_if(kNarrow, page, entries_of(kNarrow, page),
                        [&](const Entry& e) { return old.contains(e); }));
  expect_holds(kNarrow, page, entries);
  EXPECT_EQ(Leaf(page.data()).gone() + BfeTail(page.data()).size(), 0U);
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
    EXPECT_FALSE(Leaf(page.data()).plausible()) << seed;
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
    entries.resize(Narrow::longest_fit(Kind::kBfeLeaf, entries, 100));
    const std::uint64_t low = entries[0].key;
    const Page page =
        packed(kNarrow, Kind::kBfeLeaf, entries, {make_position(low, 0), kNullRegion});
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
  Page page = packed(kNarrow, Kind::kSplayLeaf, entries);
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
  expect_holds(kNarrow, page, entries);
}

// The narrowest nodes make the longest path, which fills a walk's whole stack.
TEST(SplayLeaf, APathOfEveryNodeIsReadAndThenShortened) {
  Entries entries = serial_entries(SplayLeaf::kMaxNodes);
  for (Entry& entry : entries) entry.key = 7;
  for (const bool ascending : {true, false}) {
    Entries arrivals = entries;
    if (!ascending) std::reverse(arrivals.begin(), arrivals.end());
    Page page = packed(kNarrow, Kind::kSplayLeaf, std::span(arrivals).first(1));
    for (const Entry& entry : std::span(arrivals).subspan(1)) {
      ASSERT_EQ(add(kNarrow, page, entry), Added::kYes);
    }
    ASSERT_EQ(depth_of(page, arrivals[0]), SplayLeaf::kMaxNodes - 1);
    expect_holds(kNarrow, page, entries);
    Entries out(kMaxLeafEntries);
    const Answer backward =
        Leaf(page.data()).collect({0, kNullRegion - 1, Direction::kBackward}, out.data());
    EXPECT_TRUE(backward.intact &&
                same_entries(kNarrow, std::span(out).first(backward.count), entries));

    ASSERT_TRUE(SplayWriter(page.data()).promote(arrivals[0]));
    for (const Entry& entry : entries) ASSERT_LE(depth_of(page, entry), entries.size() / 2 + 2);
    expect_holds(kNarrow, page, entries);
  }
}

TEST(SplayLeaf, LinksThatLoopEndInAFailure) {
  const Entries entries = serial_entries(1);
  for (const splay::Side side : {splay::kLeft, splay::kRight}) {
    Page page = packed(kNarrow, Kind::kSplayLeaf, entries);
    SplayWriter(page.data()).set_child(1, side, 1);
    EXPECT_FALSE(unpacked(kNarrow, page));
    const Entry beyond = Entry::make(entries[0].key, side == splay::kLeft ? 0 : kMaxTid);
    EXPECT_FALSE(SplayLeaf(page.data()).depth(beyond));
  }
}

// Such entries would need a wider packing than the page that they came from.
TEST(BfeLeaf, RefusesBlocksThatWrapAround) {
  Entries entries = serial_entries(kMaxPacked);
  entries.resize(Narrow::longest_fit(Kind::kBfeLeaf, entries, 100));
  Page page = packed(kNarrow, Kind::kBfeLeaf, entries);
  view<BfeHead>(page.data()).packing.first_block = block_of(kMaxTid);
  std::optional<Entries> wrapped = unpacked(kNarrow, page);
  EXPECT_FALSE(wrapped && kNarrow.pack_subset(page.data(), kAllValues, *wrapped, page.data()));
}

// Written back to the tail, such a key would get another tag.
TEST(BfeLeaf, RefusesATailKeyThatWrapsAround) {
  const Entries entries = serial_entries(1000, 1'000'003);
  Page page = packed(kNarrow, Kind::kBfeLeaf, entries);
  const Entry entry = Entry::make(entries[500].key + 1, 1);
  ASSERT_GT(Narrow::append(page.data(), entry).count, 0U);
  auto& head = view<BfeHead>(page.data());
  ASSERT_TRUE(head.tagged());
  head.tail.key_base -= entry.key;
  ASSERT_EQ(BfeTail(page.data()).entry(0).key, 0U);
  EXPECT_FALSE(unpacked(kNarrow, page));
}

}  // namespace
}  // namespace learned_dict::page::test
