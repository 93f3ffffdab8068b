// A general row as a build sorts it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "learned_dict/page/general/entry.hpp"

namespace learned_dict::page::general {

// A word with its size, whether its row is dead, and its TID; then the row.
class Record {
 public:
  static constexpr std::size_t kHeadBytes = sizeof(std::uint64_t);
  static constexpr std::size_t kLeastBytes = kHeadBytes + 1;
  static constexpr std::size_t kMaxBytes = kHeadBytes + kMaxBulkyBytes;

  explicit Record(const std::byte* start) noexcept : start_(start) {}

  static std::size_t bytes_for(const Entry& entry) noexcept {
    return kHeadBytes + stored_bytes(entry.row, entry.schema->fields().size());
  }
  static void write(const Entry& entry, std::byte* out) noexcept {
    const std::byte* const end =
        store_row(entry.row, entry.schema->fields().size(), out + kHeadBytes);
    const std::uint64_t head =
        entry_fields(entry.tid, static_cast<std::size_t>(end - out), entry.dead);
    std::memcpy(out, &head, sizeof head);
  }

  [[nodiscard]] const std::byte* start() const noexcept { return start_; }
  [[nodiscard]] std::size_t size() const noexcept {
    return load_word(start_) >> kTidBits & kNoSlot;
  }
  [[nodiscard]] std::uint64_t tid() const noexcept { return load_word(start_) & kMaxTid; }
  [[nodiscard]] bool is_dead() const noexcept { return load_word(start_) >> 63 != 0; }
  [[nodiscard]] Bytes row() const noexcept { return {start_ + kHeadBytes, start_ + size()}; }
  [[nodiscard]] bool is_bulky() const noexcept { return start_[kHeadBytes] >= kBulkyMark; }

  // Its row is `values`, which point into the record.
  Entry entry(const Schema& schema, Value* values) const noexcept {
    load_row(schema, row(), schema.fields().size(), values);
    return Entry::make(schema, values, tid());
  }

  // Of one that is not bulky.
  [[nodiscard]] Value value(const Schema& schema, std::size_t field) const noexcept {
    ByteReader reader(row());
    for (std::size_t at = 0; at < field; ++at) reader.value(schema.field(at));
    return reader.value(schema.field(field));
  }

 private:
  const std::byte* start_;
};

[[gnu::noinline]] inline bool bulky_record_less(const Schema& schema, Record a, Record b) noexcept {
  std::array<Value, kMaxFields> of_a;
  std::array<Value, kMaxFields> of_b;
  return a.entry(schema, of_a.data()) < b.entry(schema, of_b.data());
}

template <bool kMayGuess>
bool record_less(const Schema& schema, Record a, Record b) noexcept {
  if (a.is_bulky() || b.is_bulky()) [[unlikely]]
    return bulky_record_less(schema, a, b);
  ByteReader of_a(a.row());
  ByteReader of_b(b.row());
  for (std::size_t at = 0; at < schema.key_fields(); ++at) {
    const Field& field = schema.field(at);
    const int order = schema.order_of<kMayGuess>(at, of_a.value(field), of_b.value(field));
    if (order != 0) return order < 0;
  }
  return a.tid() < b.tid();
}

}  // namespace learned_dict::page::general
