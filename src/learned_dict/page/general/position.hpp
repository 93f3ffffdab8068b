// Places in the order of the general family. A value need have no next or previous one, so a place
// is some leading values of a key, and a side: before all entries that start so, or after them. A
// whole key can also have the place of one TID.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <type_traits>

#include "learned_dict/page/common/leaf_head.hpp"
#include "learned_dict/page/general/row_format.hpp"

namespace learned_dict::page::general {

enum class Side : std::uint8_t { kBefore, kAtTid, kAfter };

// All of a place but its values.
struct Spot {
  std::uint64_t tid = 0;
  // Steps so small that they pass no entry but one that lies just here.
  std::int32_t nudge = 0;
  std::uint8_t count = 0;  // of values
  Side side = Side::kBefore;

  // Entries with its values lie before it if their TIDs are below this; or with `or_at`, not after.
  [[nodiscard]] std::uint64_t tid_bound(bool or_at) const noexcept {
    if (side != Side::kAtTid) return side == Side::kBefore ? 0 : kMaxTid + 1;
    return tid + (nudge > 0 || (or_at && nudge == 0) ? 1 : 0);
  }
};

// A place whose values are at hand, with none of them bulky.
struct Key : Spot {
  const Value* values;
};

// Takes places that agree on as many values as both have.
inline int compare_spots(const Spot& a, const Spot& b) noexcept {
  if (a.count < b.count) return a.side == Side::kBefore ? -1 : 1;
  if (b.count < a.count) return b.side == Side::kBefore ? 1 : -1;
  if (a.side != b.side) return a.side < b.side ? -1 : 1;
  if (a.tid != b.tid) return a.tid < b.tid ? -1 : 1;
  return static_cast<int>(a.nudge > b.nudge) - static_cast<int>(a.nudge < b.nudge);
}

inline int compare(const Schema& schema, const Key& a, const Key& b) noexcept {
  for (std::size_t at = 0; at < std::min(a.count, b.count); ++at) {
    if (const int order = schema.compare(at, a.values[at], b.values[at])) return order;
  }
  return compare_spots(a, b);
}

// Either may have a bulky row for its values. A column of that is expanded only if all before it
// tie.
[[gnu::noinline]] inline int compare_bulky(const Schema& schema, const Key& a,
                                           const Key& b) noexcept {
  for (std::size_t at = 0; at < std::min(a.count, b.count); ++at) {
    const int order = schema.with_values(a.values, at + 1, [&](const Value* of_a) {
      return schema.with_values(b.values, at + 1, [&](const Value* of_b) {
        return schema.compare(at, of_a[at], of_b[at]);
      });
    });
    if (order != 0) return order;
  }
  return compare_spots(a, b);
}

// Calls use() with the key of a place whose first value may be a bulky row.
template <class Use>
auto with_key(const Schema& schema, const Spot& spot, const Value* row, Use use) noexcept {
  if (spot.count == 0) return use(Key{spot, row});
  return schema.with_values(row, spot.count, [&](const Value* values) {
    return use(Key{spot, values});
  });
}

// A place as pages hold it, which has no nudge: the count of values, the side, any TID, the values.
inline constexpr std::size_t kMaxFenceBytes = 2 + kTidBits / 8 + kMaxBulkyBytes;

inline Spot read_spot(ByteReader& reader) noexcept {
  Spot spot;
  spot.count = static_cast<std::uint8_t>(reader.byte());
  spot.side = static_cast<Side>(reader.byte());
  if (spot.side == Side::kAtTid) spot.tid = reader.number(kTidBits / 8);
  return spot;
}

// The values point into the bytes. Nothing if those are not just such a place.
inline std::optional<Spot> load_fence(const Schema& schema, Bytes bytes, Value* values) noexcept {
  ByteReader reader(bytes);
  const Spot spot = read_spot(reader);
  const bool sound = reader.intact() && spot.side <= Side::kAfter &&
                     spot.count <= schema.key_fields() &&
                     (spot.side != Side::kAtTid || spot.count == schema.key_fields()) &&
                     (spot.count == 0 ? reader.rest().empty()
                                      : load_row(schema, reader.rest(), spot.count, values));
  return sound ? std::optional(spot) : std::nullopt;
}

// Takes a fence that load_fence() has passed.
template <bool kMayGuess = false>
int compare_fence(const Schema& schema, Bytes fence, const Key& key) noexcept {
  ByteReader reader(fence);
  const Spot spot = read_spot(reader);
  if (spot.count > 0 && reader.rest()[0] >= kBulkyMark) [[unlikely]] {
    const Value row = Value::bulky(reader.rest());
    return compare_bulky(schema, {spot, &row}, key);
  }
  for (std::size_t at = 0; at < std::min(spot.count, key.count); ++at) {
    const Value own = reader.value(schema.field(at));
    if (const int order = schema.order_of<kMayGuess>(at, own, key.values[at])) return order;
  }
  return compare_spots(spot, key);
}

// A place that can be kept. It has a copy of the values that it took from a row or a fence, and
// borrows any that follow those. Only the part in use is ever touched.
class Position {
 public:
  // NOLINTNEXTLINE(modernize-use-equals-default): that would fill it with zeros.
  Position() noexcept {}
  Position(const Position& other) noexcept { *this = other; }
  Position& operator=(const Position& other) noexcept {
    if (this == &other) return *this;
    head_ = other.head_;
    copy_values(other.values_.data(), head_.spot.count, values_.data());
    if (head_.own_values > 0) take_bytes_of(other);
    return *this;
  }
  ~Position() = default;

