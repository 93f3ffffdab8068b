// Checking the columns of a partitioned index, which no build would.
#pragma once

namespace learned_bin {

// The server loads this module before it enters such an index in the catalogs.
void watch_definitions();

}  // namespace learned_bin
