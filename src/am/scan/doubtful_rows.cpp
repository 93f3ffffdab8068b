#include "am/scan/doubtful_rows.hpp"

#include "learned_dict/page/narrow/entry_sort.hpp"

namespace learned_bin {
namespace {

// The room starts small, so that dead rows are noticed early.
constexpr std::size_t kFirstRoom = 256;
constexpr std::size_t kGrowth = 16;
constexpr std::size_t kMostRoom = std::size_t{1} << 24;

}  // namespace

void DoubtfulRows::aim_at(IndexScanDesc scan, Taker* taker) {
  assert(waiting_ == 0 && IsMVCCSnapshot(scan->xs_snapshot));
  release();
  scan_ = scan;
  taker_ = taker;
  sampled_ = dead_in_sample_ = to_refuse_ = 0;
}

void DoubtfulRows::release() {
  if (row_ != nullptr) ExecDropSingleTupleTableSlot(std::exchange(row_, nullptr));
}

void DoubtfulRows::make_room() {
  if (waiting_ > 0) look_up();
  if (to_refuse_ > 0 && !room_.empty()) return;
  const std::size_t row_bytes =
      std::max(2 * sizeof(page::Entry), taker_ != nullptr ? taker_->bytes_for_row() : 0);
  const std::size_t affordable =
      std::min(static_cast<std::size_t>(work_mem) * 1024 / row_bytes, kMostRoom);
  const std::size_t size = std::max(kFirstRoom, std::min(kGrowth * room_.size(), affordable));
  if (size <= room_.size()) return;
  if (!room_.empty()) pfree(room_.data());
  room_ = allocate<page::Entry>(2 * size, owner_).first(size);
}

void DoubtfulRows::look_up() {
  if (row_ == nullptr) {
    MemoryContext caller = MemoryContextSwitchTo(owner_);
    row_ = table_slot_create(scan_->heapRelation, nullptr);
    MemoryContextSwitchTo(caller);
  }
  const std::span<page::Entry> rows = room_.first(std::exchange(waiting_, 0));
  page::EntrySort([] { CHECK_FOR_INTERRUPTS(); })(rows, room_.data() + room_.size());
  for (const page::Entry& row : rows) {
    CHECK_FOR_INTERRUPTS();
    ItemPointerData tid = decode_tid(ListedRow(row).tid());
    bool has_more = false;
    bool is_dead = false;
    if (table_index_fetch_tuple(scan_->xs_heapfetch, &tid, scan_->xs_snapshot, row_, &has_more,
                                &is_dead)) {
      ++visible_;
      if (taker_ != nullptr) taker_->take(row_);
    }
    dead_in_sample_ += is_dead ? 1 : 0;
  }
  ExecClearTuple(row_);
  fetches_ += rows.size();

  // Unless their entries are marked, every later count would look the dead rows up again.
  sampled_ += rows.size();
  if (sampled_ < kFirstRoom) return;
  if (2 * dead_in_sample_ > sampled_ && !scan_->xactStartedInRecovery) {
    to_refuse_ = kGrowth * sampled_;
  }
  sampled_ = dead_in_sample_ = 0;
}

}  // namespace learned_bin
