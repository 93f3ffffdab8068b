// The entries that have joined a general leaf since it was packed, in order of arrival. Each knows
// its place, so that reading them in order takes no comparison.
//
// An entry holds: how many earlier arrivals of its rank lie before it; its TID's sizes and bytes;
// then a bulky row, or each field as it differs from the *base*, which is the packed entry before
// it, or else the first. A field is 0 for NULL, 1 for the base's value, or 2 more than a count: of
// the low bytes in which a number differs, which follow, or of the bytes that a string shares,
// which its other bytes' length and those bytes follow.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/general/packed.hpp"

namespace learned_dict::page::general {

// An entry as a tail would hold it.
struct Arrival {
  std::size_t rank;
  std::size_t size;  // 0 if its leaf is damaged
  std::array<std::byte, 2 + kTidBits / 8 + kMaxBulkyBytes + kFieldSlack> bytes;
};

// Takes a plausible leaf, and reads it safely. What it returns counts only if it is intact
// afterwards.
class Tail {
 public:
  // Numbers of arrivals.
  using List = std::array<std::uint8_t, kMaxArrivals>;

  // Room for any one row that is read.
  static constexpr std::size_t kRowBytes = kMaxFields * sizeof(Value) + 4 * kMaxPlainBytes + 64;

  Tail(const Schema& schema, const std::byte* page) noexcept
      : schema_(schema), page_(page), head_(view<LeafHead>(page)) {}

  [[nodiscard]] bool intact() const noexcept { return intact_; }
  [[nodiscard]] std::size_t size() const noexcept {
    return (head_.page.hole_start - head_.slots_start) / sizeof(TailSlot);
  }
  [[nodiscard]] std::size_t slot_start(std::size_t number) const noexcept {
    return head_.slots_start + number * sizeof(TailSlot);
  }
  [[nodiscard]] TailSlot slot(std::size_t number) const noexcept {
    TailSlot slot;
    std::memcpy(&slot, page_ + slot_start(number), sizeof slot);
    return slot;
  }

  // Has two bytes at least.
  Bytes bytes_of(std::size_t number) noexcept {
    const std::size_t start = slot(number).start;
    const std::size_t end = number == 0 ? head_.low_start : slot(number - 1).start;
    if (start + 2 <= end && end <= head_.low_start) [[likely]]
      return {page_ + start, page_ + end};
    intact_ = false;
    return {page_, 2};
  }

  // Those whose ranks are from `least` to `greatest`, in order.
  std::span<std::uint8_t> list(std::size_t least, std::size_t greatest, List& room) noexcept {
    std::array<std::uint32_t, kMaxArrivals> found;  // only `count` are read
    std::size_t count = 0;
    if (count_of(least, greatest) == 0) return {};
    for (std::size_t number = 0; number < size(); ++number) {
      const std::size_t rank = slot(number).rank;
      found[count] = static_cast<std::uint32_t>(rank << 8 | number);
      count += rank - least <= greatest - least ? 1 : 0;
    }
    if (!std::is_sorted(found.begin(), found.begin() + count)) {
      std::sort(found.begin(), found.begin() + count);
    }
    for (std::size_t at = 0, first_of_rank = 0; at < count; ++at) {
      if (found[at] >> 8 != found[first_of_rank] >> 8) first_of_rank = at;
      const auto number = static_cast<std::uint8_t>(found[at]);
      const std::size_t place = first_of_rank + earlier_than(number);
      intact_ &= place <= at;
      std::size_t gap = at;
      for (; gap > place; --gap) room[gap] = room[gap - 1];
      room[gap] = number;
    }
    return {room.data(), count};
  }

  std::uint64_t tid_of(std::size_t number) noexcept {
    ByteReader reader(bytes_of(number).subspan(1));
    return read_tid(reader);
  }

