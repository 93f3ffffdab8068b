// Reading a wide splay leaf: bins over a digest of the rows, each the root of a splay tree.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "learned_dict/page/common/splay_walk.hpp"
#include "learned_dict/page/wide/heads.hpp"
#include "learned_dict/page/wide/slot_mask.hpp"

namespace learned_dict::page::wide {

// A node is a slot, then two 11-bit links, left first, and the dead flag.
class SplayLeaf {
 public:
  static constexpr unsigned kLinkBits = 11;
  static constexpr std::size_t kLinkBytes = 3;
  static constexpr std::size_t kMaxNodes = kPageBytes / (4 + kLinkBytes);

  static std::size_t mask_start(const Layout& layout) noexcept {
    return SplayBins::start(layout) + sizeof(SplayBins);
  }
  static std::size_t room(const Layout& layout) noexcept {
    return kLeafEnd - mask_start(layout) - SlotMask::stored_bytes(layout);
  }

  SplayLeaf(const Layout& layout, const std::byte* page) noexcept
      : layout_(layout),
        page_(page),
        head_(view<SplayHead>(page)),
        bins_(view<SplayBins>(page + SplayBins::start(layout))),
        first_node_(kLeafEnd - room(layout)) {}

  // Whether the header keeps every read inside the page. All else here relies on it.
  [[nodiscard]] bool plausible() const noexcept {
    return head_.nodes <= kMaxNodes && head_.settled <= head_.nodes && head_.dead <= head_.nodes &&
           head_.page.form.gone == 0 && bins_.shift < 64 &&
           bins_.digest.plausible(layout_.position_bytes()) &&
           head_.slot_bytes == mask().slot_bytes() &&
           has_hole(head_.page, offset(head_.nodes + 1U), kLeafEnd);
  }

  [[nodiscard]] std::size_t size() const noexcept { return head_.nodes; }
  [[nodiscard]] std::size_t dead() const noexcept { return head_.dead; }
  [[nodiscard]] std::size_t first_recent_slot() const noexcept { return head_.settled + 1U; }
  [[nodiscard]] static Bytes gone_map() noexcept { return {}; }
  [[nodiscard]] static bool is_gone(const Entry& /*entry*/) noexcept { return false; }

  [[nodiscard]] SlotMask mask() const noexcept {
    return SlotMask::load(layout_, page_ + mask_start(layout_));
  }

  [[nodiscard]] std::size_t offset(splay::Node node) const noexcept {
    return first_node_ + (node - 1) * (head_.slot_bytes + kLinkBytes);
  }
  [[nodiscard]] std::size_t links_bit(splay::Node node) const noexcept {
    return 8 * (offset(node) + head_.slot_bytes);
  }
  [[nodiscard]] std::size_t dead_bit(splay::Node node) const noexcept {
    return links_bit(node) + 2 * kLinkBits;
  }

  [[nodiscard]] splay::Node child(splay::Node node, splay::Side side) const noexcept {
    return static_cast<splay::Node>(
        load_field(page_, links_bit(node) + std::size_t{side} * kLinkBits, low_mask(kLinkBits)));
  }

  [[nodiscard]] std::size_t bin(const std::byte* position) const noexcept {
    return AlignedBinning{bins_.origin, bins_.shift}.clamped_bin(
        bins_.digest.of(position, page_ + mask_start(layout_)), bins_.roots.size());
  }

  // Returns a comparison of `position` with any node. It keeps the bytes that slots hold, as far as
  // it agrees with the rows in the others.
  [[nodiscard]] auto seeking(const Position& position) const noexcept {
    const SlotMask held = mask();
    std::array<std::byte, kMaxPositionBytes> bytes;
    std::size_t count = 0;
    auto tie = position.trimmed().size() <=> layout_.position_bytes();
    if (std::is_lt(tie)) tie = std::strong_ordering::equal;
    for (std::size_t at = 0; at < layout_.position_bytes(); ++at) {
      if (held.holds(at)) {
        bytes[count++] = position.bytes[at];
      } else if (position.bytes[at] != held.sample()[at]) {
        tie = position.bytes[at] <=> held.sample()[at];
        break;
      }
    }
    std::fill(bytes.begin() + count, bytes.end(), std::byte{0});
    return [this, bytes, count, tie](splay::Node node) -> std::strong_ordering {
      const int order = std::memcmp(bytes.data(), page_ + offset(node), count);
      return order != 0 ? order <=> 0 : tie;
    };
  }

  // How far an entry lies below its bucket's root; nothing if it is absent.
  [[nodiscard]] std::optional<std::size_t> depth(const Entry& sought) const noexcept {
    return splay::depth(*this, bins_.roots[bin(sought.row)], seeking(sought.position()));
  }

  [[nodiscard]] bool binned_rightly(std::span<const Entry> entries) const noexcept {
    return std::ranges::all_of(entries,
                               [&](const Entry& entry) { return depth(entry).has_value(); });
  }

  Answer collect(const Request& request, Room out) const noexcept {
    const SlotMask held = mask();
    const std::size_t first_bin = bin(request.first.bytes.data());
    const std::size_t last_bin = bin(request.last.bytes.data());
    if (first_bin > last_bin) return {};
    return walk_trees<kMaxNodes>(
        *this, std::span(bins_.roots).subspan(first_bin, last_bin + 1 - first_bin), request,
        out.entries, [&](splay::Node node, std::size_t place) {
          std::byte* row = layout_.start_row(out.rows + place * layout_.stride());
          held.expand(page_ + offset(node), row);
          return Entry::of(row, node, test_bit(page_, dead_bit(node)));
        });
  }

 private:
  const Layout& layout_;
  const std::byte* page_;
  const SplayHead& head_;
  const SplayBins& bins_;
  std::size_t first_node_;
};

}  // namespace learned_dict::page::wide
