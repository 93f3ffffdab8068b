// How a BFE leaf packs its entries into bits.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/page/common/bits.hpp"
#include "learned_dict/page/narrow/key.hpp"

namespace learned_dict::page {

// An entry holds, from its lowest bit: the key's remainder within its bin, the dead flag, and the
// TID as (block - first_block) * offsets + (offset - 1).
struct Packing {
  std::uint64_t origin;
  std::uint32_t first_block;
  std::uint16_t offsets;
  std::uint8_t key_bits;
  std::uint8_t tid_bits;

  static constexpr unsigned kBinBits = 7;
  static constexpr std::size_t kBins = std::size_t{1} << kBinBits;
  static constexpr std::uint16_t kMinOffsets = 2;  // 1 has no 64-bit reciprocal

  // The narrowest packing. A subset of the entries never needs a wider one.
  static constexpr Packing tightest(const Summary& summary) noexcept {
    const auto bins = AlignedBinning::covering(summary.keys, kBinBits);
    const std::uint16_t offsets = std::max(summary.max_offset, kMinOffsets);
    return {bins.origin,
            summary.blocks.empty() ? 0 : static_cast<std::uint32_t>(summary.blocks.min), offsets,
            static_cast<std::uint8_t>(bins.shift),
            static_cast<std::uint8_t>(bits_for((summary.blocks.span() + 1) * offsets - 1))};
  }

  [[nodiscard]] constexpr bool plausible() const noexcept {
    return key_bits <= kMaxFieldBits && tid_bits <= kTidBits && offsets >= kMinOffsets;
  }

  // Takes a summary of one entry or more.
  [[nodiscard]] constexpr bool admits(const Summary& summary) const noexcept {
    return summary.keys.min >= origin && bins().bin(summary.keys.max) < kBins &&
           summary.blocks.min >= first_block && summary.max_offset <= offsets &&
           (summary.blocks.max - first_block + 1) * offsets - 1 <= low_mask(tid_bits);
  }

  [[nodiscard]] constexpr AlignedBinning bins() const noexcept { return {origin, key_bits}; }
  [[nodiscard]] constexpr unsigned entry_bits() const noexcept { return key_bits + 1U + tid_bits; }
  [[nodiscard]] constexpr std::size_t bytes(std::size_t count) const noexcept {
    return bytes_for_bits(count * entry_bits());
  }

  void put(FieldWriter& out, const Entry& entry) const noexcept {
    if (entry_bits() <= kMaxFieldBits) {
      out.put(flag_and_tid(entry) << key_bits | bins().remainder(entry.key), entry_bits());
      return;
    }
    out.put(bins().remainder(entry.key), key_bits);
    out.put(flag_and_tid(entry), 1U + tid_bits);
  }

  void overwrite(std::byte* entries, std::size_t slot, const Entry& entry) const noexcept {
    store_field(entries, slot * entry_bits(), key_bits, bins().remainder(entry.key));
    store_field(entries, slot * entry_bits() + key_bits, 1U + tid_bits, flag_and_tid(entry));
  }

  // Sets the dead flag, and says whether it was clear.
  bool flag(std::byte* entries, std::size_t slot) const noexcept {
    const std::size_t bit = slot * entry_bits() + key_bits;
    const bool was_clear = !test_bit(entries, bit);
    set_bit(entries, bit);
    return was_clear;
  }

 private:
  [[nodiscard]] std::uint64_t flag_and_tid(const Entry& entry) const noexcept {
    const std::uint64_t tid =
        std::uint64_t{block_of(entry.tid) - first_block} * offsets + offset_of(entry.tid) - 1;
    return tid << 1 | entry.dead;
  }
};
static_assert(sizeof(Packing) == 16);

// Reads packed entries by slot.
class Unpacker {
 public:
  Unpacker(const Packing& packing, const std::byte* entries) noexcept
      : entries_(entries),
        key_mask_(low_mask(packing.key_bits)),
        tid_mask_(low_mask(1U + packing.tid_bits)),
        reciprocal_(kMaxOrdered / packing.offsets + 1),
        first_tid_(make_tid(packing.first_block, 1)),
        unused_offsets_(make_tid(1, 0) - packing.offsets),
        key_bits_(packing.key_bits),
        entry_bits_(packing.entry_bits()) {}

  [[nodiscard]] const std::byte* address(std::size_t slot) const noexcept {
    return entries_ + slot * entry_bits_ / 8;
  }

  [[nodiscard]] std::uint64_t remainder(std::size_t slot) const noexcept {
    return load_field(entries_, slot * entry_bits_, key_mask_);
  }

  [[nodiscard]] Entry entry(std::size_t slot, std::uint64_t bin_first_key) const noexcept {
    return make(slot, bin_first_key + remainder(slot),
                load_field(entries_, slot * entry_bits_ + key_bits_, tid_mask_));
  }

  // Such an entry is read in one word.
  [[nodiscard]] bool are_short() const noexcept { return entry_bits_ <= kMaxFieldBits; }
  [[nodiscard]] Entry short_entry(std::size_t slot, std::uint64_t bin_first_key) const noexcept {
    const std::uint64_t word = load_field(entries_, slot * entry_bits_, kMaxOrdered);
    return make(slot, bin_first_key + (word & key_mask_), word >> key_bits_ & tid_mask_);
  }

 private:
  [[nodiscard]] Entry make(std::size_t slot, std::uint64_t key,
                           std::uint64_t flag_and_tid) const noexcept {
    const std::uint64_t tid = flag_and_tid >> 1;
    // Exact, since a 48-bit number is divided by a 16-bit one.
    const auto blocks = static_cast<std::uint64_t>(Uint128{tid} * reciprocal_ >> 64);
    return Entry::make(key, first_tid_ + tid + blocks * unused_offsets_, slot,
                       (flag_and_tid & 1) != 0);
  }

  const std::byte* entries_;
  std::uint64_t key_mask_;
  std::uint64_t tid_mask_;
  std::uint64_t reciprocal_;
  std::uint64_t first_tid_;
  std::uint64_t unused_offsets_;
  std::size_t key_bits_;
  std::size_t entry_bits_;
};

}  // namespace learned_dict::page
