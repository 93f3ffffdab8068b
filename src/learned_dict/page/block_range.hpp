// The table blocks that a plausible leaf's entries can lie in, found without unpacking it. The
// range may reach past the table's end.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "learned_dict/page/general/family.hpp"
#include "learned_dict/page/narrow/family.hpp"
#include "learned_dict/page/wide/family.hpp"

namespace learned_dict::page {

inline KeyRange block_range(const Narrow& /*family*/, const std::byte* page) noexcept {
  if (kind_of(page) != Kind::kBfeLeaf) return kAnyBlock;
  const Packing& packing = view<BfeHead>(page).packing;
  KeyRange blocks = TidCode{packing.first_block, packing.offsets, packing.tid_bits, 0}.blocks();
  const BfeTail tail(page);
  for (std::size_t index = tail.size(); index-- > 0;) {
    blocks.include(block_of(tail.entry(index).tid));
  }
  return blocks;
}

inline KeyRange block_range(const wide::Wide& family, const std::byte* page) noexcept {
  if (kind_of(page) != Kind::kBfeLeaf) return kAnyBlock;
  const auto& head = view<wide::BfeHead>(page);
  KeyRange blocks = head.tid.blocks();
  if (head.tail_size() == 0) return blocks;
  const wide::BfeLeaf leaf(family.layout, page);
  const std::optional<wide::SlotMask> mask = leaf.tail_mask();
  if (!mask) return kAnyBlock;
  std::array<std::byte, wide::kMaxRowBytes + kFieldSlack> row{};
  for (std::size_t index = 0; index < head.tail_size(); ++index) {
    mask->expand(page + leaf.slot_start(index), row.data());
    blocks.include(block_of(load_big(&row[family.layout.key_bytes()], wide::kTidBytes)));
  }
  return blocks;
}

inline KeyRange block_range(const general::General& family, const std::byte* page) noexcept {
  return family.leaf(page).blocks();
}

}  // namespace learned_dict::page
