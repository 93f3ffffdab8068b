// A stand-in for a module that enforces hints, which only test builds have. Tests declare the SQL
// function themselves.
#ifdef LEARNED_DICT_FAULTS

#include "am/server/planner.hpp"

namespace {

set_rel_pathlist_hook_type earlier_hook = nullptr;
bool is_installed = false;
Oid hinted_table = InvalidOid;
// Sequential, index, index-only and bitmap scans.
std::array<bool, 4> allowed;

void swap_settings() {
  std::swap(enable_seqscan, allowed[0]);
  std::swap(enable_indexscan, allowed[1]);
  std::swap(enable_indexonlyscan, allowed[2]);
  std::swap(enable_bitmapscan, allowed[3]);
}

void enforce_hint(PlannerInfo* root, RelOptInfo* table, Index place, RangeTblEntry* entry) {
  if (earlier_hook != nullptr) earlier_hook(root, table, place, entry);
  if (entry->relid != hinted_table || hinted_table == InvalidOid) return;
  list_free_deep(std::exchange(table->pathlist, NIL));
  list_free_deep(std::exchange(table->partial_pathlist, NIL));
  swap_settings();
  add_path(table, create_seqscan_path(root, table, nullptr, 0));
  create_index_paths(root, table);
  swap_settings();
}

}  // namespace

// (table regclass, sequential bool, index bool, index_only bool, bitmap bool) returns void
LEARNED_BIN_SQL_FUNCTION(learned_bin_test_hint) {
  if (!std::exchange(is_installed, true))
    earlier_hook = std::exchange(set_rel_pathlist_hook, enforce_hint);
  hinted_table = PG_GETARG_OID(0);
  for (std::size_t at = 0; at < allowed.size(); ++at) allowed[at] = PG_GETARG_BOOL(at + 1);
  PG_RETURN_VOID();
}

#endif
