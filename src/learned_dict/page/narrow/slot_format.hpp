// Whole-byte entries with room for neighbours that have yet to arrive. The tail of a BFE leaf and
// the nodes of a splay leaf are made of them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/page/common/bits.hpp"
#include "learned_dict/page/narrow/key.hpp"

namespace learned_dict::page {

// A slot holds, from its lowest bit: key - key_base, the dead flag, the offset, and
// block - block_base.
struct SlotFormat {
  std::uint64_t key_base;
  std::uint8_t key_bits;
  std::uint8_t offset_bits;
  std::uint8_t block_bits;
  std::uint8_t bytes;
  std::uint32_t block_base;

  static constexpr unsigned kMinOffsetBits = 9;  // any heap page
  static constexpr unsigned kMinBlockBits = 12;
  static constexpr unsigned kMinBytes = 3;
  static constexpr unsigned kTagBits = 8;

  // Has room for twice the keys' span and a table twice as long. Spare bits go to the key.
  static constexpr SlotFormat around(const Summary& summary, unsigned min_bytes) noexcept {
    const KeyRange keys = summary.keys.empty() ? KeyRange{0, 0} : summary.keys;
    const unsigned offset_bits = std::max(kMinOffsetBits, bits_for(summary.max_offset));
    const unsigned block_bits = std::clamp(bits_for(summary.blocks.max) + 1, kMinBlockBits, 32U);
    const unsigned tid_bits = 1 + offset_bits + block_bits;
    const unsigned needed = std::min(64U, bits_for(keys.span()) + 1) + tid_bits;
    const unsigned bytes = std::max(min_bytes, static_cast<unsigned>(bytes_for_bits(needed)));
    const unsigned key_bits = std::min(64U, 8 * bytes - tid_bits);
    const std::uint64_t room_below = std::min(keys.min, (low_mask(key_bits) - keys.span()) / 2);
    return {std::min(keys.min - room_below, kMaxOrdered - low_mask(key_bits)),
            static_cast<std::uint8_t>(key_bits),
            static_cast<std::uint8_t>(offset_bits),
            static_cast<std::uint8_t>(block_bits),
            static_cast<std::uint8_t>(bytes),
            0};
  }

  // For just these keys, less their tags, and a table twice as long. Spare bits go to the block.
  static constexpr SlotFormat behind_tags(const Summary& summary) noexcept {
    const unsigned key_bits = std::max(bits_for(summary.keys.span()), kTagBits) - kTagBits;
    const unsigned offset_bits = std::max(kMinOffsetBits, bits_for(summary.max_offset));
    const unsigned before_block = key_bits + 1 + offset_bits;
    const auto bytes = static_cast<unsigned>(bytes_for_bits(
        before_block + std::clamp(bits_for(summary.blocks.max) + 1, kMinBlockBits, 32U)));
    return {summary.keys.min,
            static_cast<std::uint8_t>(key_bits),
            static_cast<std::uint8_t>(offset_bits),
            static_cast<std::uint8_t>(std::min(32U, 8 * bytes - before_block)),
            static_cast<std::uint8_t>(bytes),
            0};
  }

  // One word, with room for so many keys and blocks past `first`, if that can be.
  static constexpr std::optional<SlotFormat> ahead_of(const Entry& first, Uint128 keys,
                                                      std::uint64_t blocks) noexcept {
    const unsigned offset_bits = std::max(kMinOffsetBits, bits_for(offset_of(first.tid)));
    const unsigned block_bits = std::min(32U, bits_for(blocks));
    const unsigned key_bits = 63 - offset_bits - block_bits;
    if (keys > low_mask(key_bits)) return std::nullopt;
    // Concurrent writers arrive a little out of order.
    const auto base = [](std::uint64_t value, unsigned bits) {
      return value - std::min(value, low_mask(bits) / 8);
    };
    return SlotFormat{std::min(base(first.key, key_bits), kMaxOrdered - low_mask(key_bits)),
                      static_cast<std::uint8_t>(key_bits),
                      static_cast<std::uint8_t>(offset_bits),
                      static_cast<std::uint8_t>(block_bits),
                      sizeof(std::uint64_t),
                      static_cast<std::uint32_t>(base(block_of(first.tid), block_bits))};
  }

  [[nodiscard]] constexpr bool plausible() const noexcept {
    return key_bits <= 64 && offset_bits <= 16 && block_bits <= 32 && bytes >= kMinBytes &&
           bytes < sizeof(Uint128) && key_bits + 1 + offset_bits + block_bits <= 8 * bytes;
  }

  [[nodiscard]] constexpr bool admits(const Entry& entry, unsigned tag_bits = 0) const noexcept {
    return entry.key >= key_base && entry.key - key_base <= low_mask(key_bits + tag_bits) &&
           block_of(entry.tid) >= block_base &&
           block_of(entry.tid) - block_base <= low_mask(block_bits) &&
           offset_of(entry.tid) <= low_mask(offset_bits);
  }

  void store(std::byte* slot, const Entry& entry) const noexcept {
    const std::uint64_t tid =
        std::uint64_t{block_of(entry.tid) - block_base} << offset_bits | offset_of(entry.tid);
    const Uint128 word =
        Uint128{tid << 1 | entry.dead} << key_bits | ((entry.key - key_base) & low_mask(key_bits));
    std::memcpy(slot, &word, bytes);
  }

  [[nodiscard]] std::uint64_t key(const std::byte* slot) const noexcept {
    return key_base + (load_word(slot) & low_mask(key_bits));
  }

  // The bits of a key above those that a slot holds. It never decreases.
  [[nodiscard]] std::uint8_t tag(std::uint64_t key) const noexcept {
    return static_cast<std::uint8_t>(
        AlignedBinning{key_base, key_bits}.clamped_bin(key, 1U << kTagBits));
  }

  // How many of `count` slots in a row, from `first` on, are unused. Those are all zeros, and no
  // row has offset 0.
  [[nodiscard]] std::size_t unused_from(const std::byte* first, std::size_t count) const noexcept {
    const std::uint64_t offset_mask = low_mask(offset_bits) << (key_bits + 1U) % 8;
    const std::byte* offset = first + (key_bits + 1U) / 8;
    std::size_t unused = 0;
    for (; unused < count && (load_word(offset) & offset_mask) == 0; offset += bytes) ++unused;
    return unused;
  }

  [[nodiscard]] Entry load(const std::byte* slot, std::size_t number) const noexcept {
    const std::uint64_t field = load_field(slot, key_bits, low_mask(1U + offset_bits + block_bits));
    const std::uint64_t tid = field >> 1;
    return Entry::make(key(slot),
                       make_tid(block_base + (tid >> offset_bits), tid & low_mask(offset_bits)),
                       number, (field & 1) != 0);
  }

  void mark_dead(std::byte* slot) const noexcept { set_bit(slot, key_bits); }
};
static_assert(sizeof(SlotFormat) == 16);

}  // namespace learned_dict::page
