// The fields of an index's wide rows. A leaf codes each field by itself.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/wide/key.hpp"

namespace learned_dict::page::wide {

// Up to 8 bytes of a row, as a big-endian number.
struct Field {
  std::uint16_t offset;
  std::uint16_t marker;  // the offset of its column's marker, which is a field too
  std::uint8_t width;

  [[nodiscard]] std::uint64_t of(const std::byte* row) const noexcept {
    return load_big(row + offset, width);
  }
  void store(std::byte* row, std::uint64_t value) const noexcept {
    // A width that the compiler knows spares a call.
    switch (width) {
      case 8:
        return store_big(row + offset, 8, value);
      case 4:
        return store_big(row + offset, 4, value);
      case 1:
        return store_big(row + offset, 1, value);
      default:
        return store_big(row + offset, width, value);
    }
  }
  // A NULL's zeros would stretch the range of the values, so they are not coded.
  [[nodiscard]] bool absent_from(const std::byte* row) const noexcept {
    return marker != offset && row[marker] != kValue;
  }
};

// Add the key columns, call end_key(), and add the payload.
class Layout {
 public:
  static constexpr std::size_t kMaxFields = 3 * kMaxColumns + kMaxValueBytes / 16;

  // These two return where in a row the addition lies. A column starts with its marker.
  std::size_t add_column(std::size_t width) noexcept {
    const std::size_t marker = add_plain(1);
    for (; width > 0; width -= std::min<std::size_t>(width, 8)) {
      add_field(std::min<std::size_t>(width, 8), marker);
    }
    return marker;
  }
  std::size_t add_plain(std::size_t width) noexcept { return add_field(width, row_bytes_); }

  void end_key() noexcept {
    key_fields_ = count_;
    position_bytes_ = row_bytes_ += kTidBytes;
  }

  [[nodiscard]] std::span<const Field> fields() const noexcept { return {fields_.data(), count_}; }
  [[nodiscard]] std::size_t key_fields() const noexcept { return key_fields_; }
  [[nodiscard]] std::size_t key_bytes() const noexcept { return position_bytes_ - kTidBytes; }
  [[nodiscard]] std::size_t position_bytes() const noexcept { return position_bytes_; }
  [[nodiscard]] std::size_t row_bytes() const noexcept { return row_bytes_; }
  // Of a row and the byte before it.
  [[nodiscard]] std::size_t stride() const noexcept { return row_bytes_ + 1U; }

  // Returns where the row starts in a stride's worth of memory.
  std::byte* start_row(std::byte* memory) const noexcept {
    *memory = static_cast<std::byte>(position_bytes_);
    return memory + 1;
  }

 private:
  std::size_t add_field(std::size_t width, std::size_t marker) noexcept {
    assert(count_ < kMaxFields && width >= 1 && width <= 8);
    fields_[count_++] = {row_bytes_, static_cast<std::uint16_t>(marker),
                         static_cast<std::uint8_t>(width)};
    row_bytes_ = static_cast<std::uint16_t>(row_bytes_ + width);
    return row_bytes_ - width;
  }

  std::uint16_t count_ = 0;
  std::uint16_t key_fields_ = 0;
  std::uint16_t position_bytes_ = 0;
  std::uint16_t row_bytes_ = 0;
  std::array<Field, kMaxFields> fields_;  // only count_ are read
};

// Where a leaf puts the entries that it is asked for: so many entries take just so many strides,
// and the kFieldSlack bytes behind those are overwritten too.
struct Room {
  Entry* entries;
  std::byte* rows;
};

inline Entry* entries_in(Room room) noexcept {
  return room.entries;
}

}  // namespace learned_dict::page::wide
