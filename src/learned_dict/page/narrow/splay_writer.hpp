// Changing a splay leaf. All but pack() take a plausible page, and entries in ascending order.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>

#include "learned_dict/page/narrow/splay_leaf.hpp"

namespace learned_dict::page {

// A method that returns false has met links that are not a tree, and leaves the page undefined.
class SplayWriter {
 public:
  explicit SplayWriter(std::byte* page) noexcept
      : page_(page), head_(view<SplayHead>(page)), leaf_(page) {}

  // Builds balanced trees. The entries must fit: SplayLeaf::bytes_for() is at most kRoom.
  void pack(Fences fences, std::span<const Entry> entries, const Summary& summary) noexcept {
    write(fences, entries, summary, SlotFormat::around(summary, SlotFormat::kMinBytes));
  }

  void pack(Fences fences, std::span<const Entry> entries) noexcept {
    pack(fences, entries, Summary::of(entries));
  }

  // Keeps only `entries`, which come from `source`. They always fit, if need be in its format.
  bool pack_subset(Fences fences, std::span<const Entry> entries,
                   const std::byte* source) noexcept {
    const Summary summary = Summary::of(entries);
    if (SplayLeaf::bytes_for(summary) <= SplayLeaf::kRoom) {
      pack(fences, entries, summary);
    } else {
      write(fences, entries, summary, view<SplayHead>(source).format);
    }
    return true;
  }

  // Packs the leaf's own entries and new ones in a format that admits them all, if they fit.
  bool fold(std::span<const Entry> entries, const Summary& summary, Growth /*growth*/) noexcept {
    if (SplayLeaf::bytes_for(summary) + kMinSpareBytes > SplayLeaf::kRoom) return false;
    pack(head_.leaf.fences.get(), entries, summary);
    return true;
  }

  // Takes entries read from this version of the page. False if it must be laid out anew instead.
  [[nodiscard]] bool remove(std::span<const Entry> entries) noexcept {
    if (head_.leaf.page.hole_start > leaf_.map_start()) return false;
    // Stray bits in the hole must not become part of the map.
    std::fill(page_ + head_.leaf.page.hole_start, page_ + leaf_.nodes_end(), std::byte{0});
    for (const Entry& entry : entries) {
      head_.dead -= leaf_.entry(entry.slot).dead;
      head_.format.mark_dead(page_ + leaf_.offset(entry.slot));
      set_bit(page_ + leaf_.map_start(), entry.slot);
    }
    set_gone(leaf_.gone() + entries.size());
    ++head_.leaf.page.version;
    return true;
  }

  [[nodiscard]] bool has_spare_room() const noexcept {
    return head_.leaf.page.hole_start + kMinSpareBytes <= leaf_.nodes_end();
  }

  static bool has_room(const std::byte* page, const Entry& entry) noexcept {
    const auto& head = view<SplayHead>(page);
    const SplayLeaf leaf(page);
    return head.format.admits(entry) && leaf.offset(head.nodes + 2U) <= leaf.nodes_end();
  }

  // Makes a live entry, for which there is room, the root of its bucket. It takes over a gone node
  // that it sorts next to, and so never meets its own position again in the tree.
  [[nodiscard]] bool insert(const Entry& entry) noexcept {
    std::uint16_t& root = head_.roots[leaf_.bin(entry.key)];
    if (leaf_.gone() > 0 && root != splay::kNil) {
      if (!promote(entry)) return false;
      if (leaf_.is_gone(leaf_.entry(root))) {
        head_.format.store(page_ + leaf_.offset(root), entry);
        clear_bit(page_ + leaf_.map_start(), root);
        set_gone(leaf_.gone() - 1);
        return true;
      }
    }
    const splay::Node node = add_node(entry);
    if (!splay::insert(*this, root, node, leaf_.seeking(entry.position()))) return false;
    root = static_cast<std::uint16_t>(node);
    return true;
  }

  [[nodiscard]] bool promote(const Entry& entry) noexcept {
    std::uint16_t& root = head_.roots[leaf_.bin(entry.key)];
    const std::optional<splay::Node> top =
        splay::to_root(*this, root, leaf_.seeking(entry.position()));
    if (top) root = static_cast<std::uint16_t>(*top);
    return top.has_value();
  }

  // Takes an entry read from this version of the page.
  void mark_dead(const Entry& entry) noexcept {
    head_.dead += leaf_.entry(entry.slot).dead ? 0 : 1;
    head_.format.mark_dead(page_ + leaf_.offset(entry.slot));
  }

  // These three make it a splay::MutableLinks.
  [[nodiscard]] std::size_t size() const noexcept { return leaf_.size(); }
  [[nodiscard]] splay::Node child(splay::Node node, splay::Side side) const noexcept {
    return leaf_.child(node, side);
  }
  void set_child(splay::Node node, splay::Side side, splay::Node to) noexcept {
    const splay::Node left = side == splay::kLeft ? to : child(node, splay::kLeft);
    const splay::Node right = side == splay::kRight ? to : child(node, splay::kRight);
    const std::uint32_t links = right << SplayLeaf::kLinkBits | left;
    std::memcpy(page_ + leaf_.offset(node) + head_.format.bytes, &links, SplayLeaf::kLinkBytes);
  }

 private:
  static constexpr std::size_t kMinSpareBytes = 256;

  void set_gone(std::size_t count) noexcept {
    head_.leaf.page.form.gone = static_cast<std::uint16_t>(count);
    head_.leaf.page.hole_end = static_cast<std::uint16_t>(leaf_.nodes_end());
  }

  splay::Node add_node(const Entry& entry) noexcept {
    const splay::Node node = ++head_.nodes;
    head_.format.store(page_ + leaf_.offset(node), entry);
    head_.dead += entry.dead;
    head_.leaf.page.hole_start = static_cast<std::uint16_t>(leaf_.offset(node + 1));
    return node;
  }

  void write(Fences fences, std::span<const Entry> entries, const Summary& summary,
             const SlotFormat format) noexcept {
    const auto bins = AlignedBinning::covering(summary.keys, SplayHead::kBinBits);
    reset<SplayHead>(page_, Kind::kSplayLeaf);
    head_.leaf.page.hole_end = kLeafEnd;
    head_.leaf.fences.set(fences);
    head_.format = format;
    head_.origin = bins.origin;
    head_.shift = static_cast<std::uint16_t>(bins.shift);
    head_.settled = static_cast<std::uint16_t>(entries.size());
    for (auto next = entries.begin(); next != entries.end();) {
      const std::size_t bin = leaf_.bin(next->key);
      const splay::Node first = head_.nodes + 1U;
      for (; next != entries.end() && leaf_.bin(next->key) == bin; ++next) add_node(*next);
      head_.roots[bin] =
          static_cast<std::uint16_t>(splay::link_balanced(*this, first, head_.nodes + 1U));
    }
  }

  std::byte* page_;
  SplayHead& head_;
  SplayLeaf leaf_;
};

}  // namespace learned_dict::page
