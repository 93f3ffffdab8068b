// Changing a wide splay leaf. All but pack() take a plausible page, and entries in ascending order.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "learned_dict/page/wide/splay_leaf.hpp"

namespace learned_dict::page::wide {

// The bytes in which entries differ, and so how much of a splay leaf they would take.
class SplaySurvey {
 public:
  SplaySurvey(const Layout& layout, const Entry& sample) noexcept
      : layout_(layout), sample_(sample.row), differences_({sample.row, layout.row_bytes()}) {}

  // Takes at least one entry.
  SplaySurvey(const Layout& layout, std::span<const Entry> entries) noexcept
      : SplaySurvey(layout, entries[0]) {
    for (const Entry& entry : entries) include(entry);
  }

  void include(const Entry& entry) noexcept {
    differences_.include(entry.row);
    ++count_;
  }

  [[nodiscard]] Digest digest() const noexcept {
    return Digest::over(differences_.bytes().first(layout_.position_bytes()));
  }
  [[nodiscard]] SlotMask mask() const noexcept {
    SlotMask mask = SlotMask::around(layout_, sample_);
    mask.include_differences(differences_.bytes());
    return mask;
  }
  [[nodiscard]] std::size_t bytes() const noexcept {
    return count_ * (mask().slot_bytes() + SplayLeaf::kLinkBytes);
  }

 private:
  const Layout& layout_;
  const std::byte* sample_;
  Differences<kMaxRowBytes> differences_;
  std::size_t count_ = 0;
};

inline std::size_t splay_bytes_for(const Layout& layout, std::span<const Entry> entries) noexcept {
  return entries.empty() ? 0 : SplaySurvey(layout, entries).bytes();
}

// How many entries from one end fit in `room` bytes, to within a few.
inline std::size_t splay_longest_fit(const Layout& layout, std::span<const Entry> entries,
                                     std::size_t room, Direction from) noexcept {
  const bool forward = from == Direction::kForward;
  SplaySurvey survey(layout, forward ? entries.front() : entries.back());
  std::size_t fitting = 0;
  for (std::size_t count = 1; count <= entries.size(); ++count) {
    survey.include(entries[forward ? count - 1 : entries.size() - count]);
    if (count > 32 && count % 8 > 0 && count < entries.size()) continue;
    if (survey.bytes() > room) break;
    fitting = count;
  }
  return fitting;
}

// A method that returns false has met links that are not a tree, and leaves the page undefined.
class SplayWriter {
 public:
  SplayWriter(const Layout& layout, std::byte* page) noexcept
      : layout_(layout),
        page_(page),
        head_(view<SplayHead>(page)),
        bins_(view<SplayBins>(page + SplayBins::start(layout))),
        leaf_(layout, page) {}

  // Builds balanced trees. The entries must fit: splay_bytes_for() is at most SplayLeaf::room().
  void pack(const Fences& fences, std::span<const Entry> entries) noexcept {
    reset<SplayHead>(page_, Kind::kSplayLeaf);
    store_fences(layout_, page_, fences);
    head_.page.hole_start = static_cast<std::uint16_t>(leaf_.offset(1));
    head_.page.hole_end = kLeafEnd;
    if (entries.empty()) return;

    const SplaySurvey survey(layout_, entries);
    const SlotMask mask = survey.mask();
    mask.store(page_ + SplayLeaf::mask_start(layout_));
    head_.slot_bytes = static_cast<std::uint16_t>(mask.slot_bytes());
    head_.settled = static_cast<std::uint16_t>(entries.size());
    bins_.digest = survey.digest();
    const auto bins = AlignedBinning::covering(
        {bins_.digest.of_member(entries.front().row), bins_.digest.of_member(entries.back().row)},
        SplayBins::kBinBits);
    bins_.origin = bins.origin;
    bins_.shift = static_cast<std::uint8_t>(bins.shift);
    const auto bin_of = [&](const Entry& entry) {
      return bins.bin(bins_.digest.of_member(entry.row));
    };
    for (auto next = entries.begin(); next != entries.end();) {
      const std::size_t bin = bin_of(*next);
      const splay::Node first = head_.nodes + 1U;
      for (; next != entries.end() && bin_of(*next) == bin; ++next) add_node(mask, *next);
      bins_.roots[bin] =
          static_cast<std::uint16_t>(splay::link_balanced(*this, first, head_.nodes + 1U));
    }
  }

