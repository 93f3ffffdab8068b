// Set's layout for smooth keys. Each key lies where a small model predicts, or just after, with
// spare slots between keys. A lookup then waits for memory once.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "learned_dict/keys.hpp"
#include "learned_dict/set/huge_pages.hpp"
#include "learned_dict/set/simd.hpp"

namespace learned_dict::detail {

class SpreadLayout {
 public:
  // Nothing if too many searches would miss their window. `keys` is not empty.
  static std::optional<SpreadLayout> fit(Keys keys) {
    SpreadLayout layout(keys);
    std::size_t strays = 0;
    std::size_t used = 0;
    std::size_t previous_home = 0;
    for (const Key key : keys) {
      const std::size_t home = layout.home(key);
      used = std::max(used, home) + 1;
      // A search for an absent key may start from the home of the key before it.
      if (used > previous_home + kWindowKeys) ++strays;
      previous_home = home;
    }
    if (strays > keys.size() / kKeysPerStray) return std::nullopt;

    // A spare slot repeats the key before it.
    layout.slots_.reserve(used + kWindowKeys);
    Key previous = keys.front();
    for (const Key key : keys) {
      layout.slots_.resize(std::max(layout.slots_.size(), layout.home(key)), previous);
      layout.slots_.push_back(key);
      previous = key;
    }
    layout.slots_.resize(used + kWindowKeys, previous);
    return layout;
  }

  [[nodiscard]] Keys slots() const noexcept { return slots_; }

  static constexpr bool kHasSignposts = false;

  template <class Isa>
  [[nodiscard]] std::size_t window(Key key) const noexcept {
    return home(key);
  }

  [[nodiscard]] std::size_t bytes() const noexcept {
    return slots_.capacity() * sizeof(Key) + bins_.capacity() * sizeof(Bin);
  }

 private:
  static constexpr std::size_t kSlotsPerHundredKeys = 145;
  static constexpr std::size_t kKeysPerStray = 40;
  static constexpr std::size_t kMinBinKeys = 1024;
  static constexpr std::size_t kMaxBins = 1024;

  // Each bin of equal width has cache lines in proportion to its keys.
  struct Bin {
    Offset first_line = 0;
    Offset lines = 0;
  };

  explicit SpreadLayout(Keys keys)
      : origin_(keys.front()),
        span_(range_of(keys).span()),
        bins_(std::min(keys.size() / kMinBinKeys + 1, kMaxBins)),
        scale_(static_cast<std::uint64_t>(
            std::min<Uint128>((Uint128{bins_.size()} << 64) / (Uint128{span_} + 1), kMaxOrdered))) {
    Offset lines = 0;
    for (std::size_t bin = 0, rank = 0; bin < bins_.size(); ++bin) {
      while (rank < keys.size() &&
             Uint128{gap_between(origin_, keys[rank])} * scale_ >> 64 == bin) {
        ++rank;
      }
      const auto end = static_cast<Offset>(rank * kSlotsPerHundredKeys / (100 * kLineKeys));
      bins_[bin] = {lines, end - lines};
      lines = end;
    }
  }

  [[nodiscard]] std::size_t home(Key key) const noexcept {
    const std::uint64_t offset = gap_between(origin_, key);
    if (offset > span_) [[unlikely]] {
      return 0;
    }
    // One product gives the bin, in its high half, and the place within the bin, in its low half.
    const Uint128 place = Uint128{offset} * scale_;
    const Bin& bin = bins_[static_cast<std::size_t>(place >> 64)];
    const Uint128 line = Uint128{static_cast<std::uint64_t>(place)} * bin.lines;
    return kLineKeys * (bin.first_line + static_cast<std::size_t>(line >> 64));
  }

  Key origin_;
  std::uint64_t span_;
  std::vector<Bin> bins_;
  std::uint64_t scale_;
  HugeVector<Key> slots_;
};

}  // namespace learned_dict::detail
