// Passing over a scan's rows without making them.
#pragma once

#include "am/scan/allowance.hpp"

namespace learned_bin {

// Moves a steerable scan that has returned a row past no more than `most` of those that its
// snapshot sees, and tells how many. It stops early where the scan's own way is needed or quicker,
// and when the allowance is spent. `table_row` is a slot for the table, which is left empty.
std::int64_t pass_rows(IndexScanDesc scan, ScanDirection direction, std::int64_t most,
                       TupleTableSlot* table_row, Allowance& allowance);

}  // namespace learned_bin
