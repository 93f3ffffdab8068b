// What is worth doing about a btree.
#pragma once

#include "am/inspect/index_walk.hpp"

namespace learned_bin {

// What learned_bin_candidates() has found out about one btree.
struct Findings {
  int64 bytes = 0;
  int64 scans = 0;
  std::optional<int64> estimated_bytes;
  const char* blocker = nullptr;
};

const char* advice_for(IndexTree btree, const Findings& findings);

// Whether one of ours was added beside a constraint's btree on that advice, and replaced nothing.
bool stands_beside_btree(const Inspected& ours);

}  // namespace learned_bin
