// What the leaves of both families must do, checked against std::set. A Source gives a family,
// entries and bounds, as EntrySource does.
#pragma once

#include <gtest/gtest.h>

#include <cstring>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "page_steps.hpp"

namespace learned_dict::page::test {

// Orders entries, and finds them by a position that is relative to their region.
template <KeyFamily F>
struct InOrder {
  using is_transparent = void;
  using Entry = typename F::Entry;
  using Position = typename F::Position;

  bool operator()(const Entry& a, const Entry& b) const { return a < b; }
  bool operator()(const Entry& a, const Position& b) const { return a.position() < b; }
  bool operator()(const Position& a, const Entry& b) const { return a < b.position(); }
};

template <KeyFamily F>
using OracleOf = std::set<typename F::Entry, InOrder<F>>;

// Both ends included.
template <KeyFamily F>
EntriesOf<F> between(const OracleOf<F>& oracle, const typename F::Position& first,
                     const typename F::Position& last) {
  return {oracle.lower_bound(first), oracle.upper_bound(last)};
}

template <KeyFamily F>
Batch<F> entries_of(const F& family, const Page& page) {
  std::optional<Batch<F>> entries = unpacked(family, page);
  EXPECT_TRUE(entries) << "the leaf reads as damaged";
  return entries ? std::move(*entries) : Batch<F>(family, 0);
}

template <KeyFamily F>
void expect_holds(const F& family, const Page& page, SpanOf<F> expected) {
  const Batch<F> entries = entries_of(family, page);
  EXPECT_TRUE(same_entries(family, entries, expected))
      << entries.size() << " for " << expected.size();
  EXPECT_STREQ(family.leaf(page.data()).find_fault(entries), nullptr);
}

class EitherLeaf : public testing::TestWithParam<Kind> {};

inline std::string name_of_kind(const testing::TestParamInfo<Kind>& kind) {
  return kind.param == Kind::kBfeLeaf ? "Bfe" : "Splay";
}

// The leaves of one region, changed as the index changes them, beside a std::set.
template <KeyFamily F>
class Region {
 public:
  using Entry = typename F::Entry;
  using Position = typename F::Position;

  Region(const F& family, Kind kind, const typename F::Fences& fences, std::size_t percent)
      : family_(family), fences_(fences), percent_(percent) {
    leaves_[{}] = packed(family, kind, {}, fences);
  }

  void insert(const Entry& entry, Growth growth) {
    if (!oracle_.insert(entry).second) return;
    // Each split takes entries away from the newcomer, so a few must do.
    for (int splits = 0; splits < 16; ++splits) {
      Page& page = leaf_at(entry.position());
      ASSERT_TRUE(family_.leaf(page.data()).covers(F::absolute(fences_.low, entry.position())));
      const Added added = add(family_, page, entry, growth);
      ASSERT_NE(added, Added::kDamaged);
      if (added == Added::kYes) return;
      for (const Page& half : split(family_, page, entries_of(family_, page), entry, percent_)) {
        leaves_[F::relative(family_.leaf(half.data()).fences().low)] = half;
      }
    }
    FAIL() << "splitting made no room";
  }

  // Inserts an entry, and now and then marks or removes some of its neighbours.
  void step(const Entry& entry, Growth growth, Random& random) {
    insert(entry, growth);
    // A new row may take the key and the TID of one whose entry is gone but still in the page.
    if (random() % 16 == 0 && !removed_.empty()) {
      insert(removed_[random() % removed_.size()], Growth::kAnywhere);
    }
    if (random() % 400 == 0) mark_some(leaf_at(entry.position()), random);
    if (random() % 300 == 0) remove_some(leaf_at(entry.position()), random);
  }

  void check() const {
    Position reached = fences_.low;
    for (const auto& [first, page] : leaves_) {
      const auto fences = family_.leaf(page.data()).fences();
      ASSERT_TRUE(fences.low == reached);
      reached = fences.high;
      expect_holds(family_, page, between<F>(oracle_, first, F::relative(before(reached))));
    }
    EXPECT_TRUE(reached == fences_.high);
  }

  [[nodiscard]] const std::map<Position, Page>& leaves() const { return leaves_; }
  [[nodiscard]] const OracleOf<F>& oracle() const { return oracle_; }

 private:
  Page& leaf_at(const Position& position) {
    return std::prev(leaves_.upper_bound(position))->second;
  }

