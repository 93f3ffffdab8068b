// When a dynamic Binning dictionary refits its model.
#pragma once

#include <algorithm>
#include <cstdint>

#include "learned_dict/core/ordered_key.hpp"

namespace learned_dict {

// The numbers are stored in index pages.
enum class RebuildReason : std::uint32_t {
  kNone = 0,
  kBuild = 1,
  kUpdates = 2,
  kRange = 3,
  kGapRatio = 4,
  kManual = 5,
};

// The extremes of the distances between neighbouring keys.
struct Gaps {
  std::uint64_t smallest = 0;  // 0 until there is a gap
  std::uint64_t largest = 0;

  constexpr void include(std::uint64_t gap) noexcept {
    if (gap == 0) return;
    smallest = smallest == 0 ? gap : std::min(smallest, gap);
    largest = std::max(largest, gap);
  }

  // The gap ratio, rounded up.
  [[nodiscard]] constexpr std::uint64_t ratio() const noexcept {
    return smallest == 0 ? 1 : (largest - 1) / smallest + 1;
  }
};

struct PolicyLimits {
  std::uint64_t max_padding_spans;  // each side is padded by min(gap bound, this) spans
  std::uint64_t min_padding;        // and by at least this many keys
  std::uint64_t min_updates;        // fewer updates than this never cause a rebuild
};

// The paper's policy. On real keys its padding reaches the ends of the universe, and most keys
// share one bin.
inline constexpr PolicyLimits kExactPolicy{kMaxOrdered, 0, 1};

// One span of padding still doubles the range at each rebuild that the range causes, and keeps a
// third of the bins in use. The floors spare a tiny set a rebuild at every step.
inline constexpr PolicyLimits kCappedPolicy{1, 1024, 256};

// Plain data, so that a page can hold it. The owner adds to `updates` and `gaps` as it changes.
struct RebuildPolicy {
  std::uint64_t fitted_size = 0;
  std::uint64_t updates = 0;
  KeyRange covered;
  // Gaps that updates closed stay in here until the next refit: the ratio errs on the high side.
  Gaps gaps;
  std::uint64_t gap_bound = 1;

  // `inserted` spans the keys that have just been added, if any.
  [[nodiscard]] constexpr RebuildReason due(const PolicyLimits& limits,
                                            KeyRange inserted = {}) const noexcept {
    if (!inserted.empty() && !(covered.contains(inserted.min) && covered.contains(inserted.max))) {
      return RebuildReason::kRange;
    }
    if (gaps.ratio() > gap_bound) return RebuildReason::kGapRatio;
    if (updates >= std::max(fitted_size / 2, limits.min_updates)) return RebuildReason::kUpdates;
    return RebuildReason::kNone;
  }

  // Starts a new period over `size` keys that span `keys` and have the gaps `measured`.
  constexpr void refit(const PolicyLimits& limits, std::uint64_t size, KeyRange keys,
                       Gaps measured) noexcept {
    // A bound that was passed doubles, whatever caused the rebuild; so it is passed 64 times at
    // most.
    if (gaps.ratio() > gap_bound) gap_bound += std::min(gap_bound, kMaxOrdered - gap_bound);
    gap_bound = std::max(gap_bound, measured.ratio());
    gaps = measured;
    fitted_size = size;
    updates = 0;
    covered = padded(limits, keys);
  }

  [[nodiscard]] constexpr KeyRange padded(const PolicyLimits& limits,
                                          KeyRange keys) const noexcept {
    const Uint128 padding = Uint128{keys.span()} * std::min(gap_bound, limits.max_padding_spans);
    return keys.padded(std::max<Uint128>(padding, limits.min_padding));
  }
};

}  // namespace learned_dict
