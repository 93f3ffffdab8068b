#include "am/scan/scan.hpp"

#include "am/scan/cursor.hpp"

namespace learned_bin {
namespace {

template <KeyFamily Index>
AnyCursor* make_cursor(IndexScanDesc scan) {
  void* allocation = nullptr;
  void* place = allocate_aligned<Cursor<Index>>(allocation);
  return new (place) Cursor<Index>(scan, allocation);
}

}  // namespace

IndexScanDesc begin_scan(Relation index, int key_count, int order_by_count) {
  IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_by_count);
  const Family family = family_of(index);
  scan->opaque = family == Family::kNarrow ? make_cursor<NarrowIndex>(scan)
                 : family == Family::kWide ? make_cursor<WideIndex>(scan)
                                           : make_cursor<GeneralIndex>(scan);
  return scan;
}

void restart_scan(IndexScanDesc scan, ScanKey keys, int /*key_count*/, ScanKey /*order_bys*/,
                  int /*order_by_count*/) {
  if (keys != nullptr && keys != scan->keyData)
    std::copy_n(keys, scan->numberOfKeys, scan->keyData);
  const std::span own(scan->keyData, static_cast<std::size_t>(scan->numberOfKeys));
  with_cursor(scan, [&](auto& cursor) { return cursor.restart(own); });
}

bool next_row(IndexScanDesc scan, ScanDirection direction) {
  return with_cursor(scan, [&](auto& cursor) { return cursor.next(direction); });
}

int64 fill_bitmap(IndexScanDesc scan, TIDBitmap* bitmap) {
  return with_cursor(scan, [&](auto& cursor) { return cursor.fill(bitmap); });
}

void mark_position(IndexScanDesc scan) {
  with_cursor(scan, [&](auto& cursor) { return cursor.mark(); });
}

void restore_position(IndexScanDesc scan) {
  with_cursor(scan, [&](auto& cursor) { return cursor.restore(); });
}

void end_scan(IndexScanDesc scan) {
  with_cursor(scan, [&](auto& cursor) { return cursor.release(); });
}

}  // namespace learned_bin
