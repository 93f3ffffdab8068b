// Moving an entry of a wide BFE leaf's tail to the place of a gone one that it sorts next to, as a
// row's new version nearly always does. That spares a fold, which would log the whole leaf.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>

#include "learned_dict/core/eytzinger.hpp"
#include "learned_dict/page/wide/bfe_packer.hpp"

namespace learned_dict::page::wide {

class GapFiller {
 public:
  // Takes a leaf that unpacks, and a map of its gone entries.
  GapFiller(const Layout& layout, std::byte* page, std::byte* gone) noexcept
      : head_(view<BfeHead>(page)),
        packer_(layout, page),
        coding_(layout, page),
        packed_(page + head_.packed_start),
        gone_(gone) {}

  // Says whether the entry found a place, which is then taken off the map.
  bool fill(Gap gap, const Entry& entry) noexcept {
    if (!packer_.admits({&entry, 1})) return false;
    Site site{};
    coding_.find_bins({&entry, 1}, &site);
    Bits bits;
    coding_.encode({&entry, 1}, &site, bits.data());
    const std::size_t first = packer_.start_of(site.bin).slot;
    const std::size_t end = packer_.start_of(site.bin + 1U).slot;
    if (first >= end || end > head_.packed) return false;

    const Eytzinger bucket(end - first);
    const std::size_t rank = bucket.count_below([&](std::size_t slot) {
      return std::is_lt(compare(first + slot, bits, coding_.compared_bits()));
    });
    const std::size_t key_bits =
        coding_.compared_bits() - std::min<std::size_t>(coding_.compared_bits(), head_.tid.bits);
    // Before the first of the bucket, the rank wraps past its end.
    for (const std::size_t neighbour : {rank, rank - 1}) {
      if (neighbour >= end - first) continue;
      const std::size_t slot = first + bucket.slot(neighbour);
      if (!test_bit(gone_, slot) ||
          (gap == Gap::kOfSameKey && std::is_neq(compare(slot, bits, key_bits)))) {
        continue;
      }
      overwrite(slot, bits);
      clear_bit(gone_, slot);
      return true;
    }
    return false;
  }

 private:
  // One entry as it is stored.
  using Bits = std::array<std::byte, kMaxRowBytes + 3 * kFieldSlack>;

  // The first `count` bits of a slot against those of `bits`.
  [[nodiscard]] std::strong_ordering compare(std::size_t slot, const Bits& bits,
                                             std::size_t count) const noexcept {
    for (std::size_t at = 0; at < count; at += kMaxFieldBits) {
      const auto some = static_cast<unsigned>(std::min<std::size_t>(count - at, kMaxFieldBits));
      const auto order = read_bits(packed_, slot * coding_.entry_bits() + at, some) <=>
                         read_bits(bits.data(), at, some);
      if (std::is_neq(order)) return order;
    }
    return std::strong_ordering::equal;
  }

  void overwrite(std::size_t slot, const Bits& bits) noexcept {
    const std::size_t count = coding_.entry_bits();
    for (std::size_t at = 0; at < count; at += kMaxFieldBits) {
      const auto some = static_cast<unsigned>(std::min<std::size_t>(count - at, kMaxFieldBits));
      const std::size_t bit = slot * count + at;
      const std::uint64_t changes =
          read_bits(packed_, bit, some) ^ read_bits(bits.data(), at, some);
      std::byte* const word = packed_ + bit / 8;
      store_big(word, 8, load_big(word, 8) ^ changes << (64 - some - bit % 8));
    }
  }

  const BfeHead& head_;
  BfePacker packer_;
  Coding coding_;
  std::byte* packed_;
  std::byte* gone_;
};

}  // namespace learned_dict::page::wide