  // With no values: before all others, or after them.
  constexpr explicit Position(Side side, std::int32_t nudge = 0) noexcept
      : head_{nullptr, {0, nudge, 0, side}}, values_{}, bytes_{} {}

  // The values, none of them bulky, must outlive it and all its copies.
  void borrow(const Schema& schema, const Spot& spot, const Value* values) noexcept {
    head_ = {&schema, spot};
    copy_values(values, spot.count, values_.data());
  }

  static Position of_row(const Schema& schema, const Spot& spot, const Value* row) noexcept {
    assert(spot.count > 0 && stored_bytes(row, spot.count) <= kMaxBulkyBytes);
    Position position;
    position.head_ = {&schema, spot, spot.count};
    std::byte* const bytes = position.bytes_.data();
    position.head_.size = static_cast<std::uint16_t>(store_row(row, spot.count, bytes) - bytes);
    position.point_at_bytes();
    return position;
  }

  // Takes a fence that load_fence() has passed.
  static Position of_fence(const Schema& schema, Bytes fence) noexcept {
    std::array<Value, kMaxColumns> values;
    const Spot spot = load_fence(schema, fence, values.data()).value_or(Spot{});
    if (spot.count > 0) return of_row(schema, spot, values.data());
    Position position;
    position.head_.spot = spot;
    return position;
  }

  // These two leave out the nudge, and take a place that borrows nothing large.
  [[nodiscard]] std::size_t fence_bytes() const noexcept {
    return 2 + (spot().side == Side::kAtTid ? kTidBits / 8 : 0) +
           (spot().count > 0 ? stored_bytes(values_.data(), spot().count) : 0);
  }
  std::byte* store(std::byte* out) const noexcept {
    assert(fence_bytes() <= kMaxFenceBytes);
    *out++ = std::byte{spot().count};
    *out++ = static_cast<std::byte>(spot().side);
    if (spot().side == Side::kAtTid) {
      std::memcpy(out, &spot().tid, kTidBits / 8);
      out += kTidBits / 8;
    }
    return spot().count > 0 ? store_row(values_.data(), spot().count, out) : out;
  }

  [[nodiscard]] const Spot& spot() const noexcept { return head_.spot; }
  [[nodiscard]] bool borrows_all() const noexcept { return head_.own_values == 0; }
  void nudge(std::int32_t steps) noexcept { head_.spot.nudge += steps; }

