// The values of the general family: numbers, and strings of bytes.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/common/bits.hpp"

namespace learned_dict::page::general {

using Bytes = std::span<const std::byte>;

inline constexpr std::size_t kMaxColumns = 32;
// A column may have a second field, for what sets equal values apart.
inline constexpr std::size_t kMaxFields = 2 * kMaxColumns;

// A row that would take more, or that compresses, is *bulky*: one string that only the schema can
// take apart. A leaf has room for two fences and an entry of the largest size, and a node for three
// fences.
inline constexpr std::size_t kMaxPlainBytes = 1000;
inline constexpr std::size_t kMaxBulkyBytes = 2697;
// A bulky row starts with this byte or a greater one, and no plain row does.
inline constexpr std::byte kBulkyMark{0xfe};

inline std::size_t common_prefix(Bytes a, Bytes b) noexcept {
  const std::size_t size = std::min(a.size(), b.size());
  std::size_t at = 0;
  if (size < 8) {
    while (at < size && a[at] == b[at]) ++at;
    return at;
  }
  for (;; at = std::min(at + 8, size - 8)) {
    if (const std::uint64_t differing = load_word(&a[at]) ^ load_word(&b[at])) {
      return at + static_cast<std::size_t>(std::countr_zero(differing)) / 8;
    }
    if (at == size - 8) return size;
  }
}

constexpr int sign_of(std::uint64_t a, std::uint64_t b) noexcept {
  return static_cast<int>(a > b) - static_cast<int>(a < b);
}

// Takes strings that agree on just so many bytes.
inline int compare_after(Bytes a, Bytes b, std::size_t common) noexcept {
  if (common < a.size() && common < b.size()) return a[common] < b[common] ? -1 : 1;
  return sign_of(a.size(), b.size());
}

// Up to eight bytes from `from` on, with zeros for any past the end.
inline std::uint64_t leading_word(Bytes string, std::size_t from) noexcept {
  if (from + 8 <= string.size()) return load_big(&string[from], 8);
  if (from >= string.size()) return 0;
  const std::size_t count = string.size() - from;
  if (string.size() >= 8) return load_big(&string[string.size() - 8], 8) << 8 * (8 - count);
  std::uint64_t word = 0;
  for (std::size_t at = 0; at < count; ++at) {
    word |= std::to_integer<std::uint64_t>(string[from + at]) << (56 - 8 * at);
  }
  return word;
}

// One field of a row. A string's bytes belong to someone else.
class Value {
 public:
  Value() = default;

  static constexpr Value null() noexcept { return {nullptr, 0}; }
  static constexpr Value number(std::uint64_t number) noexcept { return {&kNumber, number}; }
  static constexpr Value string(Bytes bytes) noexcept {
    return {bytes.empty() ? &kNothing : bytes.data(), bytes.size()};
  }
  // Stands in a row's first field for all of them.
  static Value bulky(Bytes row) noexcept { return {row.data(), row.size() | kBulky}; }
  // A constant of another type, which only the schema understands.
  static Value foreign(const void* constant) noexcept {
    return {static_cast<const std::byte*>(constant), kForeign};
  }

  [[nodiscard]] bool is_null() const noexcept { return data_ == nullptr; }
  [[nodiscard]] bool is_number() const noexcept { return data_ == &kNumber; }
  [[nodiscard]] bool is_bulky() const noexcept { return word_ >= kBulky && !is_number(); }
  [[nodiscard]] bool is_foreign() const noexcept { return word_ == kForeign && !is_number(); }

  [[nodiscard]] std::uint64_t number() const noexcept { return word_; }
  [[nodiscard]] Bytes bytes() const noexcept { return {data_, static_cast<std::uint32_t>(word_)}; }

  // The same string, at another address.
  [[nodiscard]] Value moved_to(const std::byte* data) const noexcept { return {data, word_}; }

  // Whether it is the very same, which takes no look at any bytes.
  [[nodiscard]] bool is(Value other) const noexcept {
    return data_ == other.data_ && word_ == other.word_;
  }

  friend bool identical(Value a, Value b) noexcept {
    if (a.word_ != b.word_) return false;
    if (a.data_ == b.data_) return true;
    return a.word_ != kForeign && !a.is_null() && !b.is_null() && !a.is_number() &&
           !b.is_number() && common_prefix(a.bytes(), b.bytes()) == a.bytes().size();
  }

 private:
  static constexpr std::byte kNumber{1};
  static constexpr std::byte kNothing{2};
  static constexpr std::uint64_t kForeign = std::uint64_t{1} << 62;
  static constexpr std::uint64_t kBulky = std::uint64_t{1} << 63;

  constexpr Value(const std::byte* data, std::uint64_t word) noexcept : data_(data), word_(word) {}

  const std::byte* data_;
  std::uint64_t word_;
};

// There are mostly one or two. The compiler would make a plain loop one instruction that is slow to
// start.
inline void copy_values(const Value* from, std::size_t count, Value* to) noexcept {
  for (std::size_t at = 0; at < count; ++at) {
    to[at] = from[at];
    asm volatile("");
  }
}

}  // namespace learned_dict::page::general
