// When a leaf splits, and where one leaf ends and the next begins.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "learned_dict/page/common/family.hpp"

namespace learned_dict::page {

template <class Position>
struct Cut {
  std::size_t left_count;
  Position fence;  // relative to the region
};

// Cuts before entries[wanted], or up to `leeway` earlier if that keeps a key's duplicates on one
// leaf. 0 < wanted < entries.size().
template <class Entry>
auto cut_near(std::span<const Entry> entries, std::size_t wanted,
              std::size_t leeway = kMaxLeafEntries) noexcept {
  assert(wanted > 0 && wanted < entries.size());
  const std::size_t earliest = wanted - std::min(leeway, wanted / 16);
  std::size_t at = wanted;
  while (at >= earliest && same_key(entries[at - 1], entries[at])) --at;
  if (at < earliest) at = wanted;
  return Cut<decltype(entries[0].position())>{at, fence_between(entries[at - 1], entries[at])};
}

// How to lay a leaf out anew with these entries, of which the newest has this rank; nothing if it
// should split instead.
template <KeyFamily F>
std::optional<Growth> choose_fold(const F& family, Kind kind, const typename F::Summary& entries,
                                  std::size_t newest, bool is_new_version,
                                  std::size_t percent) noexcept {
  assert(newest < entries.count);
  if (is_new_version) return Growth::kVersions;
  const std::size_t above = entries.count - 1 - newest;
  // Repacking a leaf that ascending keys are about to leave would log all of it for nothing.
  if (above == 0 && !fits(family, kind, entries, std::max(kNearlyFull, percent)))
    return std::nullopt;
  return above <= (entries.count - 1) / 16 ? Growth::kAtEnd : Growth::kAnywhere;
}

enum class Trend : std::uint8_t { kScattered, kAscending, kDescending };

// Whether the latest arrivals lead up or down to entries[newest], which has no slot yet.
template <class Entry>
Trend trend_of(std::span<const Entry> entries, std::size_t newest,
               std::size_t first_recent_slot) noexcept {
  // Concurrent writers arrive a little out of order, so most of a few need only lie near.
  constexpr std::size_t kWitnesses = 16;
  constexpr std::size_t kNear = 48;
  const auto is_recent = [&](const Entry& entry) { return entry.slot >= first_recent_slot; };
  const auto recent =
      static_cast<std::size_t>(std::count_if(entries.begin(), entries.end(), is_recent)) - 1;
  if (recent == 0) {
    if (newest + 1 == entries.size()) return Trend::kAscending;
    return newest == 0 ? Trend::kDescending : Trend::kScattered;
  }
  const std::size_t witnesses = std::min(recent, kWitnesses);
  std::size_t below = 0;
  std::size_t above = 0;
  const std::size_t end = std::min(newest + kNear + 1, entries.size());
  for (std::size_t at = newest - std::min(newest, kNear); at < end; ++at) {
    if (at != newest && entries[at].slot >= first_recent_slot + recent - witnesses) {
      ++(at < newest ? below : above);
    }
  }
  if (4 * (below + above) < 3 * witnesses) return Trend::kScattered;
  return below >= above ? Trend::kAscending : Trend::kDescending;
}

// Where to split a full leaf so that entries[newest] has room. A run of ascending or descending
// keys never returns to the side it leaves, so that side is left filled to `percent`.
template <KeyFamily F>
Cut<typename F::Position> choose_split(const F& family, Kind kind,
                                       std::span<const typename F::Entry> entries,
                                       std::size_t newest, Trend trend,
                                       std::size_t percent) noexcept {
  assert(entries.size() >= 2 && newest < entries.size());
  const std::size_t middle = entries.size() / 2;
  std::size_t wanted = middle;
  if (trend == Trend::kAscending && newest >= middle) {
    wanted = family.longest_fit(kind, entries.first(newest + 1), percent);
  } else if (trend == Trend::kDescending && newest <= middle) {
    wanted = entries.size() -
             family.longest_fit(kind, entries.subspan(newest), percent, Direction::kBackward);
  }
  auto cut = cut_near(entries, std::clamp<std::size_t>(wanted, 1, entries.size() - 1));
  if (trend == Trend::kDescending && cut.left_count == newest &&
      fence_after_key(entries[newest - 1]) <= entries[newest].position()) {
    // The keys in the gap are the ones that the run reaches next.
    cut.fence = fence_after_key(entries[newest - 1]);
  }
  return cut;
}

}  // namespace learned_dict::page
