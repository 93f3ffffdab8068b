// Resolving names as a CREATE INDEX does, from within the server's work on it. By then the server
// acts as the table's owner, and from 17 on it searches only the catalog.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// The search path that the session had before the server restricted it, or null if it has not.
const char* unrestricted_search_path();

// For a statement that the client sent. `work` must run none of a user's code. An error restores
// both the user and the path.
template <class Work>
void in_statement_scope(Work work) {
  Oid user = InvalidOid;
  int context = 0;
  GetUserIdAndSecContext(&user, &context);
  const char* path = unrestricted_search_path();
  const int level = NewGUCNestLevel();
  if (path != nullptr)
    set_config_option("search_path", path, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
                      false);
  SetUserIdAndSecContext(GetOuterUserId(), context);
  work();
  SetUserIdAndSecContext(user, context);
  AtEOXact_GUC(true, level);
}

}  // namespace learned_bin
