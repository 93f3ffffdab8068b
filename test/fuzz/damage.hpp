// Damages a valid page as the fuzzer's input says. Random bytes would never pass the first check.
#pragma once

#include <fuzzer/FuzzedDataProvider.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "../unit/page_samples.hpp"

namespace learned_dict::page::test {

inline void require(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "It is not true that %s.\n", claim);
  std::abort();
}

inline Position any_position(FuzzedDataProvider& input) {
  const auto key = input.ConsumeIntegral<std::uint64_t>();
  return make_position(key, input.ConsumeIntegral<std::uint64_t>() & kMaxTid);
}

// Changes up to four integers, most of them in the first `head_bytes` or near the page's end.
inline void damage(Page& page, std::size_t head_bytes, FuzzedDataProvider& input) {
  for (int edits = input.ConsumeIntegralInRange(0, 4); edits > 0; --edits) {
    const std::size_t width = std::size_t{1} << input.ConsumeIntegralInRange(0, 3);
    const std::size_t place = input.ConsumeIntegral<std::uint16_t>();
    const std::size_t near_head = place % head_bytes;
    const std::size_t offset =
        input.PickValueInArray({near_head, near_head, near_head, head_bytes + place % 128,
                                kPageBytes - 1 - place % 128, place % kPageBytes}) /
        width * width;
    std::uint64_t old = 0;
    std::memcpy(&old, page.data() + offset, width);
    const std::uint64_t small = input.ConsumeIntegral<std::uint8_t>();
    const std::uint64_t value = input.PickValueInArray(
        {old + 1, old - 1, old ^ std::uint64_t{1} << small % (8 * width), small, ~small,
         std::uint64_t{0}, kMaxOrdered, input.ConsumeIntegral<std::uint64_t>()});
    std::memcpy(page.data() + offset, &value, width);
  }
}

// libFuzzer's first inputs are a few bytes long, and would leave every later choice at zero.
inline std::vector<std::uint8_t> lengthened(const std::uint8_t* data, std::size_t size) {
  constexpr std::size_t kChoiceBytes = 192;
  std::uint64_t seed = size;
  for (const std::uint8_t byte : std::span(data, size)) seed = seed * 131 + byte;
  std::minstd_rand random(static_cast<std::uint32_t>(seed ^ seed >> 32));
  // The provider takes its integers from the end.
  std::vector<std::uint8_t> bytes(kChoiceBytes - std::min(size, kChoiceBytes));
  for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random() >> 8);
  bytes.insert(bytes.end(), data, data + size);
  return bytes;
}

}  // namespace learned_dict::page::test
