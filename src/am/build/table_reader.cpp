// The server's build scan takes a lock and fills a slot for each row, which costs more than all the
// rest of a build. So pages whose rows are all plainly live or plainly dead are read here, and any
// doubt is left to the server.
#include "am/build/table_reader.hpp"
#include "am/server/versions.hpp"

namespace learned_bin {
namespace {

constexpr BlockNumber kChunkBlocks = 256;

template <KeyFamily Index>
struct Destination {
  const Index& index;
  Spool& spool;

  static void add(Relation /*index*/, ItemPointer tid, Datum* values, bool* nulls, bool alive,
                  void* self) {
    const auto& to = *static_cast<Destination*>(self);
    to.spool.add(to.index, values, nulls, encode_tid(*tid), alive);
  }
};

class PageReader {
 public:
  PageReader(Relation table, const IndexInfo& info)
      : table_(table),
        columns_(info.ii_IndexAttrNumbers, static_cast<std::size_t>(info.ii_NumIndexAttrs)),
        horizon_(GetOldestNonRemovableTransactionId(table)),
        strategy_(GetAccessStrategy(BAS_BULKREAD)) {}

  // Spools the block's live rows and returns their number; or nothing, with none spooled, if some
  // row is neither live nor dead.
  template <KeyFamily Index>
  std::optional<std::size_t> read(BlockNumber block, Destination<Index> to) {
    const Buffer buffer = ReadBufferExtended(table_, MAIN_FORKNUM, block, RBM_NORMAL, strategy_);
    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    const std::optional<std::size_t> count = find_rows(buffer, block);
    // The pin keeps the rows in place, and spooling may write a file.
    LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
    std::array<Datum, INDEX_MAX_KEYS> values;
    std::array<bool, INDEX_MAX_KEYS> nulls;
    for (HeapTupleData& row : std::span(rows_).first(count.value_or(0))) {
      std::size_t at = 0;
      do {
        values[at] = heap_getattr(&row, columns_[at], RelationGetDescr(table_), &nulls[at]);
      } while (++at < columns_.size());
      to.spool.add(to.index, values.data(), nulls.data(), encode_tid(row.t_self), true);
    }
    ReleaseBuffer(buffer);
    return count;
  }

 private:
  HTSV_Result state_of(HeapTupleData& row, Buffer buffer) const {
    constexpr uint16 kSettled = HEAP_XMIN_COMMITTED | HEAP_XMAX_INVALID;
    if ((row.t_data->t_infomask & kSettled) == kSettled) return HEAPTUPLE_LIVE;
    return HeapTupleSatisfiesVacuum(&row, horizon_, buffer);
  }

  std::optional<std::size_t> find_rows(Buffer buffer, BlockNumber block) {
    Page page = BufferGetPage(buffer);
    const OffsetNumber last = PageGetMaxOffsetNumber(page);
    if (last > MaxHeapTuplesPerPage) return std::nullopt;
    bool have_roots = false;
    std::size_t count = 0;
    std::size_t dead = 0;
    for (OffsetNumber offset = FirstOffsetNumber; offset <= last; ++offset) {
      ItemId item = PageGetItemId(page, offset);
      if (!ItemIdIsNormal(item)) continue;
      HeapTupleData& row = rows_[count];
      row.t_tableOid = RelationGetRelid(table_);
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
      if (HeapTupleIsHeapOnly(&row)) {
        if (!std::exchange(have_roots, true)) heap_get_root_tuples(page, roots_.data());
        row.t_self.ip_posid = roots_[offset - 1];
        if (row.t_self.ip_posid == InvalidOffsetNumber) return std::nullopt;
      }
      ++count;
    }
    count_reading(table_, 0, count + dead);
    return count;
  }

  std::array<HeapTupleData, MaxHeapTuplesPerPage> rows_{};
  std::array<OffsetNumber, MaxHeapTuplesPerPage> roots_{};
  Relation table_;
  std::span<const AttrNumber> columns_;
  TransactionId horizon_;
  BufferAccessStrategy strategy_;
};

template <KeyFamily Index>
double read_blocks(Relation table, IndexInfo* info, BlockQueue& blocks, Destination<Index> to) {
  PageReader reader(table, *info);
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
      const std::optional<std::size_t> rows = reader.read(block, to);
      if (!rows) {
        live_rows += table_index_build_range_scan(table, to.index, info, false, false, false, block,
                                                  end - block, to.add, &to, nullptr);
        count_reading(table, -1, 0);  // that was part of this scan
        break;
      }
      live_rows += static_cast<double>(*rows);
    }
  }
}

}  // namespace

bool can_read_directly(Relation table, const IndexInfo& info) {
  return table->rd_tableam == GetHeapamTableAmRoutine() && !info.ii_Concurrent &&
         info.ii_Predicate == NIL &&
         std::all_of(info.ii_IndexAttrNumbers, info.ii_IndexAttrNumbers + info.ii_NumIndexAttrs,
                     [](AttrNumber column) { return column > 0; });
}

double spool_directly(Relation table, Relation index, IndexInfo* info, BlockQueue& blocks,
                      Spool& spool) {
  return with_family(index, [&]<class Index>(const Index& opened) {
    return read_blocks<Index>(table, info, blocks, {opened, spool});
  });
}

double spool_through_server(Relation table, Relation index, IndexInfo* info, TableScanDesc scan,
                            Spool& spool, bool shows_progress) {
  return with_family(index, [&]<class Index>(const Index& opened) {
    Destination<Index> to{opened, spool};
    return table_index_build_scan(table, index, info, true, shows_progress, to.add, &to, scan);
  });
}

}  // namespace learned_bin
