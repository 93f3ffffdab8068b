// Reading a run of alike entries from its other end.
#pragma once

#include "am/keys/shared_prefix.hpp"

namespace learned_bin {

// Called as skip_alike() is. Asked for a row in the other direction, the scan then starts with the
// last of the entries that are like the row that it has just returned.
void go_to_end_of_alike(IndexScanDesc scan, ScanDirection direction, SharedPrefix prefix);

}  // namespace learned_bin
