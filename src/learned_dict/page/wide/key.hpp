// Wide keys: byte strings that compare as memcmp() does.
//
// A row holds, for each key column, a marker and the value's order-preserving bytes; then the TID;
// then a payload that takes no part in the order. All before the payload is its position.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/common/bits.hpp"
#include "learned_dict/page/common/tid.hpp"

namespace learned_dict::page::wide {

inline constexpr std::size_t kMaxColumns = 32;
inline constexpr std::size_t kMaxValueBytes = 128;
inline constexpr std::size_t kTidBytes = kTidBits / 8;
inline constexpr std::size_t kMaxPositionBytes = kMaxColumns + kMaxValueBytes + kTidBytes;
// A key's value may also have a part in the payload.
inline constexpr std::size_t kMaxRowBytes = kMaxPositionBytes + kMaxValueBytes;

// None is 0, so no entry lies at the start of the order. A NULL's bytes are zeros.
inline constexpr std::byte kNullFirst{1};
inline constexpr std::byte kValue{2};
inline constexpr std::byte kNullLast{3};

using Bytes = std::span<const std::byte>;

// As memcmp(), whose wide loads would have to wait for the stores that have just made a position.
inline std::strong_ordering compare_bytes(const std::byte* a, const std::byte* b,
                                          std::size_t size) noexcept {
  std::size_t at = 0;
  if (size < 8) {
    while (at < size && a[at] == b[at]) ++at;
    return at < size ? a[at] <=> b[at] : std::strong_ordering::equal;
  }
  while (at + 8 < size && load_word(a + at) == load_word(b + at)) at += 8;
  at = std::min(at, size - 8);
  return load_big(a + at, 8) <=> load_big(b + at, 8);
}

// A place in the order. A shorter string stands for itself followed by zeros.
struct Position {
  // Longer than any entry's, so that there are places between all of them.
  static constexpr std::size_t kBytes = 168;

  alignas(std::uint64_t) std::array<std::byte, kBytes> bytes;

  static Position of(Bytes prefix, std::byte rest = std::byte{0}) noexcept {
    Position position;
    position.bytes.fill(rest);
    std::copy(prefix.begin(), prefix.end(), position.bytes.begin());
    return position;
  }

  // The last one that starts so.
  static Position last_of(Bytes prefix) noexcept { return of(prefix, std::byte{0xff}); }

  [[nodiscard]] Bytes trimmed() const noexcept {
    const auto word = [&](std::size_t at) { return load_word(&bytes[at]); };
    std::size_t size = kBytes;
    while (size >= 32 &&
           (word(size - 8) | word(size - 16) | word(size - 24) | word(size - 32)) == 0)
      size -= 32;
    while (size > 0 && word(size - 8) == 0) size -= 8;
    if (size > 0) size -= static_cast<std::size_t>(std::countl_zero(word(size - 8))) / 8;
    return {bytes.data(), size};
  }

  friend bool operator==(const Position&, const Position&) = default;

  friend std::strong_ordering operator<=>(const Position& a, const Position& b) noexcept {
    // Many that are compared are equal, so it takes long steps.
    constexpr std::size_t kStep = 24;
    static_assert(kBytes % kStep == 0);
    const auto differing = [&](std::size_t at) {
      return load_word(&a.bytes[at]) ^ load_word(&b.bytes[at]);
    };
    for (std::size_t at = 0; at < kBytes; at += kStep) {
      if ((differing(at) | differing(at + 8) | differing(at + 16)) != 0) {
        return compare_bytes(&a.bytes[at], &b.bytes[at], kStep);
      }
    }
    return std::strong_ordering::equal;
  }
};
static_assert(Position::kBytes > kMaxPositionBytes && Position::kBytes % 8 == 0);

inline constexpr Position kEndPosition{{std::byte{4}}};

inline Position after(Position position) noexcept {
  for (std::size_t at = Position::kBytes; at > 0; at -= 8) {
    const std::uint64_t word = load_big(&position.bytes[at - 8], 8) + 1;
    store_big(&position.bytes[at - 8], 8, word);
    if (word != 0) break;
  }
  return position;
}

// The start of the order has none, and stays.
inline Position before(Position position) noexcept {
  const std::size_t size = position.trimmed().size();
  if (size == 0) return position;
  position.bytes[size - 1] = std::byte(std::to_integer<unsigned>(position.bytes[size - 1]) - 1);
  std::fill(position.bytes.begin() + size, position.bytes.end(), std::byte{0xff});
  return position;
}

inline bool at_or_before(Bytes fence, const Position& position) noexcept {
  return std::is_lteq(compare_bytes(fence.data(), position.bytes.data(), fence.size()));
}

// The key by which the directory bins a position. It never decreases.
inline std::uint64_t binned_key(const Position& position) noexcept {
  if (position.bytes[0] == kValue) return load_big(&position.bytes[1], 8);
  return position.bytes[0] < kValue ? 0 : kMaxOrdered;
}

inline bool is_key_fence(const Position& fence) noexcept {
  return fence.bytes[0] == kValue && binned_key(fence) > 0;
}

// An entry outside its page. Its row belongs to someone else, who puts the length of the position
// in the byte before it and leaves kFieldSlack readable bytes after it.
struct Entry {
  const std::byte* row;
  std::uint64_t tid : kTidBits;
  std::uint64_t slot : 15;  // as in a narrow entry
  std::uint64_t dead : 1;

