// Narrow keys: entries and the one order that they, the fences and every scan share.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/common/tid.hpp"

namespace learned_dict::page {

// A place in the order: the key above the TID. NULLs follow all values in a region of their own,
// with key 0. No leaf spans both regions.
using Position = Uint128;
inline constexpr Position kNullRegion = Position{1} << (64 + kTidBits);
inline constexpr Position kEndPosition = 2 * kNullRegion;

constexpr Position make_position(std::uint64_t key, std::uint64_t tid) noexcept {
  return Position{key} << kTidBits | tid;
}
constexpr std::uint64_t key_of(Position position) noexcept {
  return static_cast<std::uint64_t>(position >> kTidBits);
}
constexpr std::uint64_t tid_of(Position position) noexcept {
  return static_cast<std::uint64_t>(position) & kMaxTid;
}
constexpr Position region_of(Position position) noexcept {
  return position & kNullRegion;
}

constexpr Position after(Position position) noexcept {
  return position + 1;
}
constexpr Position before(Position position) noexcept {
  return position - 1;
}

// The two ends of the value region are not keys, and say nothing about the keys' distribution.
constexpr bool is_key_fence(Position fence) noexcept {
  return fence > 0 && fence < kNullRegion;
}

// The key by which the directory bins a position. It never decreases.
constexpr std::uint64_t binned_key(Position position) noexcept {
  return position >= kNullRegion ? kMaxOrdered : key_of(position);
}

// A Position without its need for alignment.
class StoredPosition {
 public:
  [[nodiscard]] Position get() const noexcept {
    Position position = 0;
    std::memcpy(&position, bytes_.data(), sizeof position);
    return position;
  }
  void set(Position position) noexcept { std::memcpy(bytes_.data(), &position, sizeof position); }

 private:
  std::array<std::byte, sizeof(Position)> bytes_;
};

// An entry outside its page.
struct Entry {
  std::uint64_t key;
  std::uint64_t tid : kTidBits;
  // Where its leaf holds it, until that leaf's version changes. Later arrivals have higher slots.
  std::uint64_t slot : 15;
  std::uint64_t dead : 1;

  static Entry make(std::uint64_t key, std::uint64_t tid, std::size_t slot = kNoSlot,
                    bool dead = false) noexcept {
    return std::bit_cast<Entry>(std::array{key, entry_fields(tid, slot, dead)});
  }

  // Relative to its region.
  [[nodiscard]] constexpr Position position() const noexcept { return make_position(key, tid); }

  friend constexpr bool operator<(const Entry& a, const Entry& b) noexcept {
    return (Uint128{a.key} << 64 | a.tid) < (Uint128{b.key} << 64 | b.tid);
  }
};
static_assert(sizeof(Entry) == 16);

constexpr bool lies_before(const Entry& entry, Position position) noexcept {
  return entry.position() < position;
}
constexpr bool lies_after(const Entry& entry, Position position) noexcept {
  return entry.position() > position;
}
constexpr bool same_key(const Entry& a, const Entry& b) noexcept {
  return a.key == b.key;
}

// Strictly. Until a key repeats, the keys alone tell.
constexpr bool ascend(std::span<const Entry> entries) noexcept {
  std::size_t at = 1;
  while (at < entries.size() && entries[at - 1].key < entries[at].key) ++at;
  while (at < entries.size() && entries[at - 1] < entries[at]) ++at;
  return at >= entries.size();
}

// The fence that parts two entries, and no key if it can.
constexpr Position fence_between(const Entry& lower, const Entry& upper) noexcept {
  return make_position(upper.key, same_key(lower, upper) ? upper.tid : 0);
}
constexpr Position fence_after_key(const Entry& entry) noexcept {
  return make_position(entry.key, kMaxTid) + 1;
}

// Where a leaf puts the entries that it is asked for.
constexpr Entry* entries_in(Entry* room) noexcept {
  return room;
}

// All that decides how many bytes a set of entries takes.
struct Summary {
  std::size_t count = 0;
  KeyRange keys;
  KeyRange blocks;
  std::uint16_t max_offset = 0;

  constexpr void include(const Entry& entry) noexcept {
    ++count;
    keys.include(entry.key);
    blocks.include(block_of(entry.tid));
    max_offset = std::max(max_offset, offset_of(entry.tid));
  }

  // This and of() take entries in ascending order.
  constexpr void include(std::span<const Entry> entries) noexcept {
    if (entries.empty()) return;
    KeyRange tids;
    std::uint16_t offset = max_offset;
    for (const Entry& entry : entries) {
      tids.include(entry.tid);
      offset = std::max(offset, offset_of(entry.tid));
    }
    include(Summary{entries.size(),
                    {entries.front().key, entries.back().key},
                    {block_of(tids.min), block_of(tids.max)},
                    offset});
  }

  constexpr void include(const Summary& other) noexcept {
    count += other.count;
    keys = {std::min(keys.min, other.keys.min), std::max(keys.max, other.keys.max)};
    blocks = {std::min(blocks.min, other.blocks.min), std::max(blocks.max, other.blocks.max)};
    max_offset = std::max(max_offset, other.max_offset);
  }

  static constexpr Summary of(std::span<const Entry> entries) noexcept {
    Summary summary;
    summary.include(entries);
    return summary;
  }
};

}  // namespace learned_dict::page
