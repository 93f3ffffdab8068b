// Reading a table's visibility map in bulk. An answer vouches for an entry only if it is got after
// the entry was read, and while its leaf is still pinned; or on a standby, locked.
#pragma once

#include "am/server/page_access.hpp"

namespace learned_bin {

inline constexpr BlockNumber kBlocksInMapPage =
    (BLCKSZ - MAXALIGN(SizeOfPageHeaderData)) * BITS_PER_BYTE / BITS_PER_HEAPBLOCK;
inline constexpr std::size_t kMaxMapPins = 64;

// A power of two, and few enough for every backend to hold as many several times over.
std::uint32_t affordable_map_pins(Relation table);

class VisibleBlocks {
 public:
  // Lets go of any earlier table's pages.
  void aim_at(Relation table);
  void release();

  [[nodiscard]] bool has(BlockNumber block) {
    const std::byte* bits = bits_around(block);
    return bits != nullptr &&
           page::test_bit(bits, std::size_t{block % kBlocksInMapPage} * BITS_PER_HEAPBLOCK);
  }

  // Whether all of these blocks that the table has are all-visible. It gives up after `most`.
  [[nodiscard]] bool has_all(KeyRange blocks, std::uint64_t most);

 private:
  struct Pin {
    Buffer buffer;
    BlockNumber map_page;
    const std::byte* bits;  // null if the map does not reach so far
  };

  const std::byte* bits_around(BlockNumber block) {
    Pin& pin = pins_[block / kBlocksInMapPage & mask_];
    if (pin.bits == nullptr || pin.map_page != block / kBlocksInMapPage) [[unlikely]]
      move_pin(pin, block);
    return pin.bits;
  }
  void move_pin(Pin& pin, BlockNumber block);
  std::uint64_t first_not_visible(std::uint64_t from, std::uint64_t end);

  Relation table_ = nullptr;
  BlockNumber known_blocks_ = 0;  // the table has at least so many
  std::uint32_t mask_ = 0;
  std::array<Pin, kMaxMapPins> pins_{};
};

}  // namespace learned_bin