  // Puts its row in the arena.
  Entry read(std::size_t number, Arena& arena) noexcept {
    const TailSlot place = slot(number);
    ByteReader reader(bytes_of(number).subspan(1));
    const std::uint64_t tid = read_tid(reader);
    Value* const row = arena.take_values(schema_.fields().size());
    intact_ &= row != nullptr && place.rank <= head_.packed && !reader.rest().empty();
    if (intact_ && reader.rest()[0] >= kBulkyMark) {
      const std::byte* const kept = arena.keep(reader.rest());
      intact_ = kept != nullptr && reader.rest().size() <= kMaxBulkyBytes;
      if (intact_) row[0] = Value::bulky({kept, reader.rest().size()});
    } else if (intact_) {
      const Value* const base = base_for(place.rank);
      for (std::size_t at = 0; at < schema_.fields().size() && intact_; ++at) {
        row[at] = read_value(reader, schema_.field(at), base[at], arena);
      }
      intact_ = intact_ && reader.intact() && reader.rest().empty() &&
                stored_bytes(row, schema_.fields().size()) <= kMaxPlainBytes;
    }
    return Entry::make(schema_, row, tid, kMaxPacked + number, place.dead != 0);
  }

  // How many of the listed ones lie before the key; or with `or_at`, not after it.
  [[gnu::noinline]] std::size_t count_before(std::span<const std::uint8_t> listed, const Key& key,
                                             bool or_at) noexcept {
    const auto is_before = [&](std::size_t at) { return lies_before(listed[at], key, or_at); };
    if (listed.size() > 2 && is_before(listed.size() - 1)) return listed.size();
    return first_not({0, listed.size()}, is_before);
  }

  // How many of those with this rank lie before the key.
  std::size_t count_before(std::size_t rank, const Key& key) noexcept {
    const std::size_t count = count_of(rank, rank);
    if (count == 0) return 0;
    // Keys that ascend or repeat all come to one rank, and each lies after the others.
    const std::size_t latest = size() - 1;
    if (slot(latest).rank == rank && earlier_than(latest) + 1 == count &&
        lies_before(latest, key, false)) {
      return count;
    }
    List room;
    return count_before(list(rank, rank, room), key, false);
  }

  // `earlier` of the arrivals with this rank lie before it.
  void encode(const Entry& entry, std::size_t rank, std::size_t earlier, Arrival& out) noexcept {
    std::byte* next = out.bytes.data();
    const auto put_number = [&](std::uint64_t number, std::size_t bytes) {
      std::memcpy(next, &number, sizeof number);
      next += bytes;
    };
    const std::size_t block_bytes = bytes_for_bits(bits_for(block_of(entry.tid)));
    const std::size_t offset_bytes = bytes_for_bits(bits_for(offset_of(entry.tid)));
    put_number(earlier | (block_bytes | offset_bytes << 4) << 8, 2);
    put_number(block_of(entry.tid), block_bytes);
    put_number(offset_of(entry.tid), offset_bytes);
    const Value* const base = entry.is_bulky() ? nullptr : base_for(rank);
    if (base == nullptr) next = std::ranges::copy(entry.row[0].bytes(), next).out;
    for (std::size_t at = 0; base != nullptr && intact_ && at < schema_.fields().size(); ++at) {
      const Value value = entry.row[at];
      if (value.is_null() || identical(value, base[at])) {
        next = put_length(next, value.is_null() ? kNull : kAsBase);
      } else if (value.is_number()) {
        const std::uint64_t difference = value.number() ^ number_in(base[at]);
        next = put_length(next, kCount + bytes_for_bits(bits_for(difference)));
        put_number(difference, bytes_for_bits(bits_for(difference)));
      } else {
        const std::size_t shared = common_prefix(value.bytes(), base[at].bytes());
        next = put_length(put_length(next, kCount + shared), value.bytes().size() - shared);
        next = std::ranges::copy(value.bytes().subspan(shared), next).out;
      }
    }
    out.rank = rank;
    out.size = intact_ ? static_cast<std::size_t>(next - out.bytes.data()) : 0;
  }

 private:
  static constexpr std::size_t kNull = 0;
  static constexpr std::size_t kAsBase = 1;
  static constexpr std::size_t kCount = 2;