  // Keeps only `entries`, which come from `source`. Only damage makes this fail.
  bool pack_subset(const Fences& fences, std::span<const Entry> entries,
                   const std::byte* /*source*/) noexcept {
    if (splay_bytes_for(layout_, entries) > SplayLeaf::room(layout_)) return false;
    pack(fences, entries);
    return true;
  }

  // Nodes keep no map of gone ones, so the leaf is always laid out anew.
  [[nodiscard]] static bool remove(std::span<const Entry> /*entries*/) noexcept { return false; }

  [[nodiscard]] std::size_t spare_bytes() const noexcept {
    return std::max<std::size_t>(256, 2 * (layout_.row_bytes() + SplayLeaf::kLinkBytes));
  }
  [[nodiscard]] bool has_spare_room() const noexcept {
    return head_.page.hole_start + spare_bytes() <= kLeafEnd;
  }

  [[nodiscard]] bool has_room(const Entry& entry) const noexcept {
    return head_.nodes > 0 && head_.nodes < SplayLeaf::kMaxNodes &&
           leaf_.offset(head_.nodes + 2U) <= kLeafEnd && leaf_.mask().admits(entry.row);
  }

  // Makes a live entry, for which there is room, the root of its bucket.
  [[nodiscard]] bool insert(const Entry& entry) noexcept {
    std::uint16_t& root = bins_.roots[leaf_.bin(entry.row)];
    const splay::Node node = add_node(leaf_.mask(), entry);
    if (!splay::insert(*this, root, node, leaf_.seeking(entry.position()))) return false;
    root = static_cast<std::uint16_t>(node);
    return true;
  }

  [[nodiscard]] bool promote(const Entry& entry) noexcept {
    std::uint16_t& root = bins_.roots[leaf_.bin(entry.row)];
    const std::optional<splay::Node> top =
        splay::to_root(*this, root, leaf_.seeking(entry.position()));
    if (top) root = static_cast<std::uint16_t>(*top);
    return top.has_value();
  }

  // Takes an entry read from this version of the page.
  void mark_dead(const Entry& entry) noexcept {
    head_.dead += test_bit(page_, leaf_.dead_bit(entry.slot)) ? 0 : 1;
    set_bit(page_, leaf_.dead_bit(entry.slot));
  }

  // These three make it a splay::MutableLinks.
  [[nodiscard]] std::size_t size() const noexcept { return leaf_.size(); }
  [[nodiscard]] splay::Node child(splay::Node node, splay::Side side) const noexcept {
    return leaf_.child(node, side);
  }
  void set_child(splay::Node node, splay::Side side, splay::Node to) noexcept {
    store_field(page_, leaf_.links_bit(node) + std::size_t{side} * SplayLeaf::kLinkBits,
                SplayLeaf::kLinkBits, to);
  }

 private:
  splay::Node add_node(const SlotMask& mask, const Entry& entry) noexcept {
    const splay::Node node = ++head_.nodes;
    mask.shrink(entry.row, page_ + leaf_.offset(node));
    store_field(page_, leaf_.links_bit(node), 8 * SplayLeaf::kLinkBytes,
                std::uint64_t{entry.dead} << 2 * SplayLeaf::kLinkBits);
    head_.dead += entry.dead;
    head_.page.hole_start = static_cast<std::uint16_t>(leaf_.offset(node + 1));
    return node;
  }

  const Layout& layout_;
  std::byte* page_;
  SplayHead& head_;
  SplayBins& bins_;
  SplayLeaf leaf_;
};

}  // namespace learned_dict::page::wide