  static Entry make(const std::byte* row, std::uint64_t tid, std::size_t slot = kNoSlot,
                    bool dead = false) noexcept {
    struct Words {
      const std::byte* row;
      std::uint64_t fields;
    };
    return std::bit_cast<Entry>(Words{row, entry_fields(tid, slot, dead)});
  }

  // Takes the TID from the row.
  static Entry of(const std::byte* row, std::size_t slot = kNoSlot, bool dead = false) noexcept {
    const auto size = std::to_integer<std::size_t>(row[-1]);
    return make(row, load_big(row + size - kTidBytes, kTidBytes), slot, dead);
  }

  [[nodiscard]] Bytes bytes() const noexcept {
    return {row, std::to_integer<std::size_t>(row[-1])};
  }
  [[nodiscard]] Bytes key() const noexcept { return bytes().first(bytes().size() - kTidBytes); }
  [[nodiscard]] Position position() const noexcept { return Position::of(bytes()); }

  friend bool operator<(const Entry& a, const Entry& b) noexcept {
    // The first word that differs nearly always lies within the position.
    const std::size_t size = a.bytes().size();
    for (std::size_t at = 0; at < size; at += 8) {
      if (load_word(a.row + at) != load_word(b.row + at)) {
        const std::size_t width = std::min<std::size_t>(size - at, 8);
        return load_big(a.row + at, width) < load_big(b.row + at, width);
      }
    }
    return false;
  }
};
static_assert(sizeof(Entry) == 16);

inline std::size_t common_bytes(Bytes a, Bytes b) noexcept {
  return static_cast<std::size_t>(std::mismatch(a.begin(), a.end(), b.begin(), b.end()).first -
                                  a.begin());
}

inline bool lies_after(const Entry& entry, const Position& position) noexcept {
  return !at_or_before(entry.bytes(), position);
}

inline bool lies_before(const Entry& entry, const Position& position) noexcept {
  const auto order = compare_bytes(entry.row, position.bytes.data(), entry.bytes().size());
  return std::is_lt(order) ||
         (std::is_eq(order) && position.trimmed().size() > entry.bytes().size());
}

inline bool same_key(const Entry& a, const Entry& b) noexcept {
  const std::size_t size = a.key().size();
  for (std::size_t at = 0; at < size; at += 8) {
    if (const std::uint64_t differing = load_word(a.row + at) ^ load_word(b.row + at)) {
      return at + static_cast<std::size_t>(std::countr_zero(differing)) / 8 >= size;
    }
  }
  return true;
}

// Whether all have one key, and strictly ascending TIDs. No branch depends on an entry.
inline bool ascend_within_key(std::span<const Entry> entries) noexcept {
  const Bytes key = entries[0].key();
  std::uint64_t faults = 0;
  for (std::size_t at = 0; at < key.size(); at += 8) {
    const std::uint64_t word = load_word(&key[at]);
    std::uint64_t differing = 0;
    for (const Entry& entry : entries) differing |= load_word(entry.row + at) ^ word;
    faults |= differing & low_mask(static_cast<unsigned>(8 * (key.size() - at)));
  }
  for (std::size_t at = 1; at < entries.size(); ++at) {
    faults |= entries[at - 1].tid >= entries[at].tid ? 1 : 0;
  }
  return faults == 0;
}

// Strictly.
[[gnu::flatten]] inline bool ascend(std::span<const Entry> entries) noexcept {
  if (entries.size() > 8 && same_key(entries.front(), entries.back())) {
    return ascend_within_key(entries);
  }
  std::size_t at = 1;
  while (at < entries.size() && entries[at - 1] < entries[at]) ++at;
  return at >= entries.size();
}

// The shortest fence that parts two entries.
inline Position fence_between(const Entry& lower, const Entry& upper) noexcept {
  const std::size_t common = common_bytes(lower.bytes(), upper.bytes());
  return Position::of(upper.bytes().first(common + 1));
}

inline Position fence_after_key(const Entry& entry) noexcept {
  return after(Position::last_of(entry.key()));
}

}  // namespace learned_dict::page::wide
