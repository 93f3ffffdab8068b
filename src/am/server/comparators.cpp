#include "am/server/comparators.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "utils/pg_locale.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

int subtransactions_in_comparator = 0;

// An error ends a comparator, unless the comparator itself catches it.
void on_subtransaction(SubXactEvent event, SubTransactionId /*own*/, SubTransactionId /*parent*/,
                       void* /*argument*/) {
  if (!comparator_is_running || event == SUBXACT_EVENT_PRE_COMMIT_SUB) return;
  if (event == SUBXACT_EVENT_START_SUB) {
    ++subtransactions_in_comparator;
  } else if (subtransactions_in_comparator > 0) {
    --subtransactions_in_comparator;
  } else {
    comparator_is_running = false;
  }
}

void on_transaction(XactEvent /*event*/, void* /*argument*/) {
  comparator_is_running = false;
  subtransactions_in_comparator = 0;
}

}  // namespace

void watch_comparators() {
  static bool is_watching = false;
  if (is_watching) return;
  RegisterSubXactCallback(on_subtransaction, nullptr);
  RegisterXactCallback(on_transaction, nullptr);
  is_watching = true;
}

bool orders_by_bytes(Oid collation) {
#if PG_VERSION_NUM >= 180000
  return pg_newlocale_from_collation(collation)->collate_is_c;
#else
  return lc_collate_is_c(collation);
#endif
}

}  // namespace learned_bin
