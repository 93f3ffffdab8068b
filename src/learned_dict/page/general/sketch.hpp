// Roughly where in its page a general leaf keeps what every search reads, so that a reader can ask
// for that memory before it has seen the header. A stale sketch costs only time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "learned_dict/page/common/prefetch.hpp"
#include "learned_dict/page/general/heads.hpp"

namespace learned_dict::page::general {

// All zeros is the sketch of a leaf not yet seen.
class LeafSketch {
 public:
  // Takes a plausible leaf.
  void update(const std::byte* page) noexcept {
    const auto& head = view<LeafHead>(page);
    slots_start_ = head.slots_start;
    hole_start_ = head.page.hole_start;
    hole_end_ = head.page.hole_end;
  }

  void prefetch_for(const std::byte* page, std::uint64_t /*place*/) const noexcept {
    // A leaf spans up to three of the system's pages, whose addresses are best looked up together.
    prefetch(page + kPageBytes / 2);
    prefetch(page + slots_start_, hole_start_ - slots_start_ + 1U);
    prefetch(page, kFrontBytes);
  }

  // An entry must find its place first.
  void prefetch_for_append(const std::byte* page) const noexcept {
    prefetch_for(page, 0);
    prefetch(page + hole_end_ - 1);
  }

 private:
  // The heads of the columns, and those of the first column's groups.
  static constexpr std::size_t kFrontBytes = 18 * kCacheLine;

  std::uint16_t slots_start_;
  std::uint16_t hole_start_;
  std::uint16_t hole_end_;
};

}  // namespace learned_dict::page::general
