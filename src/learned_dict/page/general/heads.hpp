// What a general leaf starts with, and where it puts its parts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "learned_dict/page/common/leaf_head.hpp"
#include "learned_dict/page/common/number_survey.hpp"
#include "learned_dict/page/common/tid_code.hpp"
#include "learned_dict/page/general/value.hpp"

namespace learned_dict::page::general {

inline constexpr std::size_t kMaxArrivals = 255;  // in a tail
inline constexpr std::size_t kMaxWholeRows = 1024;

// Packed entries are in ascending order, and their place in it is their rank. After this head: a
// ColumnHead for each field, the columns, the TIDs, a TailSlot for each entry of the tail, the
// hole, those entries, and the two fences. With no packed entries there are no ColumnHeads.
struct LeafHead {
  // Behind each TID's code.
  static constexpr unsigned kFlagBits = 2;
  static constexpr std::uint64_t kDead = 1;
  static constexpr std::uint64_t kGone = 2;

  PageHead page;
  TidCode tid;
  std::uint16_t packed;
  std::uint16_t dead;
  std::uint16_t tids_start;
  std::uint16_t slots_start;
  std::uint16_t low_start;
  std::uint16_t high_start;
  // If not 0, there is one column, of whole rows. That takes bulky ones.
  std::uint16_t whole_rows;
  std::uint16_t reserved;

  [[nodiscard]] unsigned tid_field_bits() const noexcept { return tid.bits + kFlagBits; }
};
static_assert(sizeof(LeafHead) == 56);

enum class ColumnForm : std::uint8_t {
  kOffsets,  // numbers: a code for each entry, which is added to `least`
  kNumbers,  // `count` numbers, then for each entry the code of one
  kRuns,     // strings: see string_column.hpp
  kStrings,  // where each of `count` strings starts and the last ends, they, then a code as above
};

// A column that has NULLs starts with a bit for each entry, set for those.
struct ColumnHead {
  std::uint64_t least;
  std::uint16_t start;
  std::uint16_t end;
  std::uint16_t count;
  ColumnForm form;
  std::uint8_t has_nulls;
  std::uint8_t bits;  // of an entry's code; or for runs, of a string's number within its group
  // The rest is for runs.
  std::uint8_t unit_bits;
  std::uint16_t symbols;
  std::uint16_t short_symbols;
  std::uint16_t common_bytes;  // of the groups' first strings
};
static_assert(sizeof(ColumnHead) == 24);

struct TailSlot {
  std::uint32_t rank : 13;  // how many packed entries lie before it
  std::uint32_t start : 13;
  std::uint32_t dead : 1;
  std::uint32_t reserved : 5;
};
static_assert(sizeof(TailSlot) == 4);

// Ranks, from `first` up to but without `end`.
struct Ranks {
  std::size_t first;
  std::size_t end;

  [[nodiscard]] std::size_t size() const noexcept { return end - first; }
  [[nodiscard]] bool empty() const noexcept { return first >= end; }
};

inline std::size_t load_short(const std::byte* array, std::size_t at) noexcept {
  std::uint16_t number = 0;
  std::memcpy(&number, array + at * sizeof number, sizeof number);
  return number;
}

inline void store_short(std::byte* array, std::size_t at, std::size_t number) noexcept {
  const auto stored = static_cast<std::uint16_t>(number);
  std::memcpy(array + at * sizeof stored, &stored, sizeof stored);
}

// The first of the ranks that is_before() does not hold for.
template <class IsBefore>
std::size_t first_not(Ranks ranks, IsBefore is_before) noexcept {
  std::size_t first = ranks.first;
  for (std::size_t count = ranks.size(); count > 0;) {
    const std::size_t half = count / 2;
    const bool is_later = is_before(first + half);
    first += is_later ? half + 1 : 0;
    count = is_later ? count - half - 1 : half;
  }
  return first;
}

// The same, where that is likely to be one of the first.
template <class IsBefore>
std::size_t first_not_near(Ranks ranks, IsBefore is_before) noexcept {
  std::size_t reach = 1;
  for (; reach <= ranks.size() && is_before(ranks.first + reach - 1); reach *= 2) {
    ranks.first += reach;
  }
  return first_not({ranks.first, std::min(ranks.first + reach - 1, ranks.end)}, is_before);
}

}  // namespace learned_dict::page::general
