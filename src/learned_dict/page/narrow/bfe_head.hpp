// The header of a BFE leaf, and where it puts the page's other parts. From the front: the header,
// the packed entries, the map of gone ones, the tail's tags, the hole, and the tail's slots.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "learned_dict/page/narrow/head.hpp"
#include "learned_dict/page/narrow/packing.hpp"
#include "learned_dict/page/narrow/slot_format.hpp"

namespace learned_dict::page {

struct BfeHead {
  LeafHead leaf;
  Packing packing;
  SlotFormat tail;           // meaningful while tail_slots > 0
  std::uint16_t tail_slots;  // set aside so far; the last few may be unused
  std::uint16_t packed;
  std::uint16_t dead;
  std::uint16_t bins;  // up to the last one that has entries
  // The slot at which each bin ends. A bin starts where the one before it ends.
  std::array<std::uint16_t, Packing::kBins> ends;

  [[nodiscard]] std::size_t gone() const noexcept { return leaf.page.form.gone; }
  [[nodiscard]] bool tagged() const noexcept { return leaf.page.form.tagged_tail != 0; }

  [[nodiscard]] std::size_t packed_end() const noexcept {
    return sizeof(BfeHead) + packing.bytes(packed);
  }
  [[nodiscard]] std::size_t tags_start() const noexcept {
    return packed_end() + (gone() > 0 ? bytes_for_bits(packed) : 0);
  }
  [[nodiscard]] std::size_t tags_end() const noexcept {
    return tags_start() + (tagged() ? tail_slots : 0);
  }
  // The offset of the last of `slots` tail slots.
  [[nodiscard]] std::size_t tail_start(std::size_t slots) const noexcept {
    return kLeafEnd - slots * tail.bytes;
  }
};
static_assert(sizeof(BfeHead) == 360);

}  // namespace learned_dict::page
