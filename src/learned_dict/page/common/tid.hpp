// A row's address: a 32-bit block above a 16-bit offset. The offset is never 0.
#pragma once

#include <cstddef>
#include <cstdint>

#include "learned_dict/core/ordered_key.hpp"

namespace learned_dict::page {

inline constexpr unsigned kTidBits = 48;
inline constexpr std::uint64_t kMaxTid = (std::uint64_t{1} << kTidBits) - 1;
// The most that a heap page has. Other tables may have more.
inline constexpr std::uint16_t kMaxHeapOffset = 291;

constexpr std::uint64_t make_tid(std::uint64_t block, std::uint64_t offset) noexcept {
  return block << 16 | offset;
}
constexpr std::uint32_t block_of(std::uint64_t tid) noexcept {
  return static_cast<std::uint32_t>(tid >> 16);
}
constexpr std::uint16_t offset_of(std::uint64_t tid) noexcept {
  return static_cast<std::uint16_t>(tid);
}

// Of an entry that no leaf holds.
inline constexpr std::uint16_t kNoSlot = 0x7fff;

// The second word of an entry of either family. Field by field, GCC would read back what it has
// just stored, which stalls every unpacking. The slot is at most kNoSlot.
constexpr std::uint64_t entry_fields(std::uint64_t tid, std::size_t slot, bool dead) noexcept {
  return (tid & kMaxTid) | slot << kTidBits | std::uint64_t{dead} << 63;
}

}  // namespace learned_dict::page
