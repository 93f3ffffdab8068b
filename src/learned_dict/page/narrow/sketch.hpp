// A few bytes that say roughly where in its page a leaf keeps each key, so that a reader can ask
// for that memory before it has seen the header. A stale sketch costs only time.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "learned_dict/page/common/prefetch.hpp"
#include "learned_dict/page/narrow/bfe_tail.hpp"

namespace learned_dict::page {

// Cuts the packed entries into slices of equal length, and notes the bin at each cut. All zeros is
// the sketch of a leaf not yet seen.
class LeafSketch {
 public:
  struct Bytes {
    std::size_t offset;
    std::size_t length;
  };

  // Takes a plausible leaf. Cheap unless it has been laid out anew.
  void update(const std::byte* page) noexcept {
    const auto& head = view<PageHead>(page);
    std::uint16_t filled_end = head.hole_start;
    hole_ = {line_of(head.hole_start), line_of(head.hole_end == kLeafEnd ? 0 : head.hole_end)};
    if (head.kind == Kind::kBfeLeaf && !head.form.in_version_1()) {
      filled_end = static_cast<std::uint16_t>(view<BfeHead>(page).packed_end());
    }
    if (filled_end_ == filled_end) return;
    filled_end_ = filled_end;
    if (head.kind == Kind::kBfeLeaf) {
      note_cuts(view<BfeHead>(page));
    } else {
      spread_cuts(view<LeafHead>(page).fences.get());
    }
  }

  // Where a search starts for the key that lies so far above the leaf's low fence.
  [[nodiscard]] Bytes search_area(std::uint64_t distance) const noexcept {
    const auto bin = static_cast<std::uint8_t>(std::min<std::uint64_t>(distance >> shift_, 255));
    std::size_t before = 0;
    for (std::size_t step = kSlices / 2; step > 0; step /= 2) {
      before += cuts_[before + step - 1] < bin ? step : 0;
    }
    const std::size_t crosses_cut = before < cuts_.size() && cuts_[before] == bin ? 1 : 0;
    const std::size_t filled = filled_end_ - std::min<std::size_t>(filled_end_, sizeof(BfeHead));
    return {sizeof(BfeHead) + before * filled / kSlices, (1 + crosses_cut) * filled / kSlices};
  }

  void prefetch_for(const std::byte* page, std::uint64_t distance) const noexcept {
    // A leaf spans several of the system's pages, whose addresses are best looked up side by side.
    prefetch(page);
    if (hole_.last > 0) {
      prefetch(page + kLeafEnd);
      prefetch(page + hole_.first * kCacheLine);
    }
    prefetch(page + kCacheLine, sizeof(BfeHead) - kCacheLine);
    if (filled_end_ == 0) return;
    const Bytes area = search_area(distance);
    prefetch(page + area.offset, area.length);
    if (hole_.last == 0) return;
    // The tail's tags end where the hole starts, and its slots follow the hole.
    const std::size_t tags_end = (hole_.first + 1U) * kCacheLine;
    const std::size_t tags = std::min(tags_end - filled_end_, kMaxTaggedTail + kCacheLine);
    prefetch(page + tags_end - tags, tags);
    const std::size_t slots = kPageBytes - hole_.last * kCacheLine;
    if (slots <= BfeTail::kShortBytes + kCacheLine) prefetch(page + kPageBytes - slots, slots);
  }

  // An entry that joins the tail needs only the header and the edges of the hole.
  void prefetch_for_append(const std::byte* page) const noexcept {
    prefetch(page, sizeof(BfeHead));
    prefetch(page + hole_.first * kCacheLine);
    prefetch(page + (hole_.last > 0 ? hole_.last * kCacheLine : kLeafEnd), 2 * kCacheLine);
  }

 private:
  static constexpr std::size_t kSlices = 16;

  struct Lines {
    std::uint8_t first;
    std::uint8_t last;
  };

  static std::uint8_t line_of(std::size_t offset) noexcept {
    return static_cast<std::uint8_t>(offset / kCacheLine);
  }

  void note_cuts(const BfeHead& head) noexcept {
    if (head.bins == 0) return;
    const std::uint64_t low = binned_key(head.leaf.fences.low.get());
    const auto distance = [&](std::size_t bin) {
      return std::max(head.packing.bins().first_key(bin), low) - low;
    };
    shift_ = std::max<unsigned>(bits_for(distance(head.bins - 1U) >> 8), head.packing.key_bits);
    std::size_t bin = 0;
    for (std::size_t cut = 0; cut < cuts_.size(); ++cut) {
      while (bin + 1 < head.bins && head.ends[bin] <= (cut + 1) * head.packed / kSlices) ++bin;
      cuts_[cut] = static_cast<std::uint8_t>(distance(bin) >> shift_);
    }
  }

  // A splay leaf's header does not say where its bins lie, so its keys are taken to be even.
  void spread_cuts(Fences fences) noexcept {
    const std::uint64_t width = binned_key(fences.high) - binned_key(fences.low);
    shift_ = bits_for(width >> 8);
    for (std::size_t cut = 0; cut < cuts_.size(); ++cut) {
      cuts_[cut] = static_cast<std::uint8_t>((width >> shift_) * (cut + 1) / kSlices);
    }
  }

  std::uint16_t filled_end_;
  Lines hole_;  // the last is 0 if there is no tail
  std::uint8_t shift_;
  std::array<std::uint8_t, kSlices - 1> cuts_;
};

}  // namespace learned_dict::page
