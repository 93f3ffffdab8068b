// Building an index from its table.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

IndexBuildResult* build_index(Relation table, Relation index, IndexInfo* info);
void build_init_fork(Relation index);
char* build_phase_name(int64 phase);

}  // namespace learned_bin
