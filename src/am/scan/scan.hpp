// The functions through which the server scans an index.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

IndexScanDesc begin_scan(Relation index, int key_count, int order_by_count);
void restart_scan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey order_bys,
                  int order_by_count);
bool next_row(IndexScanDesc scan, ScanDirection direction);
int64 fill_bitmap(IndexScanDesc scan, TIDBitmap* bitmap);
void mark_position(IndexScanDesc scan);
void restore_position(IndexScanDesc scan);
void end_scan(IndexScanDesc scan);

}  // namespace learned_bin
