// Searching a tail by a byte of each entry, sixteen at a time.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

namespace learned_dict::page {

// Calls consider(index) for each tag from `least` to `greatest`. Reads up to 15 bytes before them,
// and none after, since the page may end too soon.
template <class Consider>
void search_tags(std::span<const std::byte> all, std::uint8_t least, std::uint8_t greatest,
                 Consider consider) noexcept {
  using Tags = std::uint8_t __attribute__((vector_size(16)));
  constexpr std::uint64_t kLowBits = 0x0101010101010101;
  const auto span = static_cast<std::uint8_t>(greatest - least);
  const std::size_t count = all.size();
  for (std::size_t left = (count + sizeof(Tags) - 1) / sizeof(Tags) * sizeof(Tags); left > 0;
       left -= sizeof(Tags)) {
    Tags tags;
    std::memcpy(&tags, all.data() + count - left, sizeof tags);
    const auto hits = std::bit_cast<std::array<std::uint64_t, 2>>(tags - least <= span);
    if ((hits[0] | hits[1]) == 0) [[likely]]
      continue;
    for (std::size_t half = 0; half < hits.size(); ++half) {
      for (std::uint64_t rest = hits[half] & kLowBits; rest != 0; rest &= rest - 1) {
        const std::size_t index = count - left + 8 * half + std::countr_zero(rest) / 8;
        if (index < count) consider(index);
      }
    }
  }
}

// Merges entries of the tail into the first `packed` of `out`. Both ascend.
template <class Entry>
void merge_arrivals(std::span<const Entry> arrivals, Entry* out, std::size_t packed) noexcept {
  for (std::size_t count = arrivals.size(); count > 0; --count) {
    const Entry arrival = arrivals[count - 1];
    for (; packed > 0 && arrival < out[packed - 1]; --packed)
      out[packed + count - 1] = out[packed - 1];
    out[packed + count - 1] = arrival;
  }
}

}  // namespace learned_dict::page
