// What the fuzzers do with a plausible leaf of either family.
#pragma once

#include "damage.hpp"

namespace learned_dict::page::test {

// By the seed, most are small, which is quick; some are full, where a wider packing would overflow.
template <class Source, class F = typename Source::Family>
Page sample_leaf(Kind kind, Source& source, std::uint64_t seed, Random& random) {
  const F& family = source.family();
  EntriesOf<F> entries = source.sorted(seed % 16 < 2 ? kMaxPacked : random() % 60);
  entries.resize(family.longest_fit(kind, entries, seed % 32 < 2 ? 60 : 100));
  EntriesOf<F> first;
  EntriesOf<F> later;
  for (const auto& entry : entries) (random() % 16 == 0 ? later : first).push_back(entry);
  Page page = packed(family, kind, first);
  const auto held = [&] { return unpacked(family, page).value(); };
  for (const auto& entry : later) add(family, page, entry);
  if (seed % 3 == 0) {
    remove_if(family, page, held(), [&](const auto&) { return random() % 16 == 0; });
  }
  for (const auto& entry : held()) {
    if (random() % 16 == 0) mark_dead(family, page, entry);
  }
  return page;
}

// A scan, and what it may then do to the leaf without having read the rest.
template <KeyFamily F>
void scan(const F& family, Page page, const typename F::Position& one_end,
          const typename F::Position& other_end, FuzzedDataProvider& input) {
  const typename F::Request request{
      std::min(one_end, other_end), std::max(one_end, other_end),
      input.ConsumeBool() ? Direction::kForward : Direction::kBackward,
      input.ConsumeIntegralInRange<std::size_t>(1, 200)};
  Batch<F> found(family, request.limit + kMaxTail);
  const auto answer = family.leaf(page.data()).collect(request, found.room(family));
  if (!answer.intact) return;
  require(
      request.first <= answer.first && answer.first <= answer.last && answer.last <= request.last,
      "a scan moves on, within its request");
  found.resize(answer.count);
  require(std::is_sorted(found.begin(), found.end()), "an answer ascends");
  for (const auto& entry : found) mark_dead(family, page, entry);
  if (kind_of(page.data()) == Kind::kSplayLeaf && !found.empty()) {
    (void)family.splay_writer(page.data()).promote(found.back());
  }
}

template <KeyFamily F>
void require_holds(const F& family, const Page& page, SpanOf<F> expected) {
  const std::optional<Batch<F>> entries = unpacked(family, page);
  require(entries && same_entries(family, *entries, expected),
          "a rewritten leaf holds what it was given");
  require(hole_is_zero(page.data()), "a rewritten leaf has a blank hole");
}

template <KeyFamily F>
void remove_some(const F& family, Page page, EntriesOf<F> entries, FuzzedDataProvider& input) {
  const std::size_t stride = input.ConsumeIntegralInRange<std::size_t>(1, 255);
  const auto doomed = [&](const auto& entry) { return entry.slot % stride == 0; };
  if (!remove_if(family, page, entries, doomed)) return;
  std::erase_if(entries, doomed);
  require_holds(family, page, entries);
}

template <KeyFamily F>
void split_for(const F& family, const Page& page, const EntriesOf<F>& entries,
               const typename F::Entry& entry) {
  const std::vector<Page> halves = split(family, page, entries, entry, 90);
  if (halves.empty()) return;
  const std::size_t left_count = std::min(family.leaf(halves[0].data()).size(), entries.size());
  require_holds(family, halves[0], std::span(entries).first(left_count));
  require_holds(family, halves[1], std::span(entries).subspan(left_count));
}

// Tries the writers, each on a copy of the leaf. `late` lies near its end.
template <KeyFamily F>
void change(const F& family, Page page, const typename F::Entry& entry,
            const typename F::Entry& late, FuzzedDataProvider& input) {
  const auto leaf = family.leaf(page.data());
  const auto growth = static_cast<Growth>(input.ConsumeIntegralInRange(0, 2));
  Page added = page;
  if (add(family, added, entry, growth) == Added::kYes) {
    require(family.leaf(added.data()).plausible(), "an insert keeps the header plausible");
  }
  Page mended = page;
  if (family.add_by_mending(mended.data(), late, false, scratch_room(family))) {
    require(family.leaf(mended.data()).plausible(), "mending keeps the header plausible");
  }

  std::optional<Batch<F>> entries = unpacked(family, page);
  if (!entries) return;
  if (entries->size() < 100) (void)leaf.find_fault(*entries);
  const int rewrite = input.ConsumeIntegralInRange(0, 2);
  if (rewrite == 0) remove_some(family, page, *entries, input);
  if (leaf.fences().low >= F::kRegionEnds[0] || !leaf.covers(entry.position()) ||
      std::binary_search(entries->begin(), entries->end(), entry)) {
    return;
  }
  if (rewrite == 1 && !entries->empty()) split_for(family, page, *entries, entry);
  if (rewrite == 2) {
    insert_in_order(*entries, entry);
    if (fold(family, page, *entries, growth)) require_holds(family, page, *entries);
  }
}

}  // namespace learned_dict::page::test
