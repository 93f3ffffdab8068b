// Both kinds of wide leaf against std::set.
#include "page_leaf_checks.hpp"
#include "page_wide_samples.hpp"

namespace learned_dict::page::test {
namespace {

constexpr wide::Fences kEverywhere{{}, wide::kEndPosition};

// Two columns of 8 bytes, as in (tenant, id).
class Pairs {
 public:
  Pairs() {
    family.layout.add_column(8);
    family.layout.add_column(8);
    family.layout.end_key();
  }

  wide::Entry make(std::uint64_t tenant, std::uint64_t id, std::uint64_t tid) {
    const auto value = std::to_integer<std::uint64_t>(wide::kValue);
    const std::array fields{value, tenant, value, id};
    return arena_.make(family.layout, tid, [&](std::size_t field) { return fields[field]; });
  }

  Rows serial(std::size_t count) {
    Rows rows;
    for (std::size_t n = 0; n < count; ++n) {
      rows.push_back(make(7, kSignBit + 1003 * n, make_tid(n / 200, n % 200 + 1)));
    }
    return rows;
  }

  Rows filling(Kind kind, std::size_t percent) {
    Rows rows = serial(kMaxPacked);
    rows.resize(family.longest_fit(kind, rows, percent));
    return rows;
  }

  Wide family{};

