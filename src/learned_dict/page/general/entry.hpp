// Entries of the general family outside their pages, and the fences between them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/general/position.hpp"

namespace learned_dict::page::general {

// Its row belongs to someone else.
struct Entry {
  const Value* row;
  const Schema* schema;
  std::uint64_t tid : kTidBits;
  std::uint64_t slot : 15;  // as in a narrow entry
  std::uint64_t dead : 1;

  static Entry make(const Schema& schema, const Value* row, std::uint64_t tid,
                    std::size_t slot = kNoSlot, bool dead = false) noexcept {
    struct Words {
      const Value* row;
      const Schema* schema;
      std::uint64_t fields;
    };
    return std::bit_cast<Entry>(Words{row, &schema, entry_fields(tid, slot, dead)});
  }

  [[nodiscard]] bool is_bulky() const noexcept { return row[0].is_bulky(); }
  [[nodiscard]] Spot spot(Side side = Side::kAtTid) const noexcept {
    return {side == Side::kAtTid ? tid : 0, 0, static_cast<std::uint8_t>(schema->key_fields()),
            side};
  }
  [[nodiscard]] Position position() const noexcept {
    return Position::of_row(*schema, spot(), row);
  }

  // Calls use() with its key.
  template <class Use>
  auto open(Use use) const noexcept {
    return with_key(*schema, spot(), row, use);
  }

  [[nodiscard]] int compare_with(const Key& key) const noexcept {
    const Key own{spot(), row};
    return is_bulky() ? compare_bulky(*schema, own, key) : compare(*schema, own, key);
  }

