#include "am/server/visible_blocks.hpp"

namespace learned_bin {
namespace {

static_assert(BITS_PER_HEAPBLOCK == 2 && VISIBILITYMAP_ALL_VISIBLE == 1);

constexpr std::size_t kWordsInStep = 16;

// The bits that so many words all have. It reads two at a time.
std::uint64_t common_bits(const std::byte* words) {
  using Pair = std::uint64_t __attribute__((vector_size(16)));
  Pair all = ~Pair{};
#pragma GCC unroll 8
  for (std::size_t at = 0; at < kWordsInStep / 2; ++at) {
    Pair pair;
    std::memcpy(&pair, words + at * sizeof pair, sizeof pair);
    all &= pair;
  }
  return all[0] & all[1];
}

// The first block from `from` up to `end` of one page of the map that is not all-visible.
std::size_t first_clear(const std::byte* bits, std::size_t from, std::size_t end) {
  constexpr std::uint64_t kVisible = 0x5555'5555'5555'5555;
  constexpr std::size_t kInWord = 64 / BITS_PER_HEAPBLOCK;
  const auto word = [&](std::size_t at) { return page::load_word(bits + 8 * at); };
  for (std::size_t at = from / kInWord; at * kInWord < end; ++at) {
    for (; (at + kWordsInStep) * kInWord < end; at += kWordsInStep) {
      if ((common_bits(bits + 8 * at) & kVisible) != kVisible) break;
    }
    std::uint64_t clear = ~word(at) & kVisible;
    if (at == from / kInWord) clear &= ~page::low_mask(from % kInWord * BITS_PER_HEAPBLOCK);
    if (clear != 0)
      return std::min(end, at * kInWord + std::countr_zero(clear) / BITS_PER_HEAPBLOCK);
  }
  return end;
}

}  // namespace

std::uint32_t affordable_map_pins(Relation table) {
  if (RelationUsesLocalBuffers(table)) return 1;
  return std::bit_floor(std::clamp<std::uint32_t>(NBuffers / MaxBackends / 16, 1, kMaxMapPins));
}

void VisibleBlocks::aim_at(Relation table) {
  release();
  table_ = table;
  known_blocks_ = 0;
  mask_ = affordable_map_pins(table) - 1;
}

void VisibleBlocks::release() {
  for (Pin& pin : std::span(pins_).first(mask_ + 1)) {
    if (BufferIsValid(pin.buffer)) ReleaseBuffer(pin.buffer);
    pin = {};
  }
}

void VisibleBlocks::move_pin(Pin& pin, BlockNumber block) {
  visibilitymap_get_status(table_, block, &pin.buffer);
  pin.map_page = block / kBlocksInMapPage;
  pin.bits =
      BufferIsValid(pin.buffer) ? page_of(pin.buffer) + MAXALIGN(SizeOfPageHeaderData) : nullptr;
}

std::uint64_t VisibleBlocks::first_not_visible(std::uint64_t from, std::uint64_t end) {
  while (from < end) {
    const std::byte* bits = bits_around(static_cast<BlockNumber>(from));
    if (bits == nullptr) return from;
    const std::uint64_t start = from - from % kBlocksInMapPage;
    const std::uint64_t stop = std::min(end, start + kBlocksInMapPage);
    from = start + first_clear(bits, from - start, stop - start);
    if (from < stop) break;
  }
  return from;
}

bool VisibleBlocks::has_all(KeyRange blocks, std::uint64_t most) {
  if (known_blocks_ == 0) known_blocks_ = RelationGetNumberOfBlocks(table_);
  if (std::min<std::uint64_t>(blocks.max, known_blocks_) > blocks.min + most) return false;
  const std::uint64_t first = first_not_visible(blocks.min, blocks.max + 1);
  if (first > blocks.max) return true;
  if (first < known_blocks_) return false;
  // The table may have grown before the entries were read, so only its present length will do.
  known_blocks_ = RelationGetNumberOfBlocks(table_);
  return first >= known_blocks_;
}

}  // namespace learned_bin
