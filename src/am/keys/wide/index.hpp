// An index of several columns, or of a uuid: from Datums to a row of bytes, and back.
#pragma once

#include "am/keys/key_type.hpp"
#include "am/keys/open_index.hpp"

namespace learned_bin {

struct WideColumn {
  // An INCLUDE column needs no order, so it goes as the integer or the uuid of its width.
  Oid type;
  std::uint16_t offset;  // of its marker
  // A float is stored as the usual one of its equals; the payload has here the bits that differ.
  std::uint16_t variant;
  std::uint8_t width;
  bool descending;
  std::byte null_marker;

  // Its bytes as a number, given a key within the type's range.
  [[nodiscard]] Uint128 stored(ColumnKey key) const {
    if (type != UUIDOID) {
      key = static_cast<std::uint64_t>(usual_equal(from_ordered(key), type)) -
            static_cast<std::uint64_t>(all_ordinals(type).first);
    }
    return descending ? key ^ greatest() : key;
  }
  // The reverse.
  [[nodiscard]] ColumnKey key_of(Uint128 bytes) const {
    if (descending) bytes ^= greatest();
    if (type == UUIDOID) return bytes;
    return to_ordered(all_ordinals(type).first) + static_cast<std::uint64_t>(bytes);
  }
  [[nodiscard]] Uint128 greatest() const { return ~Uint128{0} >> (128 - 8 * width); }

  // These two touch up to 7 bytes past the column.
  [[nodiscard]] Uint128 load(const std::byte* row) const {
    const std::byte* bytes = row + offset + 1;
    if (width <= 8) return page::load_big(bytes, width);
    return Uint128{page::load_big(bytes, 8)} << 64 | page::load_big(bytes + 8, 8);
  }
  void store(std::byte* row, std::byte marker, Uint128 value) const {
    std::byte* bytes = row + offset;
    *bytes++ = marker;
    if (width > 8) page::store_big(std::exchange(bytes, bytes + 8), 8, value >> 64);
    page::store_big_over(bytes, std::min<std::size_t>(width, 8), static_cast<std::uint64_t>(value));
  }

  // Of any type but uuid. Its sign is extended whatever the type, as when a tuple is read.
  [[nodiscard]] Datum datum_in(const std::byte* row) const {
    const std::uint64_t sign = type == BOOLOID || type == OIDOID ? 0 : to_ordered(0);
    const std::uint64_t bits = page::load_big(row + offset + 1, 8) ^ inversion() ^ sign;
    const std::int64_t ordinal = static_cast<std::int64_t>(bits) >> (64 - 8 * width);
    if (variant == 0) return Int64GetDatum(ordinal);
    return datum_of(ordinal ^ static_cast<std::int64_t>(page::load_big(row + variant, width)),
                    type);
  }
  void copy_uuid(const std::byte* row, std::byte* out) const {
    const std::array<std::uint64_t, 2> words{page::load_word(row + offset + 1) ^ inversion(),
                                             page::load_word(row + offset + 9) ^ inversion()};
    std::memcpy(out, words.data(), sizeof words);
  }
  [[nodiscard]] std::uint64_t inversion() const { return descending ? kMaxOrdered : 0; }
};

// The methods are those of NarrowIndex.
class WideIndex : public OpenIndex, public wide::Wide {
 public:
  static constexpr std::uint32_t kFeatures = Meta::kWideKeys;

  class Row {
   public:
    Row(const WideIndex& index, const Datum* values, const bool* nulls, const ItemPointerData& tid)
        : index_(index) {
      index.write_record(values, nulls, encode_tid(tid), true, record_.data());
      position_ = entry().position();
    }

    [[nodiscard]] const Position& position() const { return position_; }
    [[nodiscard]] Entry entry() const { return Entry::of(record_.data() + 1); }
    [[nodiscard]] bool has_null_key() const { return index_.has_null_key(entry(), 0); }
    [[nodiscard]] Position first_equal() const { return Position::of(entry().key()); }
    [[nodiscard]] Position last_equal() const { return Position::last_of(entry().key()); }

   private:
    const WideIndex& index_;
    Position position_;
    std::array<std::byte, kMaxRowStride + 1 + kFieldSlack> record_;
  };

  explicit WideIndex(Relation relation);

  [[nodiscard]] std::span<const WideColumn> columns() const { return {columns_.data(), count_}; }
  [[nodiscard]] std::span<const WideColumn> key_columns() const { return {columns_.data(), keys_}; }

  static bool equal_keys(const Entry& a, const Entry& b) { return same_key(a, b); }
  [[nodiscard]] bool has_null_key(const Entry& entry, std::size_t region) const;
  void decode(const Entry& entry, std::size_t region, IndexValues& out) const;

  // Values that are passed by reference are put in `uuids`.
  static void decode(std::span<const WideColumn> columns, const std::byte* row, Datum* values,
                     bool* nulls, std::byte* uuids) {
    for (const WideColumn& column : columns) {
      *nulls++ = row[column.offset] != wide::kValue;
      if (column.type == UUIDOID) {
        column.copy_uuid(row, uuids);
        *values++ = PointerGetDatum(std::exchange(uuids, uuids + UUID_LEN));
      } else {
        *values++ = column.datum_in(row);
      }
    }
  }

  // A row, and then whether it is dead.
  [[nodiscard]] std::size_t record_bytes() const { return layout.stride() + 1; }
  static std::size_t region_of(const bool* /*nulls*/) { return 0; }
  // Overwrites kFieldSlack bytes more.
  void write_record(const Datum* values, const bool* nulls, std::uint64_t tid, bool alive,
                    std::byte* record) const;
  [[nodiscard]] bool is_alive(const std::byte* record) const {
    return record[layout.stride()] == std::byte{0};
  }
  static Entry entry_in(const std::byte* record) { return Entry::of(record + 1); }

 private:
  std::size_t count_;
  std::size_t keys_;
  std::array<WideColumn, wide::kMaxColumns> columns_;
};

}  // namespace learned_bin
