// Checking an index as it is defined, for what no build would see or should refuse.
#pragma once

namespace learned_bin {

// The server loads this module before it enters one of its indexes in the catalogs.
void watch_definitions();

}  // namespace learned_bin
