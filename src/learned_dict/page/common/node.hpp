// What the directories of all families have in common.
//
// A bucket is a B+tree of nodes over the low fences of its leaves; on smooth keys, a single node.
// Its top node keeps its block and its fences until the next rebuild. A child covers the positions
// from its own fence to the next child's.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "learned_dict/page/common/page.hpp"

namespace learned_dict::page {

inline constexpr std::size_t kMaxChildren = 405;
inline constexpr std::size_t kMaxDepth = 8;  // half-full nodes of the longest fences reach 2^32

// Never changes once written.
struct BinTable {
  static constexpr std::size_t kBins = 2032;

  ListedHead listed;
  std::uint64_t first_bin;
  std::uint64_t reserved;
  std::array<BlockNumber, kBins> buckets;
};
static_assert(sizeof(BinTable) == kPageBytes);

}  // namespace learned_dict::page