  static std::uint64_t number_in(Value base) noexcept {
    return base.is_null() ? to_ordered(0) : base.number();
  }

  // Of those whose ranks are from `least` to `greatest`. It reads four slots at a time.
  [[nodiscard]] std::size_t count_of(std::size_t least, std::size_t greatest) const noexcept {
    using Slots = std::int32_t __attribute__((vector_size(16)));
    constexpr std::int32_t kRankMask = 0x1fff;
    const auto hits_from = [&](std::size_t number) {
      Slots slots;
      std::memcpy(&slots, page_ + slot_start(number), sizeof slots);
      slots &= kRankMask;
      return (slots >= static_cast<std::int32_t>(least)) &
             (slots <= static_cast<std::int32_t>(greatest));
    };
    Slots counts{};
    std::size_t number = 0;
    for (; number + 4 <= size(); number += 4) counts -= hits_from(number);
    if (const auto left = static_cast<std::int32_t>(size() - number); left > 0) {
      counts -= hits_from(number) & (Slots{0, 1, 2, 3} < left);
    }
    return counts[0] + counts[1] + counts[2] + counts[3];
  }

  std::size_t earlier_than(std::size_t number) noexcept {
    return std::to_integer<std::size_t>(bytes_of(number)[0]);
  }

  [[gnu::noinline]] bool lies_before(std::size_t number, const Key& key, bool or_at) noexcept {
    std::array<std::byte, kRowBytes> memory;
    Arena arena(memory);
    const Entry entry = read(number, arena);
    return intact_ && entry.compare_with(key) < (or_at ? 1 : 0);
  }

  std::uint64_t read_tid(ByteReader& reader) noexcept {
    const std::size_t sizes = reader.byte();
    intact_ &= sizes % 16 <= 4 && sizes / 16 <= 2;
    if (!intact_) return 0;
    const std::uint64_t block = reader.number(sizes % 16);
    const std::uint64_t offset = reader.number(sizes / 16);
    intact_ = reader.intact() && offset != 0;
    return make_tid(block, offset);
  }

  Value read_value(ByteReader& reader, const Field& field, Value base, Arena& arena) noexcept {
    const std::size_t tag = reader.length();
    if (tag == kNull || (tag == kAsBase && (base.is_null() || !field.is_string))) {
      return tag == kNull ? Value::null() : base;
    }
    if (!field.is_string) {
      intact_ &= tag - kCount <= sizeof(std::uint64_t);
      return Value::number(intact_ ? reader.number(tag - kCount) ^ number_in(base) : 0);
    }
    const std::size_t shared = tag == kAsBase ? base.bytes().size() : tag - kCount;
    const Bytes rest = tag == kAsBase ? Bytes() : reader.take(reader.length());
    std::byte* const out = arena.reserve(shared + rest.size() + 1);
    intact_ &= out != nullptr && shared <= base.bytes().size();
    if (!intact_) return Value::null();
    std::ranges::copy(rest, std::ranges::copy(base.bytes().first(shared), out).out);
    arena.commit(shared + rest.size());
    return Value::string({out, shared + rest.size()});
  }

  // All NULLs if there is none.
  const Value* base_for(std::size_t rank) noexcept {
    static constexpr std::array<Value, kMaxFields> kNoBase{};
    Packed packed(schema_, page_);
    if (!packed.has_columns()) return kNoBase.data();
    rank -= rank > 0 ? 1 : 0;
    if (std::exchange(base_rank_, rank) != rank) {
      Arena arena(base_memory_);
      base_ = packed.unpack({rank, rank + 1}, arena);
      if (!packed.intact()) base_ = kNoBase.data();
      intact_ &= packed.intact();
    }
    return base_;
  }

  const Schema& schema_;
  const std::byte* page_;
  const LeafHead& head_;
  bool intact_ = true;
  std::size_t base_rank_ = kMaxPacked;
  const Value* base_ = nullptr;
  std::array<std::byte, kRowBytes + kMaxPlainBytes> base_memory_;
};

}  // namespace learned_dict::page::general
