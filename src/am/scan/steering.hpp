// What a plan node can ask of the scan beneath it, besides its next row. The scan is of one of our
// indexes, under an MVCC snapshot, and is not parallel.
#pragma once

#include "am/keys/shared_prefix.hpp"
#include "am/scan/allowance.hpp"
#include "am/scan/doubtful_rows.hpp"
#include "am/scan/row_list.hpp"
#include "am/server/visible_blocks.hpp"

namespace learned_bin {

bool can_steer(IndexScanDesc scan);

// Makes the scan end early once this is spent.
void work_within(IndexScanDesc scan, Allowance& allowance);

// These three are called just after the scan has returned a row, with the direction that it goes
// in.

// Passes over all entries like that row's.
void skip_alike(IndexScanDesc scan, ScanDirection direction, SharedPrefix prefix);

// The same; and if it is then asked for a row in the other direction, the scan starts with the
// last.
void go_to_end_of_alike(IndexScanDesc scan, ScanDirection direction, SharedPrefix prefix);

// In an index-only scan, passes over entries like that row's for as long as they surely match.
// Returns the number of those on all-visible pages, and gives the others to `doubtful`.
std::uint64_t count_alike(IndexScanDesc scan, ScanDirection direction, SharedPrefix prefix,
                          VisibleBlocks& visible, DoubtfulRows& doubtful);

// Starts again, with these conditions in place of the scan's own. They must outlive the search.
void search_for(IndexScanDesc scan, std::span<const ScanKeyData> keys);

// Asks the processor for what a search will read whose first column is near this key.
// It does nothing on a general index.
void foresee_search(IndexScanDesc scan, ColumnKey key);

// Goes on with the search, but lists its rows for a RowList. It is over if `room` is not filled.
std::size_t list_rows(IndexScanDesc scan, std::size_t search, std::span<page::Entry> room);

// Goes on with the search, but only counts its entries. Stops soon after `most`.
std::size_t count_entries(IndexScanDesc scan, std::size_t most);

// How many of its own rows the scan has returned since the last call.
std::uint64_t take_returned(IndexScanDesc scan);

// Makes the scan return the list's rows; or given null, its own again.
void return_rows_of(IndexScanDesc scan, RowList* list);

}  // namespace learned_bin
