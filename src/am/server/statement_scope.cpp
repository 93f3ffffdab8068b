#include "am/server/statement_scope.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "utils/guc_tables.h"
}
#pragma GCC visibility pop

namespace learned_bin {

const char* unrestricted_search_path() {
#if PG_VERSION_NUM >= 170000
  const GucStack* earlier = find_option("search_path", false, false, ERROR)->stack;
  if (InSecurityRestrictedOperation() && earlier != nullptr && earlier->state == GUC_SAVE)
    return pstrdup(earlier->prior.val.stringval);
#endif
  return nullptr;
}

}  // namespace learned_bin