  // The oracle's copy, whose row outlives the leaf's.
  Entry take_from_oracle(const Entry& entry) {
    const auto node = oracle_.extract(entry);
    EXPECT_FALSE(node.empty()) << "the leaf made up an entry";
    return node.empty() ? entry : node.value();
  }

  void mark_some(Page& page, Random& random) {
    for (const Entry& entry : entries_of(family_, page)) {
      if (random() % 8 != 0) continue;
      mark_dead(family_, page, entry);
      Entry marked = take_from_oracle(entry);
      marked.dead = true;
      oracle_.insert(marked);
    }
  }

  void remove_some(Page& page, Random& random) {
    const std::uint64_t odds = std::array{1U, 3U, 50U, 1000U, 1000U}[random() % 5];
    ASSERT_TRUE(remove_if(family_, page, entries_of(family_, page), [&](const Entry& entry) {
      if (random() % odds != 0) return false;
      removed_.emplace_back(take_from_oracle(entry)).dead = false;
      return true;
    }));
  }

  const F& family_;
  typename F::Fences fences_;
  std::size_t percent_;
  OracleOf<F> oracle_;
  EntriesOf<F> removed_;
  std::map<Position, Page> leaves_;
};

// Has entries that it was laid out with, later arrivals, and perhaps gone ones.
template <class Source, class F = typename Source::Family>
Page used_leaf(Kind kind, Source& source, std::size_t size, OracleOf<F>& oracle) {
  const F& family = source.family();
  EntriesOf<F> first = source.sorted(size);
  first.resize(family.longest_fit(kind, first, size % 2 == 0 ? 90 : 40));
  Page page = packed(family, kind, first);
  oracle = {first.begin(), first.end()};
  for (std::size_t more = 0, refused = 0; more < size % 600 && refused < 50; ++more) {
    const auto entry = source.next();
    if (oracle.contains(entry)) continue;
    if (add(family, page, entry) == Added::kYes) {
      oracle.insert(entry);
    } else {
      ++refused;
    }
  }
  if (size % 3 == 0) {
    EXPECT_TRUE(remove_if(family, page, entries_of(family, page), [&](const auto& entry) {
      return entry.slot % 7 == 0 && oracle.erase(entry) > 0;
    }));
  }
  return page;
}

// `oracle` has the leaf's entries and no others.
template <KeyFamily F>
void expect_collects(const F& family, const Page& page, const OracleOf<F>& oracle,
                     typename F::Request request) {
  const auto leaf = family.leaf(page.data());
  const bool forward = request.direction == Direction::kForward;
  if (request.first > request.last) std::swap(request.first, request.last);
  Batch<F> out(family, request.limit + kMaxTail);
  for (int batch = 0; batch < 20; ++batch) {
    const auto answer = leaf.collect(request, out.room(family));
    ASSERT_TRUE(answer.intact);
    ASSERT_TRUE(forward ? answer.first == request.first : answer.last == request.last);
    ASSERT_TRUE(same_entries(family, SpanOf<F>(out).first(answer.count),
                             between<F>(oracle, answer.first, answer.last)));
    if (answer.first == request.first && answer.last == request.last) break;
    ASSERT_GE(answer.count + leaf.gone(), request.limit);
    if (forward) request.first = after(answer.last);
    if (!forward) request.last = before(answer.first);
  }
}

template <class Source, class F = typename Source::Family>
void expect_collects_any_range(Kind kind, std::uint64_t seeds, int queries) {
  for (std::uint64_t seed = 0; seed < seeds && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Source source(random);
    OracleOf<F> oracle;
    const Page page = used_leaf(kind, source, seed < 8 ? seed : random() % 5000, oracle);
    const EntriesOf<F> all(oracle.begin(), oracle.end());
    const auto any_entry = [&] { return all.empty() ? source.next() : all[random() % all.size()]; };
    for (int query = 0; query < queries; ++query) {
      const auto entry = any_entry();
      // The first dozen are mostly long ranges, and the rest lie around one entry.
      expect_collects(
          source.family(), page, oracle,
          {source.bound_near(entry), source.bound_near(query < 12 ? any_entry() : entry),
           query % 2 == 0 ? Direction::kForward : Direction::kBackward,
           std::array<std::size_t, 4>{1, 7, 112, kMaxPacked}[random() % (query < 12 ? 4 : 2)]});
    }
  }
}

// A scan relies on this when it comes back to mark what it read.
template <class Source, class F = typename Source::Family>
void expect_slots_stand_with_the_version(Kind kind) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    Source source(random);
    const F& family = source.family();
    const auto version_of = [&](const Page& page) { return family.leaf(page.data()).version(); };
    OracleOf<F> oracle;
    Page page = used_leaf(kind, source, 300 + seed, oracle);
    Batch<F> read = entries_of(family, page);
    const std::uint32_t version = version_of(page);
    for (Page next = page; version_of(next) == version && oracle.size() < 1000;) {
      page = next;
      const auto entry = source.next();
      if (!oracle.insert(entry).second || add(family, next, entry) != Added::kYes) break;
    }
    for (const auto& entry : read) mark_dead(family, page, entry);
    for (const auto& entry : entries_of(family, page)) {
      ASSERT_EQ(entry.dead, std::binary_search(read.begin(), read.end(), entry)) << seed;
    }
    ASSERT_TRUE(family.pack_subset(page.data(), {{}, F::kRegionEnds[0]}, read, page.data()));
    EXPECT_GT(version_of(page), version);
  }
}

