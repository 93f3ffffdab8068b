// VACUUM's passes over an index.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

IndexBulkDeleteResult* bulk_delete(IndexVacuumInfo* info, IndexBulkDeleteResult* result,
                                   IndexBulkDeleteCallback is_dead, void* state);
IndexBulkDeleteResult* finish_vacuum(IndexVacuumInfo* info, IndexBulkDeleteResult* result);

}  // namespace learned_bin
