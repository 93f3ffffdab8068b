// learned_bin_rebuild().
#include "am/change/refit.hpp"
#include "am/inspect/access.hpp"

namespace learned_bin {

LEARNED_BIN_SQL_FUNCTION(learned_bin_rebuild) {
  PreventCommandIfReadOnly("learned_bin_rebuild()");
  const Inspected opened = open_for_inspection(PG_GETARG_OID(0), Access::kWrite);
  rebuild_now(opened.index);
  close_inspected(opened);
  PG_RETURN_VOID();
}

}  // namespace learned_bin