// `slack` more entries must never fit.
template <class Source, class F = typename Source::Family>
void expect_longest_fits(Kind kind, std::uint64_t seeds, std::size_t slack) {
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Source source(random);
    const F& family = source.family();
    const EntriesOf<F> entries = source.sorted(1 + random() % 5000);
    const std::size_t percent = seed % 2 == 0 ? 100 : 10 + random() % 90;
    for (const Direction from : {Direction::kForward, Direction::kBackward}) {
      const auto part = [&](std::size_t count) {
        return from == Direction::kForward ? std::span(entries).first(count)
                                           : std::span(entries).last(count);
      };
      const auto fit = [&](std::size_t count) {
        return fits(family, kind, family.summarize(kind, part(count)), percent);
      };
      const std::size_t count = family.longest_fit(kind, entries, percent, from);
      ASSERT_TRUE(fit(count));
      EXPECT_TRUE(count == entries.size() || !fit(std::min(count + slack, entries.size())));
      expect_holds(family, packed(family, kind, part(count)), part(count));
    }
  }
}

// The log record of an insert holds these bytes and no others.
template <class Source, class F = typename Source::Family>
void expect_appends_report_every_byte() {
  std::size_t appended = 0;
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    Source source(random);
    OracleOf<F> oracle;
    Page page = used_leaf(Kind::kBfeLeaf, source, seed % 4 * 1500 + seed % 3, oracle);
    Page replayed = page;
    for (std::size_t n = 0; n <= kMaxTaggedTail; ++n) {
      const Patches patches = source.family().append(page.data(), source.next());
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

// Only verification checks that count. dead_count(page) refers to it.
template <KeyFamily F, class DeadCount>
void expect_removal_survives_a_wrong_count(const F& family, Kind kind, EntriesOf<F> entries,
                                           DeadCount dead_count) {
  entries[0].dead = true;
  for (const std::size_t wrong : {std::size_t{0}, entries.size()}) {
    Page page = packed(family, kind, entries);
    dead_count(page) = static_cast<std::uint16_t>(wrong);
    const auto doomed = [&](const auto& entry) { return entry < entries[2]; };
    ASSERT_TRUE(remove_if(family, page, entries_of(family, page), doomed));
    expect_holds(family, page, std::span(entries).subspan(2));
  }
}

// No answer has a gone entry, but searches still steer by it.
template <KeyFamily F>
void expect_refuses_a_gone_entry_out_of_order(const F& family, const EntriesOf<F>& entries) {
  constexpr std::size_t kGone = 3;
  const Batch<F> placed = entries_of(family, packed(family, Kind::kBfeLeaf, entries));
  for (const std::size_t stand_in : {kGone - 2, kGone, kGone + 2}) {
    EntriesOf<F> written = entries;
    written[kGone] = entries[stand_in];
    Page page = packed(family, Kind::kBfeLeaf, written);
    ASSERT_TRUE(remove_in_place(family, page.data(), SpanOf<F>(placed).subspan(kGone, 1),
                                family.summarize(Kind::kBfeLeaf, entries)));
    EXPECT_EQ(unpacked(family, page).has_value(), stand_in == kGone) << stand_in;
  }
}

inline std::size_t bytes_changed(const Page& before, const Page& after) {
  std::size_t changed = 0;
  for (std::size_t at = 0; at < kPageBytes; ++at) changed += before[at] != after[at] ? 1 : 0;
  return changed;
}

}  // namespace learned_dict::page::test
