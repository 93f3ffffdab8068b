#include "am/scan/chunk_reader.hpp"

#include "am/scan/cursor.hpp"
#include "am/scan/leaf_chunk.hpp"
#include "am/scan/scan.hpp"

namespace learned_bin {
namespace {

// These take entries of one region, and its number.

template <KeyFamily Index>
void collect_decoded(const Index& index, std::span<const EntryOf<Index>> entries,
                     std::size_t region, RowCollector& collector) {
  for (const auto& entry : entries) {
    IndexValues values;
    index.decode(entry, region, values);
    collector.add(values.datums.data(), values.nulls.data());
  }
}

template <KeyFamily Index>
void collect_entries(const Index& index, std::span<const EntryOf<Index>> entries,
                     std::size_t region, RowCollector& collector) {
  collect_decoded(index, entries, region, collector);
}

void collect_entries(const NarrowIndex& index, std::span<const page::Entry> entries,
                     std::size_t region, RowCollector& collector) {
  const Oid type = index.type();
  collector.add_all(entries, [=](const page::Entry& entry, int /*column*/, bool& is_null) {
    is_null = region > 0;
    return datum_of(from_ordered(entry.key), type);
  });
}

void collect_entries(const WideIndex& index, std::span<const wide::Entry> entries,
                     std::size_t region, RowCollector& collector) {
  if (collector.has_references()) return collect_decoded(index, entries, region, collector);
  const WideColumn* columns = index.columns().data();
  collector.add_all(entries, [=](const wide::Entry& entry, int column, bool& is_null) {
    is_null = entry.row[columns[column].offset] != wide::kValue;
    return columns[column].datum_in(entry.row);
  });
}

template <KeyFamily Index>
std::size_t region_of_batch(Batch<Index>& batch) {
  if constexpr (std::is_same_v<Index, NarrowIndex>) {
    return Conditions<Index>::position_at(batch.covered().first) >= page::kNullRegion ? 1 : 0;
  } else {
    static_assert(Index::kRegionEnds.size() == 1);
    return 0;
  }
}

}  // namespace

bool ChunkReader::can_read(IndexScanDesc scan, TupleDesc shape, std::span<const int> wanted) {
  if (scan == nullptr || scan->indexRelation->rd_indam->amgettuple != next_row ||
      !scan->xs_want_itup || !IsMVCCSnapshot(scan->xs_snapshot)) {
    return false;
  }
  // A value must be the same whether it comes from the index or from the table.
  return std::ranges::all_of(wanted, [&](int column) {
    return scan->indexRelation->rd_index->indkey.values[column] > 0 &&
           TupleDescAttr(scan->indexRelation->rd_att, column)->attlen ==
               TupleDescAttr(shape, column)->attlen;
  });
}

ChunkReader::ChunkReader(IndexScanDesc scan, ScanDirection direction, TupleDesc shape,
                         std::span<const int> wanted, ChunkTaker& taker)
    : scan_(scan),
      direction_(direction),
      wanted_(wanted),
      taker_(taker),
      collector_(shape, wanted, taker) {
  assert(can_read(scan, shape, wanted));
  visible_.aim_at(scan->heapRelation);
  doubtful_.aim_at(scan, this);
}

bool ChunkReader::read() {
  return with_cursor(scan_, [&](auto& cursor) { return read_on(cursor); });
}

void ChunkReader::settle() {
  doubtful_.take_visible();
  collector_.flush();
}

void ChunkReader::release() {
  visible_.release();
  doubtful_.release();
  // A cursor may pause for long, and VACUUM's replay would wait for the pin on the table.
  table_index_fetch_reset(scan_->xs_heapfetch);
}

template <class Cursor>
bool ChunkReader::read_on(Cursor& cursor) {
  const bool forward = cursor.goes_forward(direction_);
  if (cursor.rest(forward).empty()) {
    Stretch<typename Cursor::Coordinate> stretch;
    if (!cursor.find_batch(forward, stretch)) return false;
    if constexpr (std::is_same_v<Cursor, learned_bin::Cursor<WideIndex>>) {
      if (forward && read_leaf(cursor, stretch)) return true;
    }
    if (!cursor.read_batch(stretch, forward)) return true;
  }
  return !cursor.batch().uncertain() && read_batch(cursor, forward);
}

// False if it stops at a row that is to go through the scan.
template <class Cursor>
bool ChunkReader::read_batch(Cursor& cursor, bool forward) {
  const auto rest = cursor.rest(forward);
  assert(cursor.batch().is_pinned());
  const bool has_read_map = cursor.batch().guards_standby();
  const std::size_t region = region_of_batch(cursor.batch());
  const auto entry_at = [&](std::size_t at) -> const auto& {
    return rest[forward ? at : rest.size() - 1 - at];
  };
  BlockNumber settled = InvalidBlockNumber;
  std::size_t passed = 0;
  for (;; ++passed) {
    const std::size_t first = passed;
    for (; passed < rest.size() && !entry_at(passed).dead; ++passed) {
      const BlockNumber block = block_of(entry_at(passed).tid);
      if (!has_read_map && block != settled && !is_settled(block)) break;
      settled = block;
    }
    collect_entries(cursor.index(),
                    rest.subspan(forward ? first : rest.size() - passed, passed - first), region,
                    collector_);
    if (passed == rest.size() || !doubtful_.put_aside(entry_at(passed).tid)) break;
  }
  cursor.pass(passed, forward);
  count_entries(passed);
  return passed == rest.size();
}

bool ChunkReader::is_settled(BlockNumber block) {
  if (!visible_.has(block)) return false;
  if (!IsolationIsSerializable()) return true;
  // Only this lock can meet a delete, and one that came just before it has cleared the bit.
  PredicateLockPage(scan_->heapRelation, block, scan_->xs_snapshot);
  return visible_.has(block);
}

// Reads the leaf at which the stretch starts, if all of its entries are this process's to return.
template <class Cursor, class Stretch>
bool ChunkReader::read_leaf(Cursor& cursor, const Stretch& stretch) {
  if (stretch.uncertain || stretch.filtered || IsolationIsSerializable()) return false;
  const WideIndex& index = cursor.index();
  Covered<wide::Position> covered;
  const auto lies_within = [&](const wide::Fences& fences) {
    covered = {fences.low, before(fences.high)};
    return stretch.first <= covered.first && covered.last <= stretch.last &&
           covered.last <= cursor.stop_towards(true);
  };
  if (!lies_within(guess_route(index, stretch.first).leaf_fences())) return false;
  if (leaf_ == nullptr) {
    MemoryContext caller = MemoryContextSwitchTo(owner_);
    leaf_ = new (allocate<LeafChunk>(1).data()) LeafChunk(index, wanted_);
    MemoryContextSwitchTo(caller);
  }

  const Buffer buffer = lock_leaf(index, stretch.first, LeafLock::kShare);
  refuse_old_snapshot(scan_, buffer);
  const auto leaf = index.leaf(page_of(buffer));
  bool suits = leaf.kind() == Kind::kBfeLeaf && leaf.dead() == 0 && lies_within(leaf.fences());
  if (suits) leaf_->copy(page_of(buffer));
  // The pin holds VACUUM off while the map is read, but not its replay.
  if (!scan_->xactStartedInRecovery) LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
  suits = suits && leaf_->sift(visible_);
  if (scan_->xactStartedInRecovery) LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
  ReleaseBuffer(buffer);
  if (!suits || (doubtful_.is_refusing() && !leaf_->doubtful_tids().empty())) return false;

  cursor.jump_past(covered);
  const Chunk chunk = leaf_->unpack();
  if (chunk.rows.size > 0) taker_.take(chunk);
  collect_entries(index, leaf_->tail(), 0, collector_);
  for (const std::uint64_t tid : leaf_->doubtful_tids()) doubtful_.insist_on(tid);
  count_entries(chunk.rows.size + leaf_->tail().size() + leaf_->doubtful_tids().size());
  return true;
}

void ChunkReader::count_entries(std::size_t count) {
  entries_ += count;
  pgstat_count_index_tuples(scan_->indexRelation, static_cast<int64>(count));
}

// All versions of a row that one entry leads to have the same values in the index's columns.
void ChunkReader::take(TupleTableSlot* table_row) {
  std::array<Datum, INDEX_MAX_KEYS> values;
  std::array<bool, INDEX_MAX_KEYS> nulls;
  const int16* columns = scan_->indexRelation->rd_index->indkey.values;
  for (const int at : wanted_) values[at] = slot_getattr(table_row, columns[at], &nulls[at]);
  collector_.add(values.data(), nulls.data());
}

// Each row may start a group, with a copy of its values.
std::size_t ChunkReader::bytes_for_row() const {
  Relation index = scan_->indexRelation;
  std::size_t bytes = 0;
  for (const int at : wanted_) {
    if (TupleDescAttr(index->rd_att, at)->attbyval) continue;
    bytes += get_attavgwidth(index->rd_index->indrelid, index->rd_index->indkey.values[at]);
  }
  return bytes;
}

}  // namespace learned_bin
