// Values one after another, as fences and a build's records hold them. A number is a 0 for NULL, or
// a 1 and eight bytes. A string is its length plus 1 in one or two bytes, or 0, and then its bytes.
// A bulky row is itself, and must come last.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "learned_dict/page/general/schema.hpp"

namespace learned_dict::page::general {

inline constexpr std::size_t kNumberBytes = 1 + sizeof(std::uint64_t);

// Takes a number below 2^14, so that it cannot start like a bulky row.
inline std::byte* put_length(std::byte* out, std::size_t length) noexcept {
  if (length >= 0x80) *out++ = static_cast<std::byte>(0x80 | length >> 8);
  *out++ = static_cast<std::byte>(length);
  return out;
}

// Reads any bytes safely. Once it has run past their end it gives zeros, and is not intact.
class ByteReader {
 public:
  explicit ByteReader(Bytes bytes) noexcept : rest_(bytes) {}

  [[nodiscard]] bool intact() const noexcept { return intact_; }
  [[nodiscard]] Bytes rest() const noexcept { return rest_; }

  Bytes take(std::size_t count) noexcept {
    if (count > rest_.size()) [[unlikely]] {
      intact_ = false;
      count = 0;
    }
    const Bytes taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }
  std::size_t byte() noexcept {
    const Bytes taken = take(1);
    return taken.empty() ? 0 : std::to_integer<std::size_t>(taken[0]);
  }
  std::size_t length() noexcept {
    const std::size_t first = byte();
    return first < 0x80 ? first : (first & 0x7f) << 8 | byte();
  }
  // Of up to 8 bytes, the least significant first.
  std::uint64_t number(std::size_t bytes) noexcept {
    const bool has_word = rest_.size() >= sizeof(std::uint64_t);
    const Bytes taken = take(bytes);
    if (has_word) return load_word(taken.data()) & low_mask(8 * static_cast<unsigned>(bytes));
    std::uint64_t number = 0;
    for (std::size_t at = 0; at < taken.size(); ++at) {
      number |= std::to_integer<std::uint64_t>(taken[at]) << 8 * at;
    }
    return number;
  }

  Value value(const Field& field) noexcept {
    const std::size_t tag = length();
    if (tag == 0) return Value::null();
    return field.is_string ? Value::string(take(tag - 1)) : Value::number(number(8));
  }

 private:
  Bytes rest_;
  bool intact_ = true;
};

inline std::size_t stored_bytes(Value value) noexcept {
  if (value.is_null()) return 1;
  if (value.is_number()) return kNumberBytes;
  return value.bytes().size() + (value.bytes().size() + 1 >= 0x80 ? 2 : 1);
}

// These three take the first `count` fields of a row, and count is not 0.

inline std::size_t stored_bytes(const Value* row, std::size_t count) noexcept {
  if (row[0].is_bulky()) return row[0].bytes().size();
  std::size_t bytes = 0;
  for (std::size_t at = 0; at < count; ++at) bytes += stored_bytes(row[at]);
  return bytes;
}

// Returns the end of what it wrote.
inline std::byte* store_row(const Value* row, std::size_t count, std::byte* out) noexcept {
  if (row[0].is_bulky()) return std::ranges::copy(row[0].bytes(), out).out;
  for (const Value value : std::span(row, count)) {
    if (value.is_null()) {
      *out++ = std::byte{0};
    } else if (value.is_number()) {
      const std::uint64_t number = value.number();
      *out = std::byte{1};
      std::memcpy(out + 1, &number, sizeof number);
      out += kNumberBytes;
    } else {
      out = std::ranges::copy(value.bytes(), put_length(out, value.bytes().size() + 1)).out;
    }
  }
  return out;
}

// The values point into the bytes. False if those are not just such a row.
inline bool load_row(const Schema& schema, Bytes bytes, std::size_t count, Value* row) noexcept {
  if (!bytes.empty() && bytes[0] >= kBulkyMark) {
    row[0] = Value::bulky(bytes);
    return bytes.size() <= kMaxBulkyBytes;
  }
  ByteReader reader(bytes);
  for (std::size_t at = 0; at < count; ++at) row[at] = reader.value(schema.field(at));
  return reader.intact() && reader.rest().empty() && bytes.size() <= kMaxPlainBytes;
}

}  // namespace learned_dict::page::general
