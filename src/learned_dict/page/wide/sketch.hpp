// Roughly where in its page a wide leaf keeps things, so that a reader can ask for that memory
// before it has seen the header. A stale sketch costs only time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "learned_dict/page/common/prefetch.hpp"
#include "learned_dict/page/wide/heads.hpp"

namespace learned_dict::page::wide {

// All zeros is the sketch of a leaf not yet seen.
class LeafSketch {
 public:
  static constexpr unsigned kFractionBits = 12;

  // Takes a plausible leaf.
  void update(const std::byte* page) noexcept {
    const auto& head = view<BfeHead>(page);
    const bool bfe = head.page.kind == Kind::kBfeLeaf;
    entries_start_ = bfe ? head.packed_start : kLeastHeader;
    entries_end_ = bfe ? head.packed_end : head.page.hole_start;
    tags_ = bfe ? static_cast<std::uint16_t>(head.tail_size()) : 0;
    hole_start_ = head.page.hole_start;
    hole_end_ = head.page.hole_end;
  }

  // For a position that lies this fraction of the way between the leaf's fences.
  void prefetch_for(const std::byte* page, std::uint64_t fraction) const noexcept {
    if (entries_end_ <= entries_start_) return prefetch_head(page);
    const std::size_t middle =
        entries_start_ + ((entries_end_ - entries_start_) * fraction >> kFractionBits);
    // A leaf spans up to three of the system's pages. Their addresses are best looked up side by
    // side, and all of them, since the guess may be far off.
    prefetch(page);
    prefetch(page + middle);
    prefetch(page + kPageBytes / 2);
    prefetch(page + entries_end_);
    prefetch_head(page);
    prefetch(page + std::min(middle, kPageBytes - kReach) - std::min(middle, kReach), 2 * kReach);
    if (tags_ == 0) return;
    prefetch(page + hole_start_ - tags_, tags_);
    // A tag that matches leads to the mask and to any slot. Of a long tail only the mask is
    // fetched.
    const std::size_t tail_bytes = kPageBytes - hole_end_;
    const std::size_t wanted = tail_bytes <= kShortTail ? tail_bytes : kCacheLine;
    prefetch(page + kPageBytes - wanted, wanted);
  }

  // An entry that joins the tail needs only the header, the tail's mask and the edges of the hole.
  void prefetch_for_append(const std::byte* page) const noexcept {
    prefetch_head(page);
    prefetch(page + hole_start_);
    prefetch(page + hole_end_ - 1);
    prefetch(page + kLeafEnd);
  }

 private:
  void prefetch_head(const std::byte* page) const noexcept {
    prefetch(page, std::clamp<std::size_t>(entries_start_, kLeastHeader, 1024));
  }

  static constexpr std::uint16_t kLeastHeader = 256;
  static constexpr std::size_t kShortTail = 16 * kCacheLine;
  static constexpr std::size_t kReach = 384;

  std::uint16_t entries_start_;
  std::uint16_t entries_end_;
  std::uint16_t hole_start_;
  std::uint16_t hole_end_;
  std::uint16_t tags_;
};

}  // namespace learned_dict::page::wide