  friend bool operator<(const Entry& a, const Entry& b) noexcept {
    const Key other{b.spot(), b.row};
    return (b.is_bulky() ? compare_bulky(*a.schema, {a.spot(), a.row}, other)
                         : a.compare_with(other)) < 0;
  }
};

inline std::size_t count_bulky(std::span<const Entry> entries) noexcept {
  std::size_t count = 0;
  for (const Entry& entry : entries) count += entry.is_bulky() ? 1 : 0;
  return count;
}

// Where a leaf puts the entries that it is asked for.
struct Room {
  Entry* entries;
  Arena* rows;
  bool needs_rows = true;  // if not, an entry's row may be null
};

inline Entry* entries_in(Room room) noexcept {
  return room.entries;
}

// The arena can grow. A value that `previous` has too is not copied again.
inline Entry copy_entry(Entry entry, Arena& arena, const Entry* previous = nullptr) noexcept {
  const std::size_t count = entry.is_bulky() ? 1 : entry.schema->fields().size();
  const Value* const known =
      previous != nullptr && previous->is_bulky() == entry.is_bulky() ? previous->row : nullptr;
  Value* const row = arena.take_values(count);
  for (std::size_t at = 0; at < count; ++at) {
    const Value value = entry.row[at];
    if (value.is_null() || value.is_number()) {
      row[at] = value;
    } else {
      row[at] = known != nullptr && identical(value, known[at])
                    ? known[at]
                    : value.moved_to(arena.keep(value.bytes()));
    }
  }
  entry.row = row;
  return entry;
}

inline bool lies_before(const Entry& entry, const Position& position) noexcept {
  return position.open([&](const Key& key) { return entry.compare_with(key); }) < 0;
}

inline bool lies_after(const Entry& entry, const Position& position) noexcept {
  return position.open([&](const Key& key) { return entry.compare_with(key); }) > 0;
}

// In their bytes. Other keys may be equal too.
inline bool same_key(const Entry& a, const Entry& b) noexcept {
  const std::size_t count = a.is_bulky() ? 1 : a.schema->key_fields();
  std::size_t at = 0;
  while (at < count && identical(a.row[at], b.row[at])) ++at;
  return at == count;
}

// How many leading values are equal.
inline std::size_t equal_values(const Schema& schema, const Key& a, const Key& b) noexcept {
  std::size_t at = 0;
  while (at < std::min(a.count, b.count) && schema.equal(at, a.values[at], b.values[at])) ++at;
  return at;
}

inline bool equal_keys(const Entry& a, const Entry& b) noexcept {
  return a.open([&](const Key& of_a) {
    return b.open([&](const Key& of_b) { return equal_values(*a.schema, of_a, of_b); });
  }) == a.schema->key_fields();
}

// Strictly.
inline bool ascend(std::span<const Entry> entries) noexcept {
  std::size_t at = 1;
  while (at < entries.size() && entries[at - 1] < entries[at]) ++at;
  return at >= entries.size();
}

// The shortest start of `greater` that the type's order puts after `lesser`, and not after itself.
inline Value shortest_above(const Schema& schema, std::size_t field, Value lesser,
                            Value greater) noexcept {
  const Bytes whole = greater.bytes();
  const std::size_t common = common_prefix(lesser.bytes(), whole);
  if (schema.field(field).order == Order::kPlain) {
    return Value::string(whole.first(std::min(common + 1, whole.size())));
  }
  Weights& weights = *schema.field(field).weights;
  const Encoding& encoding = weights.encoding();
  int doubts = 0;
  for (std::size_t size = encoding.start_of(whole, common); size < whole.size() && doubts < 3;) {
    size += encoding.length_at(whole, size);
    const Value start = Value::string(whole.first(size));
    weights.learn(lesser.bytes().subspan(encoding.start_of(lesser.bytes(), common)), size - common);
    weights.learn(start.bytes().subspan(encoding.start_of(whole, size - 1)));
    if (size == whole.size() || weights.guess(lesser.bytes(), start.bytes(), common) >= 0) continue;
    if (schema.compare_by_type(field, lesser, start) < 0 &&
        schema.compare_by_type(field, start, greater) < 0) {
      return start;
    }
    ++doubts;
  }
  return greater;
}

// Takes entries whose keys are equal up to this field, and differ in it.
inline Position fence_in_field(std::size_t field, const Entry& lower, const Key& of_lower,
                               const Entry& upper, const Key& of_upper) noexcept {
  const Schema& schema = *lower.schema;
  const Field& kind = schema.field(field);
  const std::size_t count = field + 1;
  const Value low = of_lower.values[field];
  const Value high = of_upper.values[field];
  std::array<Value, kMaxColumns> values;
  const auto fence = [&](bool from_lower, const Value* row) {
    const Spot spot{0, 0, static_cast<std::uint8_t>(count),
                    from_lower ? Side::kAfter : Side::kBefore};
    return Position::of_row(schema, spot, row);
  };
  if (kind.is_string && kind.order != Order::kOpaque && !low.is_null() && !high.is_null()) {
    std::copy_n(of_upper.values, field, values.begin());
    values[field] = kind.descending ? shortest_above(schema, field, high, low)
                                    : shortest_above(schema, field, low, high);
    if (stored_bytes(values.data(), count) <= kMaxPlainBytes) {
      return fence(kind.descending, values.data());
    }
  }
  const auto shorter_form = [&](const Entry& entry, const Key& key) {
    const std::size_t plain = stored_bytes(key.values, count);
    return plain <= std::min(kMaxPlainBytes, stored_bytes(entry.row, count)) ? key.values
                                                                             : entry.row;
  };
  const Value* below = shorter_form(lower, of_lower);
  const Value* above = shorter_form(upper, of_upper);
  const bool from_lower = stored_bytes(below, count) < stored_bytes(above, count);
  return fence(from_lower, from_lower ? below : above);
}

// A short fence that parts two entries.
[[gnu::noinline]] inline Position fence_between(const Entry& lower, const Entry& upper) noexcept {
  const Schema& schema = *lower.schema;
  return lower.open([&](const Key& of_lower) {
    return upper.open([&](const Key& of_upper) {
      const std::size_t equal = equal_values(schema, of_lower, of_upper);
      if (equal == schema.key_fields()) return upper.position();
      return fence_in_field(equal, lower, of_lower, upper, of_upper);
    });
  });
}

inline Position fence_after_key(const Entry& entry) noexcept {
  return Position::of_row(*entry.schema, entry.spot(Side::kAfter), entry.row);
}

}  // namespace learned_dict::page::general
