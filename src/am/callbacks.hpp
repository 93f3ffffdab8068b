// The functions through which the server uses the access method.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

IndexBuildResult* build_index(Relation table, Relation index, IndexInfo* info);
void build_init_fork(Relation index);
char* build_phase_name(int64 phase);

bool insert_row(Relation index, Datum* values, bool* is_null, ItemPointer tid, Relation table,
                IndexUniqueCheck mode, bool key_unchanged, IndexInfo* info);

IndexBulkDeleteResult* bulk_delete(IndexVacuumInfo* info, IndexBulkDeleteResult* result,
                                   IndexBulkDeleteCallback is_dead, void* state);
IndexBulkDeleteResult* finish_vacuum(IndexVacuumInfo* info, IndexBulkDeleteResult* result);

IndexScanDesc begin_scan(Relation index, int key_count, int order_by_count);
void restart_scan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey order_bys,
                  int order_by_count);
bool next_row(IndexScanDesc scan, ScanDirection direction);
int64 fill_bitmap(IndexScanDesc scan, TIDBitmap* bitmap);
void mark_position(IndexScanDesc scan);
void restore_position(IndexScanDesc scan);
void end_scan(IndexScanDesc scan);

Size parallel_scan_size();
void start_parallel_scan(void* shared);
void restart_parallel_scan(IndexScanDesc scan);

void estimate_cost(PlannerInfo* root, IndexPath* path, double loop_count, Cost* startup_cost,
                   Cost* total_cost, Selectivity* selectivity, double* correlation, double* pages);

bool validate_operator_class(Oid operator_class);

}  // namespace learned_bin
