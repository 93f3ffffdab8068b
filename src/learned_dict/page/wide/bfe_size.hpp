// How much of a wide BFE leaf some entries would take.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>

#include "learned_dict/page/wide/heads.hpp"

namespace learned_dict::page::wide {

// Sums up the fields' codes.
struct BfeSize {
  std::uint32_t bits;  // of all entries and dictionaries
  std::uint32_t ordered_bits;

  void add(const FieldSurvey& survey, bool ordered) noexcept {
    const FieldCode code = survey.code();
    bits += static_cast<std::uint32_t>(survey.bits_with(code));
    ordered_bits += ordered ? code.bits : 0;
  }
  void add(const TidSurvey& survey, std::size_t count) noexcept {
    bits += static_cast<std::uint32_t>(count * (survey.code().bits + 1U));
    ordered_bits += survey.code().bits;
  }

  // A bin takes 16 bits, and each doubling of them saves every entry one.
  [[nodiscard]] unsigned bin_bits(std::size_t count) const noexcept {
    return std::min({bits_for(count / 16), BfeHead::kMaxBinBits, ordered_bits});
  }

  // All that follows the fields' codes in the page.
  [[nodiscard]] std::size_t bytes(std::size_t count) const noexcept {
    if (count > kMaxPacked) return kNeverFits;
    return bytes_for_bits(bits - count * bin_bits(count)) +
           (sizeof(std::uint16_t) << bin_bits(count));
  }
};

inline std::size_t bfe_room(const Layout& layout) noexcept {
  return kLeafEnd - BfeHead::dictionaries_start(layout);
}

inline std::size_t bfe_bytes_for(const Layout& layout, std::span<const Entry> entries) noexcept {
  BfeSize size{};
  for (std::size_t at = 0; at < layout.fields().size(); ++at) {
    FieldSurvey survey(layout.fields()[at]);
    survey.include(entries);
    size.add(survey, at < layout.key_fields());
  }
  TidSurvey tids;
  tids.include(entries);
  size.add(tids, entries.size());
  return size.bytes(entries.size());
}

// How many entries from one end fit in `room` bytes, to within a few.
[[gnu::flatten]] inline std::size_t bfe_longest_fit(const Layout& layout,
                                                    std::span<const Entry> entries,
                                                    std::size_t room, Direction from) noexcept {
  // Long rows are few to a leaf.
  constexpr std::size_t kLeastStep = 2;
  const std::size_t step_size =
      std::clamp<std::size_t>(room / layout.row_bytes() / 32, kLeastStep, 8);
  std::size_t most = std::min(entries.size(), kMaxPacked);
  std::array<BfeSize, kMaxPacked / kLeastStep> sizes;
  std::fill_n(sizes.begin(), (most + step_size - 1) / step_size, BfeSize{});
  // One field at a time, each only as far as those before it leave any hope.
  const auto measure = [&](auto survey, auto add) {
    for (std::size_t count = 0, step = 0; count < most; ++step) {
      const std::size_t more = std::min(step_size, most - count);
      const std::size_t first = from == Direction::kForward ? count : entries.size() - count - more;
      survey.include(entries.subspan(first, more));
      count += more;
      add(sizes[step], survey, count);
      if (sizes[step].bits > 8 * room + count * BfeHead::kMaxBinBits) most = count;
    }
  };
  for (std::size_t at = layout.fields().size(); at-- > 0;) {
    measure(FieldSurvey(layout.fields()[at]),
            [&](BfeSize& size, const FieldSurvey& survey, std::size_t) {
              size.add(survey, at < layout.key_fields());
            });
  }
  measure(TidSurvey(),
          [](BfeSize& size, const TidSurvey& tids, std::size_t count) { size.add(tids, count); });
  while (most > 0 && sizes[(most - 1) / step_size].bytes(most) > room)
    most = (most - 1) / step_size * step_size;
  return most;
}

}  // namespace learned_dict::page::wide
