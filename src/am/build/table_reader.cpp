// The server's build scan takes a lock and fills a slot for each row, which costs more than all the
// rest of a build. So pages whose rows are all plainly live or plainly dead are read here, and any
// doubt is left to the server.
#include "am/build/table_reader.hpp"

#include "am/keys/key_type.hpp"

namespace learned_bin {
namespace {

constexpr BlockNumber kChunkBlocks = 256;

void spool_row(Relation index, ItemPointer tid, Datum* values, bool* is_null, bool alive,
               void* spool) {
  static_cast<Spool*>(spool)->add(position_of(index, values[0], is_null[0], *tid), alive);
}

// Adds to the table's seq_scan and seq_tup_read.
void count_reading(Relation table, int scans, std::size_t rows) {
  if (!pgstat_should_count_relation(table)) return;
#if PG_VERSION_NUM >= 160000
  table->pgstat_info->counts.numscans += scans;
  table->pgstat_info->counts.tuples_returned += static_cast<int64>(rows);
#else
  table->pgstat_info->t_counts.t_numscans += scans;
  table->pgstat_info->t_counts.t_tuples_returned += static_cast<int64>(rows);
#endif
}

class PageReader {
 public:
  PageReader(Relation table, Relation index, const IndexInfo& info)
      : table_(table),
        index_(index),
        column_(info.ii_IndexAttrNumbers[0]),
        horizon_(GetOldestNonRemovableTransactionId(table)),
        strategy_(GetAccessStrategy(BAS_BULKREAD)) {}

  // The positions of the block's live rows; nothing if some row is neither live nor dead.
  std::optional<std::span<const Position>> read(BlockNumber block) {
    const Buffer buffer = ReadBufferExtended(table_, MAIN_FORKNUM, block, RBM_NORMAL, strategy_);
    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    const std::optional<std::size_t> count = read_rows(buffer, block);
    UnlockReleaseBuffer(buffer);
    if (!count) return std::nullopt;
    return std::span<const Position>(rows_.data(), *count);
  }

 private:
  HTSV_Result state_of(HeapTupleData& row, Buffer buffer) const {
    constexpr uint16 kSettled = HEAP_XMIN_COMMITTED | HEAP_XMAX_INVALID;
    if ((row.t_data->t_infomask & kSettled) == kSettled) return HEAPTUPLE_LIVE;
    return HeapTupleSatisfiesVacuum(&row, horizon_, buffer);
  }

  std::optional<std::size_t> read_rows(Buffer buffer, BlockNumber block) {
    Page page = BufferGetPage(buffer);
    const OffsetNumber last = PageGetMaxOffsetNumber(page);
    if (last > MaxHeapTuplesPerPage) return std::nullopt;
    bool have_roots = false;
    std::size_t count = 0;
    std::size_t dead = 0;
    HeapTupleData row{};
    row.t_tableOid = RelationGetRelid(table_);
    for (OffsetNumber offset = FirstOffsetNumber; offset <= last; ++offset) {
      ItemId item = PageGetItemId(page, offset);
      if (!ItemIdIsNormal(item)) continue;
      row.t_data = reinterpret_cast<HeapTupleHeader>(PageGetItem(page, item));
      row.t_len = ItemIdGetLength(item);
      row.t_self = decode_tid(make_tid(block, offset));
      const HTSV_Result state = state_of(row, buffer);
      if (state == HEAPTUPLE_DEAD) {
        ++dead;
        continue;
      }
      if (state != HEAPTUPLE_LIVE) return std::nullopt;

      // An index refers to a chain of HOT updates by its first item.
      OffsetNumber root = offset;
      if (HeapTupleIsHeapOnly(&row)) {
        if (!std::exchange(have_roots, true)) heap_get_root_tuples(page, roots_.data());
        root = roots_[offset - 1];
        if (root == InvalidOffsetNumber) return std::nullopt;
      }
      bool is_null = false;
      const Datum value = heap_getattr(&row, column_, RelationGetDescr(table_), &is_null);
      rows_[count++] = position_of(index_, value, is_null, decode_tid(make_tid(block, root)));
    }
    count_reading(table_, 0, count + dead);
    return count;
  }

  std::array<Position, MaxHeapTuplesPerPage> rows_{};
  std::array<OffsetNumber, MaxHeapTuplesPerPage> roots_{};
  Relation table_;
  Relation index_;
  AttrNumber column_;
  TransactionId horizon_;
  BufferAccessStrategy strategy_;
};

}  // namespace

bool can_read_directly(Relation table, const IndexInfo& info) {
  return table->rd_tableam == GetHeapamTableAmRoutine() && !info.ii_Concurrent &&
         info.ii_Predicate == NIL && info.ii_IndexAttrNumbers[0] > 0;
}

double spool_directly(Relation table, Relation index, IndexInfo* info, BlockQueue& blocks,
                      Spool& spool) {
  PageReader reader(table, index, *info);
  pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_TOTAL, blocks.end);
  count_reading(table, 1, 0);
  double live_rows = 0;
  for (;;) {
    const uint64 first = pg_atomic_fetch_add_u64(&blocks.next, kChunkBlocks);
    pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE,
                                 static_cast<int64>(std::min<uint64>(first, blocks.end)));
    if (first >= blocks.end) return live_rows;
    const auto end = static_cast<BlockNumber>(std::min<uint64>(first + kChunkBlocks, blocks.end));
    for (auto block = static_cast<BlockNumber>(first); block < end; ++block) {
      CHECK_FOR_INTERRUPTS();
      const std::optional<std::span<const Position>> rows = reader.read(block);
      if (!rows) {
        live_rows += table_index_build_range_scan(table, index, info, false, false, false, block,
                                                  end - block, spool_row, &spool, nullptr);
        count_reading(table, -1, 0);  // that was part of this scan
        break;
      }
      for (const Position position : *rows) spool.add(position, true);
      live_rows += static_cast<double>(rows->size());
    }
  }
}

double spool_through_server(Relation table, Relation index, IndexInfo* info, TableScanDesc scan,
                            Spool& spool) {
  return table_index_build_scan(table, index, info, true, !IsParallelWorker(), spool_row, &spool,
                                scan);
}

}  // namespace learned_bin
