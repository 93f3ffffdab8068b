// What the wide leaves start with, and where they put their other parts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/page/common/leaf_head.hpp"
#include "learned_dict/page/wide/digest.hpp"
#include "learned_dict/page/wide/field_survey.hpp"

namespace learned_dict::page::wide {

using Fences = BasicFences<Position>;
using Request = BasicRequest<Position>;
using Answer = BasicAnswer<Position>;

// Either kind of leaf has its two fences here. Each has room for a whole position, so that the
// halves of a split always fit.
inline constexpr std::size_t kFencesStart = 56;

constexpr std::size_t fences_end(std::size_t position_bytes) noexcept {
  return kFencesStart + 2 * position_bytes;
}

inline void store_fences(const Layout& layout, std::byte* page, const Fences& fences) noexcept {
  const std::size_t size = layout.position_bytes();
  std::memcpy(page + kFencesStart, fences.low.bytes.data(), size);
  std::memcpy(page + kFencesStart + size, fences.high.bytes.data(), size);
}

// After the fences: a row of each field's least value, a FieldCode for each field, the
// dictionaries, the slot at which each bin ends, the packed entries, the map of gone ones, a tag
// for each entry of the tail, the hole, the tail's slots and their SlotMask.
struct BfeHead {
  static constexpr unsigned kMaxBinBits = 7;

  PageHead page;
  TidCode tid;
  std::uint16_t packed_start;
  std::uint16_t packed_end;
  std::uint16_t packed;
  std::uint16_t dead;
  std::uint16_t slot_bytes;  // 0 while there is no tail
  std::uint16_t bin_bits;
  std::uint32_t reserved;

  static std::size_t codes_start(const Layout& layout) noexcept {
    return fences_end(layout.position_bytes()) + layout.row_bytes();
  }
  static std::size_t dictionaries_start(const Layout& layout) noexcept {
    return codes_start(layout) + layout.fields().size() * sizeof(FieldCode);
  }

  [[nodiscard]] std::size_t gone() const noexcept { return page.form.gone; }
  [[nodiscard]] std::size_t bins() const noexcept { return std::size_t{1} << bin_bits; }
  [[nodiscard]] std::size_t ends_start() const noexcept {
    return packed_start - bins() * sizeof(std::uint16_t);
  }
  [[nodiscard]] std::size_t tags_start() const noexcept {
    return packed_end + (gone() > 0 ? bytes_for_bits(packed) : 0);
  }
  [[nodiscard]] std::size_t tail_size() const noexcept { return page.hole_start - tags_start(); }
};
static_assert(sizeof(BfeHead) == kFencesStart);

// After the fences: SplayBins, a SlotMask, and the nodes in order of arrival.
struct SplayHead {
  PageHead page;
  std::uint16_t nodes;
  std::uint16_t settled;  // the nodes that the page was laid out with
  std::uint16_t dead;
  std::uint16_t slot_bytes;
  std::array<std::uint64_t, 2> reserved;
};
static_assert(sizeof(SplayHead) == kFencesStart);

struct SplayBins {
  static constexpr unsigned kBinBits = 5;

  std::uint64_t origin;
  std::array<std::uint16_t, std::size_t{1} << kBinBits> roots;
  Digest digest;
  std::uint8_t shift;
  std::array<std::uint8_t, 6> reserved;

  static std::size_t start(const Layout& layout) noexcept {
    return (fences_end(layout.position_bytes()) + 7) / 8 * 8;
  }
};
static_assert(sizeof(SplayBins) == 88);

}  // namespace learned_dict::page::wide
