// An index's expressions and comparators may be its owner's code, and must not run with the rights
// of whoever inspects it.
#pragma once

#include "am/server/versions.hpp"

namespace learned_bin {

// An error restores both the user and the settings.
template <class Work>
void as_owner_of(Relation index, Work work) {
  Oid caller = InvalidOid;
  int caller_context = 0;
  GetUserIdAndSecContext(&caller, &caller_context);
  SetUserIdAndSecContext(index->rd_rel->relowner, caller_context | SECURITY_RESTRICTED_OPERATION);
  const int settings_level = NewGUCNestLevel();
  restrict_search_path();
  work();
  AtEOXact_GUC(false, settings_level);
  SetUserIdAndSecContext(caller, caller_context);
}

}  // namespace learned_bin
