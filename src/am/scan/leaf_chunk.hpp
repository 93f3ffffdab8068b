// A whole wide BFE leaf as a chunk, unpacked from a copy of its page with no row in between.
#pragma once

#include "am/keys/wide/index.hpp"
#include "am/scan/chunk.hpp"
#include "am/server/visible_blocks.hpp"
#include "learned_dict/page/wide/packed_columns.hpp"

namespace learned_bin {

class LeafChunk {
 public:
  // `wanted` are numbers of the index's columns, from 0. Both must outlive it.
  LeafChunk(const WideIndex& index, std::span<const int> wanted);

  // Takes a plausible BFE leaf that has no entry marked dead.
  void copy(const std::byte* page) { std::memcpy(page_.data(), page, kPageBytes); }

  // Parts its entries by whether their table pages are all-visible, so the leaf must still be held
  // as VisibleBlocks asks. False if it is damaged.
  [[nodiscard]] bool sift(VisibleBlocks& visible);

  [[nodiscard]] std::span<const std::uint64_t> doubtful_tids() const {
    return tids_.first(doubtful_);
  }
  // These two have the other entries.
  [[nodiscard]] std::span<const wide::Entry> tail() const { return {tail_.data(), tail_size_}; }
  Chunk unpack();

 private:
  struct Store {
    int column;
    std::size_t marker_field;  // those of the value follow it
    std::size_t variant_field;
    Datum* values;
    bool* nulls;
    pg_uuid_t* uuids;
  };

  bool expand_tail();
  void sift_packed(VisibleBlocks* visible);
  ChunkColumn unpack_column(const Store& store);
  void unpack_values(const Store& store, const WideColumn& column);

  const WideIndex& index_;
  std::span<Store> stores_;
  std::span<ChunkColumn> columns_;
  std::span<std::uint64_t> tids_;
  std::span<std::uint64_t> scratch_;
  std::span<RowNumber> settled_;
  std::byte* tail_rows_;
  std::optional<wide::PackedColumns> packed_;
  Selection rows_{};
  std::size_t doubtful_ = 0;
  std::size_t tail_size_ = 0;
  std::array<wide::Entry, kMaxTail> tail_;
  alignas(MAXIMUM_ALIGNOF) std::array<std::byte, kPageBytes> page_;
};

}  // namespace learned_bin