  // Keeps so many of its values, and moves to one side of all that start so. The side after them is
  // a step short of the fence that would lie there.
  void cut_to(std::size_t count, Side side) noexcept {
    assert(count <= spot().count && side != Side::kAtTid);
    head_.spot = {0, side == Side::kAfter ? -1 : 0, static_cast<std::uint8_t>(count), side};
    head_.own_values = std::min(head_.own_values, spot().count);
  }
  // Borrows one more value. cut_to() must follow.
  void append(const Schema& schema, Value value) noexcept {
    assert(spot().count < schema.key_fields());
    head_.schema = &schema;
    values_[head_.spot.count++] = value;
  }

  // Calls use() with its key.
  template <class Use>
  auto open(Use use) const noexcept {
    if (head_.own_values == 0 || !values_[0].is_bulky()) [[likely]]
      return use(Key{spot(), values_.data()});
    return open_bulky(use);
  }

  friend int compare(const Position& a, const Position& b) noexcept {
    if (a.spot().count > 0 && b.spot().count > 0) return compare_keys(a, b);
    if (a.spot().count > 0) return b.spot().side == Side::kBefore ? 1 : -1;
    if (b.spot().count > 0 || a.spot().side != b.spot().side) {
      return a.spot().side == Side::kBefore ? -1 : 1;
    }
    return a.spot().nudge - b.spot().nudge;
  }
  friend bool operator==(const Position& a, const Position& b) noexcept {
    return compare(a, b) == 0;
  }
  friend std::strong_ordering operator<=>(const Position& a, const Position& b) noexcept {
    return compare(a, b) <=> 0;
  }

 private:
  struct Head {
    const Schema* schema = nullptr;  // may be null if there are no values
    Spot spot;
    std::uint8_t own_values = 0;  // if the first is a bulky row, the others of these are not set
    std::uint16_t size = 0;       // of its bytes
  };

  [[gnu::noinline]] static int compare_keys(const Position& a, const Position& b) noexcept {
    return a.open([&](const Key& of_a) {
      return b.open([&](const Key& of_b) { return general::compare(*a.head_.schema, of_a, of_b); });
    });
  }

  template <class Use>
  [[gnu::noinline]] std::invoke_result_t<Use, Key> open_bulky(Use& use) const noexcept {
    return head_.schema->with_values(values_.data(), head_.own_values, [&](const Value* own) {
      std::array<Value, kMaxColumns> values = values_;
      std::copy_n(own, head_.own_values, values.begin());
      return use(Key{spot(), values.data()});
    });
  }

  [[gnu::noinline]] void take_bytes_of(const Position& other) noexcept {
    std::memcpy(bytes_.data(), other.bytes_.data(), head_.size);
    point_at_bytes();
  }

  // The bytes may go on past its own values.
  void point_at_bytes() noexcept {
    if (bytes_[0] >= kBulkyMark) {
      values_[0] = Value::bulky({bytes_.data(), head_.size});
      return;
    }
    ByteReader reader({bytes_.data(), head_.size});
    for (std::size_t at = 0; at < head_.own_values; ++at) {
      values_[at] = reader.value(head_.schema->field(at));
    }
  }

  Head head_;
  std::array<Value, kMaxColumns> values_;
  std::array<std::byte, kMaxBulkyBytes> bytes_;
};

inline Position after(Position position) noexcept {
  position.nudge(1);
  return position;
}

inline Position before(Position position) noexcept {
  position.nudge(-1);
  return position;
}

// No number orders all such keys in every session, so the stored directory has one bin.
constexpr std::uint64_t binned_key(const Position& /*position*/) noexcept {
  return 0;
}
constexpr bool is_key_fence(const Position& /*fence*/) noexcept {
  return false;
}

using Fences = BasicFences<Position>;
using Request = BasicRequest<Position>;
using Answer = BasicAnswer<Position>;

}  // namespace learned_dict::page::general
