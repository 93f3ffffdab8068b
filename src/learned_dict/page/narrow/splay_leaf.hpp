// Reading a splay leaf: equal-width bins, each the root of a splay tree.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/page/common/splay_walk.hpp"
#include "learned_dict/page/narrow/head.hpp"
#include "learned_dict/page/narrow/slot_format.hpp"

namespace learned_dict::page {

// Nodes follow the head in order of arrival. Each is a slot and then two 12-bit links, left first.
// If any are gone, a map of those ends the page.
struct SplayHead {
  static constexpr unsigned kBinBits = 5;

  LeafHead leaf;
  SlotFormat format;
  std::uint64_t origin;  // keys outside the bins go to the first or the last
  std::uint16_t shift;
  std::uint16_t nodes;
  std::uint16_t settled;  // the nodes that the page was laid out with
  std::uint16_t dead;
  std::array<std::uint16_t, std::size_t{1} << kBinBits> roots;
};
static_assert(sizeof(SplayHead) == 160);

class SplayLeaf {
 public:
  static constexpr std::size_t kRoom = kLeafEnd - sizeof(SplayHead);
  static constexpr unsigned kLinkBits = 12;
  static constexpr std::size_t kLinkBytes = 2 * kLinkBits / 8;
  static constexpr std::size_t kMaxNodes = kRoom / (SlotFormat::kMinBytes + kLinkBytes);

  static constexpr std::size_t bytes_for(const Summary& summary) noexcept {
    return summary.count * (SlotFormat::around(summary, SlotFormat::kMinBytes).bytes + kLinkBytes);
  }

  explicit SplayLeaf(const std::byte* page) noexcept : page_(page), head_(view<SplayHead>(page)) {}

  // Whether the header keeps every read inside the page. All else here relies on it.
  [[nodiscard]] bool plausible() const noexcept {
    return head_.format.plausible() && head_.shift < 64 && head_.settled <= head_.nodes &&
           head_.dead + gone() <= head_.nodes && head_.leaf.page.form.tagged_tail == 0 &&
           has_hole(head_.leaf.page, offset(head_.nodes + 1U), nodes_end());
  }

  // Of nodes, as a splay::Links has it.
  [[nodiscard]] std::size_t size() const noexcept { return head_.nodes; }
  [[nodiscard]] std::size_t gone() const noexcept { return head_.leaf.page.form.gone; }
  [[nodiscard]] std::size_t dead() const noexcept { return head_.dead; }
  [[nodiscard]] std::size_t first_recent_slot() const noexcept { return head_.settled + 1U; }

  [[nodiscard]] std::size_t offset(splay::Node node) const noexcept {
    return sizeof(SplayHead) + (node - 1) * (head_.format.bytes + kLinkBytes);
  }

  [[nodiscard]] std::size_t map_start() const noexcept {
    return kLeafEnd - bytes_for_bits(kRoom / (head_.format.bytes + kLinkBytes) + 1);
  }
  [[nodiscard]] std::size_t nodes_end() const noexcept {
    return gone() > 0 ? map_start() : kLeafEnd;
  }

  [[nodiscard]] std::span<const std::byte> gone_map() const noexcept {
    return {page_ + nodes_end(), page_ + kLeafEnd};
  }

  // Takes an entry of this page.
  [[nodiscard]] bool is_gone(const Entry& entry) const noexcept {
    return entry.dead && gone() > 0 && test_bit(page_ + map_start(), entry.slot);
  }

  [[nodiscard]] splay::Node child(splay::Node node, splay::Side side) const noexcept {
    return static_cast<splay::Node>(load_field(page_ + offset(node) + head_.format.bytes,
                                               std::size_t{side} * kLinkBits, low_mask(kLinkBits)));
  }

  [[nodiscard]] Entry entry(splay::Node node) const noexcept {
    return head_.format.load(page_ + offset(node), node);
  }

  [[nodiscard]] std::size_t bin(std::uint64_t key) const noexcept {
    return AlignedBinning{head_.origin, head_.shift}.clamped_bin(key, head_.roots.size());
  }

  [[nodiscard]] auto seeking(Position position) const noexcept {
    return [this, position](splay::Node node) -> std::strong_ordering {
      return position <=> entry(node).position();
    };
  }

  // How far an entry lies below its bucket's root; nothing if it is absent.
  [[nodiscard]] std::optional<std::size_t> depth(const Entry& sought) const noexcept {
    return splay::depth(*this, head_.roots[bin(sought.key)], seeking(sought.position()));
  }

  [[nodiscard]] bool binned_rightly(std::span<const Entry> entries) const noexcept {
    return std::ranges::all_of(entries,
                               [&](const Entry& entry) { return depth(entry).has_value(); });
  }

  Answer collect(const Request& request, Entry* out) const noexcept {
    const std::size_t first_bin = bin(key_of(request.first));
    const std::size_t last_bin = bin(key_of(request.last));
    return walk_trees<kMaxNodes>(
        *this, std::span(head_.roots).subspan(first_bin, last_bin + 1 - first_bin), request, out,
        [&](splay::Node node, std::size_t) { return entry(node); });
  }

 private:
  const std::byte* page_;
  const SplayHead& head_;
};

}  // namespace learned_dict::page
