// Asking the processor for memory that will be read soon. Any address is harmless.
#pragma once

#include <cstddef>

namespace learned_dict::page {

inline constexpr std::size_t kCacheLine = 64;

inline void prefetch(const void* address) noexcept {
  __builtin_prefetch(address);
  // Without a side effect, GCC deletes calls to a function that only prefetches.
  asm volatile("");
}

// Every line that the bytes touch.
inline void prefetch(const std::byte* first, std::size_t bytes) noexcept {
  for (std::size_t at = 0; at < bytes; at += kCacheLine) prefetch(first + at);
  if (bytes > 0) prefetch(first + bytes - 1);
}

}  // namespace learned_dict::page
