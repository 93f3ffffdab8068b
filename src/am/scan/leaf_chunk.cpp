#include "am/scan/leaf_chunk.hpp"

#include "learned_dict/page/block_range.hpp"

namespace learned_bin {
namespace {

static_assert(std::is_same_v<Datum, std::uint64_t>);

// To sift an entry takes as long as to read the visibility map for this many blocks.
constexpr std::uint64_t kBlocksWorthSifting = 256;

std::size_t field_at(const wide::Layout& layout, std::size_t offset) {
  const auto fields = layout.fields();
  return std::ranges::find(fields, offset, &wide::Field::offset) - fields.begin();
}

}  // namespace

LeafChunk::LeafChunk(const WideIndex& index, std::span<const int> wanted)
    : index_(index),
      stores_(allocate<Store>(wanted.size())),
      columns_(allocate_zeroed<ChunkColumn>(index.columns().size())),
      tids_(allocate<std::uint64_t>(kMaxLeafEntries)),
      scratch_(allocate<std::uint64_t>(kMaxPacked)),
      settled_(allocate<RowNumber>(kMaxPacked)),
      tail_rows_(allocate_bytes(kMaxTail * index.row_stride() + 2 * kFieldSlack)) {
  for (std::size_t at = 0; at < wanted.size(); ++at) {
    const WideColumn& column = index.columns()[wanted[at]];
    stores_[at] = {wanted[at],
                   field_at(index.layout, column.offset),
                   field_at(index.layout, column.variant),
                   allocate<Datum>(kMaxPacked).data(),
                   allocate<bool>(kMaxPacked).data(),
                   column.type == UUIDOID ? allocate<pg_uuid_t>(kMaxPacked).data() : nullptr};
  }
}

bool LeafChunk::sift(VisibleBlocks& visible) {
  packed_.emplace(index_.layout, page_.data());
  if (!packed_->bins_ascend() || !expand_tail()) return false;
  doubtful_ = 0;
  rows_ = {nullptr, packed_->size()};
  if (visible.has_all(page::block_range(index_, page_.data()),
                      (rows_.size + tail_size_) * kBlocksWorthSifting)) {
    if (view<wide::BfeHead>(page_.data()).gone() > 0) sift_packed(nullptr);
    return true;
  }
  sift_packed(&visible);
  std::size_t kept = 0;
  for (const wide::Entry entry : tail()) {
    if (visible.has(block_of(entry.tid))) {
      tail_[kept++] = entry;
    } else {
      tids_[doubtful_++] = entry.tid;
    }
  }
  tail_size_ = kept;
  return true;
}

bool LeafChunk::expand_tail() {
  tail_size_ = view<wide::BfeHead>(page_.data()).tail_size();
  if (tail_size_ == 0) return true;
  const wide::BfeLeaf leaf(index_.layout, page_.data());
  const std::optional<wide::SlotMask> mask = leaf.tail_mask();
  if (!mask) return false;
  for (std::size_t at = 0; at < tail_size_; ++at) {
    std::byte* row = index_.layout.start_row(tail_rows_ + at * index_.row_stride());
    mask->expand(page_.data() + leaf.slot_start(at), row);
    tail_[at] = wide::Entry::of(row);
  }
  return true;
}

// Takes null if all of the table's pages are known to be all-visible.
void LeafChunk::sift_packed(VisibleBlocks* visible) {
  const auto& head = view<wide::BfeHead>(page_.data());
  const std::byte* gone = head.gone() > 0 ? page_.data() + head.packed_end : nullptr;
  const std::uint64_t first_block = head.tid.first_block;
  const std::uint64_t offsets = head.tid.offsets;
  // Exact, since a 48-bit number is divided by a 16-bit one.
  const std::uint64_t reciprocal = kMaxOrdered / offsets + 1;
  const std::uint64_t* codes = scratch_.data();
  if (visible != nullptr) packed_->unpack_tid_codes(scratch_.data());
  RowNumber* settled = settled_.data();
  std::uint64_t* doubtful = tids_.data();
  for (std::size_t slot = 0, end = packed_->size(); slot < end; ++slot) {
    if (gone != nullptr && page::test_bit(gone, slot)) continue;
    if (visible != nullptr) {
      const auto blocks = static_cast<std::uint64_t>(Uint128{codes[slot]} * reciprocal >> 64);
      if (!visible->has(static_cast<BlockNumber>(first_block + blocks))) {
        *doubtful++ = make_tid(first_block + blocks, codes[slot] - blocks * offsets + 1) & kMaxTid;
        continue;
      }
    }
    *settled++ = static_cast<RowNumber>(slot);
  }
  doubtful_ = static_cast<std::size_t>(doubtful - tids_.data());
  const auto count = static_cast<std::size_t>(settled - settled_.data());
  rows_ = {count < packed_->size() ? settled_.data() : nullptr, count};
}

Chunk LeafChunk::unpack() {
  if (rows_.size == 0) return {columns_, rows_};
  for (const Store& store : stores_) columns_[store.column] = unpack_column(store);
  return {columns_, rows_};
}

ChunkColumn LeafChunk::unpack_column(const Store& store) {
  constexpr auto kValueMarker = std::to_integer<std::uint64_t>(wide::kValue);
  const wide::PackedColumns& packed = *packed_;
  const WideColumn& column = index_.columns()[store.column];
  const std::size_t marker = store.marker_field;
  if (!packed.varies(marker) && !packed.varies(marker + 1) &&
      (column.type != UUIDOID || !packed.varies(marker + 2)) &&
      (column.variant == 0 || !packed.varies(store.variant_field))) {
    const std::byte* least_row = page_.data() + wide::fences_end(index_.layout.position_bytes());
    WideIndex::decode({&column, 1}, least_row, store.values, store.nulls,
                      reinterpret_cast<std::byte*>(store.uuids));
    return {store.values, store.nulls[0] ? store.nulls : nullptr, true};
  }
  unpack_values(store, column);
  if (!packed.varies(marker) && packed.least(marker) == kValueMarker) {
    return {store.values, nullptr, false};
  }
  const std::uint64_t* markers = scratch_.data();
  packed.unpack(marker, 0, scratch_.data());
  bool* nulls = store.nulls;
  for (std::size_t slot = 0, end = packed.size(); slot < end; ++slot) {
    nulls[slot] = markers[slot] != kValueMarker;
  }
  return {store.values, nulls, false};
}

// As WideColumn does it for one row.
void LeafChunk::unpack_values(const Store& store, const WideColumn& column) {
  const wide::PackedColumns& packed = *packed_;
  const std::span<Datum> values(store.values, packed.size());
  const std::size_t field = store.marker_field + 1;
  if (column.type == UUIDOID) {
    packed.unpack(field, 0, values.data());
    packed.unpack(field + 1, 0, scratch_.data());
    for (std::size_t slot = 0; slot < values.size(); ++slot) {
      auto* bytes = reinterpret_cast<std::byte*>(&store.uuids[slot]);
      page::store_big(bytes, 8, values[slot] ^ column.inversion());
      page::store_big(bytes + 8, 8, scratch_[slot] ^ column.inversion());
      values[slot] = PointerGetDatum(bytes);
    }
    return;
  }
  const auto least = static_cast<std::uint64_t>(all_ordinals(column.type).first);
  packed.unpack(field, least, values.data());
  if (least == 0) {
    const unsigned unused_bits = 64 - 8 * column.width;
    for (Datum& value : values) {
      value = static_cast<std::int64_t>((value ^ column.inversion()) << unused_bits) >> unused_bits;
    }
  } else if (column.descending) {
    for (Datum& value : values) value = ~value;
  }
  if (column.variant == 0) return;
  packed.unpack(store.variant_field, 0, scratch_.data());
  for (std::size_t slot = 0; slot < values.size(); ++slot) {
    values[slot] = datum_of(static_cast<std::int64_t>(values[slot] ^ scratch_[slot]), column.type);
  }
}

}  // namespace learned_bin
