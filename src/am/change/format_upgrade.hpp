// Bringing an index that an earlier release stored up to the present format.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

void raise_format(Relation index);

// Call before changing entries, with no buffer locked. The earlier format's pages are all valid in
// the present one, so only the metapage changes: it warns an earlier release off the pages to come.
inline void prepare_for_writing(Relation index) {
  if (index->rd_amcache == nullptr) [[unlikely]]
    raise_format(index);
}

}  // namespace learned_bin
