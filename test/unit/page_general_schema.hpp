// A stand-in for the server's side of the general family: collations, and a form of bulky rows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "learned_dict/page/general/family.hpp"

namespace learned_dict::page::general::test {

inline Bytes bytes_of(std::string_view text) {
  return std::as_bytes(std::span(text));
}
inline std::string_view text_of(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

enum class Collation : std::uint8_t {
  kBytes,
  kDictionary,  // by letters, without case, blanks and hyphens; then by bytes
  kDeceptive,   // the same, but "ch" follows "h" and digits count as numbers, so weights often err
  kCaseless,    // by the letters alone, so that different bytes are equal
};

// 0 at the end.
inline unsigned next_letter(Collation collation, std::string_view text, std::size_t& at) {
  const char* const bytes = text.data();
  const auto is_digit = [&](std::size_t place) {
    return place < text.size() && bytes[place] >= '0' && bytes[place] <= '9';
  };
  while (at < text.size() && (bytes[at] == ' ' || bytes[at] == '-')) ++at;
  if (at == text.size()) return 0;
  const std::size_t start = at++;
  const unsigned byte = static_cast<unsigned char>(bytes[start]);
  if (collation == Collation::kDeceptive) {
    if (byte == 'c' && at < text.size() && bytes[at] == 'h') return ++at, 2 * 'h' + 2;
    unsigned digits = 0;
    while (digits < 9 && is_digit(start + digits)) ++digits;
    if (digits > 0) return 1000 + 256 * digits + byte;
  }
  return 1 + 2 * (byte >= 'A' && byte <= 'Z' ? byte + 32 : byte >= 0x80 ? byte ^ 0x15 : byte);
}

inline int collate(Collation collation, std::string_view a, std::string_view b) {
  if (collation != Collation::kBytes) {
    // Common letters that start no contraction can be passed over, which keeps long rows quick.
    std::size_t in_a = common_prefix(bytes_of(a), bytes_of(b));
    while (in_a > 0 && (a[in_a - 1] == 'c' || (a[in_a - 1] >= '0' && a[in_a - 1] <= '9'))) --in_a;
    for (std::size_t in_b = in_a;;) {
      const unsigned of_a = next_letter(collation, a, in_a);
      const unsigned of_b = next_letter(collation, b, in_b);
      if (of_a != of_b) return sign_of(of_a, of_b);
      if (of_a == 0) break;
    }
  }
  return collation == Collation::kCaseless ? 0 : std::clamp(a.compare(b), -1, 1);
}

inline Encoding utf8() {
  Encoding encoding{{}, true};
  for (std::size_t first = 0; first < encoding.lengths.size(); ++first) {
    encoding.lengths[first] = first < 0xc0 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  }
  return encoding;
}

// What an arena or some weights allocate.
class Memory {
 public:
  static void* allocate(void* owner, std::size_t bytes) {
    return static_cast<Memory*>(owner)->chunks_.emplace_back(new std::byte[bytes]).get();
  }

 private:
  std::vector<std::unique_ptr<std::byte[]>> chunks_;
};

// Weights, with their comparator and their memory.
struct Learner {
  Learner(Collation own, const Encoding& encoding)
      : collation(own), weights(encoding, compare, this, Memory::allocate, &memory) {}
  Learner(const Learner&) = delete;

  static int compare(const void* learner, Bytes a, Bytes b) {
    return collate(static_cast<const Learner*>(learner)->collation, text_of(a), text_of(b));
  }

  Collation collation;
  Memory memory;
  Weights weights;
};

// Numbers under kCaseless are equal four at a time, and under any other but kBytes are shuffled.
struct Column {
  bool is_string = true;
  Order order = Order::kPlain;
  Collation collation = Collation::kBytes;
  bool descending = false;
  bool nulls_first = false;

  // Takes values that are not NULL.
  [[nodiscard]] int compare(Value a, Value b) const {
    if (is_string) return collate(collation, text_of(a.bytes()), text_of(b.bytes()));
    if (collation == Collation::kCaseless) return sign_of(a.number() / 4, b.number() / 4);
    const std::uint64_t flip = collation == Collation::kBytes ? 0 : 0x5555;
    return sign_of(a.number() ^ flip, b.number() ^ flip);
  }
};

// A bulky row is its mark, a count in two bytes, and a plain row. The count stands for as many of
// kSqueezed at the start of the first string field, as compression might.
class MockSchema final : public Schema {
 public:
  static constexpr std::size_t kBulkyHead = 3;
  static constexpr char kSqueezed = 'q';

  MockSchema(std::vector<Column> columns, std::size_t keys) : columns_(std::move(columns)) {
    for (const Column& column : columns_) {
      Weights* weights = nullptr;
      if (column.order == Order::kHinted) {
        weights = &learners_.emplace_back(column.collation, utf8()).weights;
      }
      add_field({column.is_string, column.order, column.collation != Collation::kCaseless,
                 column.descending, column.nulls_first, weights});
      if (fields().size() == keys) end_key();
    }
  }

  [[nodiscard]] const Column& column(std::size_t at) const { return columns_[at]; }
  // The count of fields if there is none.
  [[nodiscard]] std::size_t first_string() const {
    return std::ranges::find(columns_, true, &Column::is_string) - columns_.begin();
  }
  [[nodiscard]] std::size_t comparisons() const { return comparisons_; }

  [[nodiscard]] int compare_by_type(std::size_t at, Value a, Value b) const noexcept override {
    assert(!a.is_null() && !b.is_null() && columns_[at].order != Order::kPlain);
    ++comparisons_;
    return columns_[at].compare(a, b);
  }

  [[nodiscard]] std::uint64_t abbreviate(std::size_t at, Value value) const noexcept override {
    return columns_[at].is_string ? leading_word(value.bytes(), 0) >> 48 : value.number();
  }

  // Takes any bytes. What follows the first `count` values is unfit for use.
  void* expand(Bytes row, std::size_t count, Value* values) const noexcept override {
    ByteReader reader(row);
    reader.byte();
    auto whole = std::make_unique<std::string>(reader.number(2) % 8192, kSqueezed);
    std::fill_n(values, columns_.size(), Value::foreign(nullptr));
    for (std::size_t at = 0; at < count; ++at) {
      values[at] = reader.value(field(at));
      if (at == first_string() && !values[at].is_null()) {
        values[at] = Value::string(bytes_of(whole->append(text_of(values[at].bytes()))));
      }
    }
    return whole.release();
  }
  void release(void* expansion) const noexcept override {
    delete static_cast<std::string*>(expansion);
  }

 private:
  std::vector<Column> columns_;
  std::deque<Learner> learners_;
  mutable std::size_t comparisons_ = 0;
};

}  // namespace learned_dict::page::general::test
