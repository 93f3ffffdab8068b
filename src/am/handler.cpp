// What the access method tells the server about itself.
#include "am/build/build.hpp"
#include "am/build/definitions.hpp"
#include "am/build/statement_check.hpp"
#include "am/change/insert.hpp"
#include "am/change/vacuum.hpp"
#include "am/keys/operator_classes.hpp"
#include "am/nodes/hooks.hpp"
#include "am/plan/cost.hpp"
#include "am/plan/estimate/hooks.hpp"
#include "am/plan/hooks.hpp"
#include "am/plan/index_columns.hpp"
#include "am/scan/parallel_claims.hpp"
#include "am/scan/scan.hpp"
#include "am/server/abilities.hpp"
#include "am/server/fault.hpp"
#include "am/server/index_only_node.hpp"
#include "am/server/memory.hpp"
#include "am/server/options.hpp"
#include "am/server/settings.hpp"
#include "am/storage/cache.hpp"

#pragma GCC visibility push(default)
extern "C" {
PG_MODULE_MAGIC;
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

void set_callbacks(IndexAmRoutine& am) {
  am.ambuild = build_index;
  am.ambuildempty = build_init_fork;
  am.ambuildphasename = build_phase_name;
  am.aminsert = insert_row;
  am.ambulkdelete = bulk_delete;
  am.amvacuumcleanup = finish_vacuum;
  am.amcostestimate = estimate_cost;
  am.amoptions = parse_options;
  am.amvalidate = validate_operator_class;
  am.ambeginscan = begin_scan;
  am.amrescan = restart_scan;
  am.amgettuple = next_row;
  am.amgetbitmap = fill_bitmap;
  am.ammarkpos = mark_position;
  am.amrestrpos = restore_position;
  am.amendscan = end_scan;
  // Its parameters differ between versions, and none matters here.
  am.amestimateparallelscan = [](auto...) { return parallel_scan_size(); };
  am.aminitparallelscan = start_parallel_scan;
  am.amparallelrescan = restart_parallel_scan;
}

}  // namespace

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming): the server's name.
LEARNED_BIN_EXPORT void _PG_init() {
  register_options();
  define_settings();
  set_up_caches();
  watch_definitions();
  watch_statements();
  watch_executor();
  watch_statistics();
  watch_table_paths();
  watch_index_families();
  offer_plan_nodes();
  define_fault_setting();
  MarkGUCPrefixReserved("learned_dict");
}

LEARNED_BIN_SQL_FUNCTION(learned_bin_handler) {
  (void)fcinfo;
  check_loading_statement();
  IndexAmRoutine& am = allocate_zeroed<IndexAmRoutine>(1)[0];
  am.type = T_IndexAmRoutine;
  describe_abilities(am);
  set_callbacks(am);
  PG_RETURN_POINTER(&am);
}

}  // namespace learned_bin
