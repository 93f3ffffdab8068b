// The index tuple that an index-only scan hands out, filled in again for each row.
#pragma once

#include "am/keys/families.hpp"
#include "am/keys/general/returned_tuple.hpp"

namespace learned_bin {

template <>
class alignas(MAXIMUM_ALIGNOF) ReturnedTuple<NarrowIndex> {
 public:
  explicit ReturnedTuple(const NarrowIndex& index)
      : type_(index.type()), unused_bits_(64 - 8 * width_of(type_)) {}

  IndexTuple get() { return &header_; }

  // Takes a position in the region that the entries come from.
  void start_batch(page::Position position, std::span<const page::Entry> /*entries*/) {
    const bool is_null = position >= page::kNullRegion;
    header_.t_info = (sizeof header_ + sizeof body_) | (is_null ? INDEX_NULL_MASK : 0);
    converts_ = !is_null && is_float_type(type_);
  }

  void set(const page::Entry& entry) {
    static_assert((from_ordered(0) & 1) == 0, "a NULL's key of 0 must make its bitmap");
    body_ = Int64GetDatum(from_ordered(entry.key));
    if (converts_) [[unlikely]]
      body_ = datum_of(from_ordered(entry.key), type_);
  }

  // Gives the values that the executor would read from the tuple.
  void fill(const page::Entry& entry, TupleTableSlot& slot) {
    set(entry);
    slot.tts_values[0] = Int64GetDatum(DatumGetInt64(body_ << unused_bits_) >> unused_bits_);
    slot.tts_isnull[0] = IndexTupleHasNulls(&header_);
  }

 private:
  IndexTupleData header_{};
  // Either the value, whose low bytes serve for a narrower type, or a bitmap that says NULL.
  Datum body_ = 0;
  Oid type_;
  std::uint8_t unused_bits_;
  bool converts_ = false;
};

template <>
class ReturnedTuple<WideIndex> {
 public:
  // `index` must outlive it.
  explicit ReturnedTuple(const WideIndex& index)
      : columns_(index.columns()),
        has_payload_(index.layout.row_bytes() > index.layout.position_bytes()) {}

  IndexTuple get() { return reinterpret_cast<IndexTuple>(bytes_.data()); }
  void start_batch(const wide::Position& /*position*/, std::span<const wide::Entry> entries) {
    all_alike_ = entries.size() > 2 && !has_payload_ && same_key(entries.front(), entries.back());
    has_values_ = false;
  }

  // Out of line and by value, or the step that scans of both families share would need a frame.
  [[gnu::noinline]] void set(wide::Entry entry) {
    has_values_ = false;
    std::uint32_t present = 0;
    for (std::size_t at = 0; at < columns_.size(); ++at) {
      present |= (entry.row[columns_[at].offset] == wide::kValue ? 1U : 0U) << at;
    }
    const bool has_nulls = present != page::low_mask(columns_.size());
    const unsigned short flags = has_nulls ? INDEX_NULL_MASK : 0;
    std::size_t end = IndexInfoFindDataOffset(flags);
    if (has_nulls) std::memcpy(&bytes_[sizeof(IndexTupleData)], &present, sizeof present);
    for (std::size_t at = 0; at < columns_.size(); ++at) {
      if ((present >> at & 1) == 0) continue;
      const WideColumn& column = columns_[at];
      // Each of the types is aligned to its width, and a uuid not at all.
      if (column.type == UUIDOID) {
        column.copy_uuid(entry.row, &bytes_[end]);
      } else {
        end = TYPEALIGN(column.width, end);
        const Datum datum = column.datum_in(entry.row);
        std::memcpy(&bytes_[end], &datum, sizeof datum);
      }
      end += column.width;
    }
    get()->t_info = static_cast<unsigned short>(MAXALIGN(end) | flags);
  }

  void fill(wide::Entry entry, TupleTableSlot& slot) {
    const std::span<const WideColumn> columns = columns_;
    Datum* values = slot.tts_values;
    bool* nulls = slot.tts_isnull;
    if (!all_alike_) return WideIndex::decode(columns, entry.row, values, nulls, bytes_.data());
    if (!has_values_) keep_values(entry);
    for (std::size_t at = 0; at < columns.size(); ++at) {
      values[at] = values_[at];
      nulls[at] = nulls_[at];
    }
  }

 private:
  static_assert(sizeof(IndexAttributeBitMapData) == sizeof(std::uint32_t));

  [[gnu::noinline]] void keep_values(wide::Entry entry) {
    WideIndex::decode(columns_, entry.row, values_.data(), nulls_.data(), bytes_.data());
    has_values_ = true;
  }

  std::span<const WideColumn> columns_;
  bool has_payload_;
  bool all_alike_ = false;   // the batch's rows have the same values
  bool has_values_ = false;  // which are then decoded once
  std::array<Datum, wide::kMaxColumns> values_;
  std::array<bool, wide::kMaxColumns> nulls_;
  // Padding at most doubles the values.
  alignas(MAXIMUM_ALIGNOF) std::array<std::byte, 2 * wide::kMaxValueBytes + 32> bytes_;
};

}  // namespace learned_bin