 private:
  RowArena arena_;
};

INSTANTIATE_TEST_SUITE_P(WidePage, EitherLeaf, testing::Values(Kind::kBfeLeaf, Kind::kSplayLeaf),
                         name_of_kind);

TEST_P(EitherLeaf, FollowsASetThroughInsertsSplitsMarksAndRemovals) {
  std::size_t most_leaves = 0;
  for (std::uint64_t seed = 0; seed < 30 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    RowSource source(random);
    const Wide& family = source.family();
    Region region(family, GetParam(), kEverywhere, std::array{10U, 90U, 100U}[seed % 3]);
    const std::size_t steps = std::min<std::size_t>(4000, 100'000 / family.layout.row_bytes());
    Rows rows(steps);
    for (wide::Entry& row : rows) row = source.next();
    if (seed % 5 < 2) std::sort(rows.begin(), rows.end());
    if (seed % 5 == 0) std::reverse(rows.begin(), rows.end());
    for (std::size_t step = 1; step <= steps && !HasFailure(); ++step) {
      region.step(rows[step - 1], static_cast<Growth>(seed / 3 % 3), random);
      if (step % 1000 == 0 || step == steps) region.check();
    }
    for (const auto& [low, page] : region.leaves()) {
      const wide::Position last = before(family.leaf(page.data()).fences().high);
      for (const Direction direction : {Direction::kForward, Direction::kBackward}) {
        expect_collects(family, page, region.oracle(), {low, last, direction, 16});
      }
    }
    most_leaves = std::max(most_leaves, region.leaves().size());
  }
  EXPECT_GT(most_leaves, 8U);
}

TEST_P(EitherLeaf, CollectsAnyRangeInBatchesBothWays) {
  expect_collects_any_range<RowSource>(GetParam(), 60, 50);
}

TEST_P(EitherLeaf, KeepsSlotsWhileTheVersionStands) {
  expect_slots_stand_with_the_version<RowSource>(GetParam());
}

TEST_P(EitherLeaf, LongestFitIsWithinAFewOfTheLongestFromEitherEnd) {
  expect_longest_fits<RowSource>(GetParam(), 40, 8);
}

TEST(WideBfeLeaf, AppendReportsEveryByteThatItChanges) {
  expect_appends_report_every_byte<RowSource>();
}

TEST_P(EitherLeaf, HoldsTheCornersOfTheUniverseTogether) {
  Pairs pairs;
  Rows corners;
  for (const std::uint64_t tenant : {std::uint64_t{0}, kMaxOrdered}) {
    for (const std::uint64_t id : {std::uint64_t{0}, kSignBit, kMaxOrdered}) {
      for (const std::uint64_t tid : {make_tid(0, 1), make_tid(0, 0xffff), kMaxTid}) {
        corners.push_back(pairs.make(tenant, id, tid));
      }
    }
  }
  for (std::size_t settled = 0; settled <= corners.size(); ++settled) {
    Page page = packed(pairs.family, GetParam(), std::span(corners).last(settled));
    for (const wide::Entry& entry : std::span(corners).first(corners.size() - settled)) {
      ASSERT_EQ(add(pairs.family, page, entry), Added::kYes);
    }
    expect_holds(pairs.family, page, corners);
    for (const wide::Entry& entry : corners) {
      expect_collects(pairs.family, page, {corners.begin(), corners.end()},
                      {entry.position(), entry.position(), Direction::kForward, 1});
    }
  }
}

// A split or VACUUM has no other way out, and fewer entries can mean fewer bins and other codes.
TEST_P(EitherLeaf, AnySubsetOfABrimmingLeafFits) {
  for (std::uint64_t seed = 0; seed < 30 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    RowSource source(random);
    const Wide& family = source.family();
    Rows rows = source.sorted(2 * kMaxPacked);
    rows.resize(family.longest_fit(GetParam(), rows, seed % 2 == 0 ? 100 : 92));
    Page full = packed(family, GetParam(), rows);
    for (std::size_t n = 0; n < kMaxTail; ++n) {
      const wide::Entry entry = source.next();
      if (!std::binary_search(rows.begin(), rows.end(), entry) &&
          family.add(full.data(), entry) == Added::kYes) {
        insert_in_order(rows, entry);
      }
    }
    expect_holds(family, full, rows);
    for (const std::uint64_t odds : {2U, 30U, 1000U, 1000U}) {
      Batch<Wide> kept = entries_of(family, full);
      std::erase_if(kept, [&](const wide::Entry&) { return random() % odds == 0; });
      const Batch<Wide> expected = kept;
      Page page = full;
      ASSERT_TRUE(family.pack_subset(page.data(), kEverywhere, kept, page.data()));
      expect_holds(family, page, expected);
    }
  }
}

// Packing the outlier with the others would take several pages.
TEST(WideBfeLeaf, ASubsetKeepsAnOutlierInTheTail) {
  Pairs pairs;
  const Wide& family = pairs.family;
  Page page = packed(family, Kind::kBfeLeaf, pairs.filling(Kind::kBfeLeaf, 95));
  ASSERT_EQ(add(family, page, pairs.make(kMaxOrdered, 0, kMaxTid)), Added::kYes);
  mark_dead(family, page, entries_of(family, page).back());
  Batch<Wide> kept = entries_of(family, page);
  kept.erase(kept.begin());
  const Batch<Wide> expected = kept;
  ASSERT_TRUE(family.pack_subset(page.data(), kEverywhere, kept, page.data()));
  expect_holds(family, page, expected);
  EXPECT_EQ(view<wide::BfeHead>(page.data()).tail_size(), 1U);
  EXPECT_EQ(family.leaf(page.data()).dead(), 1U);
}

TEST_P(EitherLeaf, OrderedLoadsLeaveLeavesAsFullAsABuild) {
  Pairs pairs;
  Rows rows = pairs.serial(20'000);
  const std::size_t built_leaves = rows.size() / pairs.family.longest_fit(GetParam(), rows, 90) + 1;
  for (const bool ascending : {true, false}) {
    Region region(pairs.family, GetParam(), kEverywhere, 90);
    for (const wide::Entry& entry : rows) region.insert(entry, Growth::kAnywhere);
    region.check();
    EXPECT_LE(region.leaves().size(), built_leaves * 5 / 4) << ascending;
    std::reverse(rows.begin(), rows.end());
  }
}

TEST(WideBfeLeaf, RemovingAFewChangesAFewBytes) {
  Pairs pairs;
  const Wide& family = pairs.family;
  Rows rows = pairs.filling(Kind::kBfeLeaf, 90);
  const Page before = packed(family, Kind::kBfeLeaf, rows);
  Page page = before;
  const auto doomed = [](const wide::Entry& entry) { return offset_of(entry.tid) % 20 == 0; };
  ASSERT_TRUE(remove_if(family, page, entries_of(family, page), doomed));
  const std::size_t removed = std::erase_if(rows, doomed);
  expect_holds(family, page, rows);
  EXPECT_EQ(family.leaf(page.data()).gone(), removed);
  EXPECT_GT(family.leaf(page.data()).version(), family.leaf(before.data()).version());
  EXPECT_LE(bytes_changed(before, page), 2 * removed + 8);
}

TEST(WideBfeLeaf, RemovalSurvivesAWrongCountOfDeadEntries) {
  Pairs pairs;
  expect_removal_survives_a_wrong_count(
      pairs.family, Kind::kBfeLeaf, pairs.serial(200),
      [](Page & page) -> auto& { return view<wide::BfeHead>(page.data()).dead; });
}

TEST(WideBfeLeaf, RefusesAGoneEntryOutOfOrder) {
  Pairs pairs;
  expect_refuses_a_gone_entry_out_of_order(pairs.family, pairs.serial(1000));
}

TEST(WideSplayLeaf, APromotedEntryIsARootAndNoneIsLost) {
  for (std::uint64_t seed = 0; seed < 40 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    RowSource source(random);
    const Wide& family = source.family();
    OracleOf<Wide> oracle;
    Page page = used_leaf(Kind::kSplayLeaf, source, 100 + random() % 1000, oracle);
    const Rows all(oracle.begin(), oracle.end());
    for (std::size_t read = 0; read < all.size(); ++read) {
      const wide::Entry& entry = all[random() % all.size()];
      ASSERT_TRUE(family.splay_writer(page.data()).promote(entry));
      ASSERT_EQ(family.splay_leaf(page.data()).depth(entry), 0U);
    }
    expect_holds(family, page, all);
  }
}

TEST(WideBits, FieldsOfEveryWidthReadBackFromEveryPlace) {
  constexpr std::uint64_t kPattern = 0xd6e8feb86659fd93;
  for (unsigned lead = 1; lead <= 64; ++lead) {
    for (unsigned bits = 1; bits <= 64; ++bits) {
      const std::uint64_t value = kPattern >> (64 - bits);
      std::array<std::byte, 32> in_order{};
      wide::BitWriter writer(in_order.data());
      writer.put(low_mask(lead), lead);
      writer.put(value, bits);
      writer.put(1, 1);
      writer.finish();
      ASSERT_EQ(wide::read_bits(in_order.data(), 0, lead), low_mask(lead));
      ASSERT_EQ(wide::read_bits(in_order.data(), lead, bits), value);
      ASSERT_EQ(wide::read_bits(in_order.data(), lead + bits, 2), 2U);

      std::array<std::byte, 32> backwards{};
      wide::BitSheet sheet(lead + bits + 1);
      sheet.put(lead + bits, 1, 1);
      sheet.put(lead, value | ~low_mask(bits), bits);
      sheet.put(0, kMaxOrdered, lead);
      sheet.store(backwards.data());
      ASSERT_EQ(backwards, in_order);
    }
  }
}

TEST(WideSlotMask, SeesEveryBitOfARowAndNoneBehindIt) {
  const Pairs pairs;
  const wide::Layout& layout = pairs.family.layout;
  const std::array<std::byte, 64> sample{};
  const wide::SlotMask narrow = wide::SlotMask::around(layout, sample.data());
  for (std::size_t bit = 0; bit < 8 * (layout.row_bytes() + kFieldSlack); ++bit) {
    std::array row = sample;
    set_bit(row.data(), bit);
    const bool widens = bit / 8 < layout.row_bytes() && !narrow.holds(bit / 8);
    ASSERT_EQ(narrow.admits(row.data()), !widens);
    wide::SlotMask mask = narrow;
    mask.include_row(row.data());
    ASSERT_TRUE(mask.admits(row.data()));
    ASSERT_EQ(mask.slot_bytes(), narrow.slot_bytes() + (widens ? 1 : 0));
  }
}

// The narrowest nodes make the longest path.
TEST(WideSplayLeaf, APathOfEveryNodeIsRead) {
  Pairs pairs;
  const Wide& family = pairs.family;
  Rows rows{pairs.make(1, 1, 1)};
  Page page = packed(family, Kind::kSplayLeaf, rows);
  for (;;) {
    const wide::Entry entry = pairs.make(1, 1, rows.size() + 1);
    if (family.add(page.data(), entry) != Added::kYes) break;
    rows.push_back(entry);
  }
  ASSERT_GT(rows.size(), 1100U);
  ASSERT_EQ(family.splay_leaf(page.data()).depth(rows[0]), rows.size() - 1);
  expect_holds(family, page, rows);
  expect_collects(family, page, {rows.begin(), rows.end()},
                  {{}, wide::kEndPosition, Direction::kBackward, kMaxPacked});
}

TEST(WideSplayLeaf, LinksThatLoopEndInAFailure) {
  Pairs pairs;
  for (const splay::Side side : {splay::kLeft, splay::kRight}) {
    Page page = packed(pairs.family, Kind::kSplayLeaf, {{pairs.make(1, 1, 2)}});
    pairs.family.splay_writer(page.data()).set_child(1, side, 1);
    EXPECT_FALSE(unpacked(pairs.family, page));
    const wide::Entry beyond = pairs.make(1, 1, side == splay::kLeft ? 1 : 3);
    EXPECT_FALSE(pairs.family.splay_leaf(page.data()).depth(beyond));
  }
}

}  // namespace
}  // namespace learned_dict::page::test
