// The tuple that an index-only scan of a general index hands out.
#pragma once

#include "am/keys/general/index.hpp"

namespace learned_bin {

template <class Index>
class ReturnedTuple;

// The methods are those for a narrow index.
template <>
class ReturnedTuple<GeneralIndex> {
 public:
  explicit ReturnedTuple(const GeneralIndex& index) : schema_(index.schema()) {}

  IndexTuple get() { return reinterpret_cast<IndexTuple>(tuple_.data()); }
  static void start_batch(const general::Position& /*position*/,
                          std::span<const general::Entry> /*entries*/) {}

  [[gnu::noinline]] void set(const general::Entry& entry) {
    const std::size_t count = schema_.columns().size();
    std::array<Datum, general::kMaxColumns> datums;
    std::array<bool, general::kMaxColumns> nulls;
    schema_.datums_of(entry.row, datums.data(), nulls.data(), DatumBuffer(datums_));
    const bool has_nulls = std::find(nulls.data(), &nulls[count], true) != &nulls[count];
    const unsigned short flags = has_nulls ? INDEX_NULL_MASK : 0;
    const std::size_t start = IndexInfoFindDataOffset(flags);
    TupleDesc shape = RelationGetDescr(schema_.index());
    const std::size_t size = heap_compute_data_size(shape, datums.data(), nulls.data());
    assert(start + size <= tuple_.size());
    std::memset(tuple_.data(), 0, start + size);
    uint16 kinds = 0;
    heap_fill_tuple(shape, datums.data(), nulls.data(), reinterpret_cast<char*>(&tuple_[start]),
                    size, &kinds, has_nulls ? reinterpret_cast<bits8*>(get() + 1) : nullptr);
    get()->t_info = static_cast<unsigned short>(
        MAXALIGN(start + size) | flags | ((kinds & HEAP_HASVARWIDTH) != 0 ? INDEX_VAR_MASK : 0));
  }

  void fill(const general::Entry& entry, TupleTableSlot& slot) {
    schema_.datums_of(entry.row, slot.tts_values, slot.tts_isnull, DatumBuffer(datums_));
  }

 private:
  // A column that is passed by value takes none of the Datums' room.
  static constexpr std::size_t kTupleBytes =
      DatumBuffer::kRowBytes + 16 * (general::kMaxColumns + 1);
  static_assert(kTupleBytes <= INDEX_SIZE_MASK);

  const IndexSchema& schema_;
  alignas(MAXIMUM_ALIGNOF) std::array<std::byte, DatumBuffer::kRowBytes> datums_;
  alignas(MAXIMUM_ALIGNOF) std::array<std::byte, kTupleBytes> tuple_;
};

}  // namespace learned_bin
