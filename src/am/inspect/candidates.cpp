// learned_bin_candidates(). It locks one index's tables at a time, as a query on them would, and
// passes over whatever is dropped meanwhile.
#include "am/inspect/blockers.hpp"
#include "am/inspect/size_estimate.hpp"
#include "am/inspect/sql_text.hpp"
#include "am/inspect/switch_statements.hpp"
#include "am/server/memory.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "executor/spi.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

constexpr const char* kBtreesOfReadableTables = R"(
  SELECT i.oid
  FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_class t ON t.oid = indrelid
    JOIN pg_namespace n ON n.oid = t.relnamespace JOIN pg_am am ON am.oid = i.relam
  WHERE amname = 'btree' AND t.relkind IN ('r', 'p', 'm') AND t.oid >= $2 AND $1 IN (0, t.oid)
    AND NOT pg_is_other_temp_schema(n.oid) AND has_any_column_privilege(t.oid, 'SELECT')
    AND ($1 <> 0 OR has_schema_privilege(n.oid, 'USAGE'))
  ORDER BY nspname, t.relname, i.relname)";

void check_named_table(Oid table) {
  const char* name = get_rel_name(table);
  if (name == nullptr) {
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
            errmsg("relation with OID %u does not exist", table));
  }
  const char kind = get_rel_relkind(table);
  if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE && kind != RELKIND_MATVIEW) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("\"%s\" is not a table or a materialized view", name));
  }
  if (pg_class_aclcheck(table, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
      pg_attribute_aclcheck_all(table, GetUserId(), ACL_SELECT, ACLMASK_ANY) != ACLCHECK_OK) {
    aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(kind), name);
  }
  if (isOtherTempNamespace(get_rel_namespace(table))) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("table \"%s\" is temporary and belongs to another session", name));
  }
}

// Those of every table if `table` is InvalidOid.
std::span<const Oid> list_btrees(Oid table) {
  MemoryContext caller = CurrentMemoryContext;
  std::array<Oid, 2> types{OIDOID, OIDOID};
  std::array arguments{ObjectIdGetDatum(table), ObjectIdGetDatum(FirstNormalObjectId)};
  const int level = search_only_the_catalog();
  SPI_connect();
  if (SPI_execute_with_args(kBtreesOfReadableTables, types.size(), types.data(), arguments.data(),
                            nullptr, true, 0) != SPI_OK_SELECT) {
    elog(ERROR, "could not list the btrees");
  }
  const std::span<Oid> btrees = allocate<Oid>(SPI_processed, caller);
  for (std::size_t at = 0; at < btrees.size(); ++at) {
    bool is_null = false;
    btrees[at] =
        DatumGetObjectId(SPI_getbinval(SPI_tuptable->vals[at], SPI_tuptable->tupdesc, 1, &is_null));
  }
  SPI_finish();
  AtEOXact_GUC(true, level);
  return btrees;
}

// Adds the index behind its partitions, or nothing if it is gone.
void open_tree(Oid index, Vector<Inspected>& tree) {
  CHECK_FOR_INTERRUPTS();
  check_stack_depth();
  const Oid table = IndexGetRelation(index, true);
  Inspected opened{nullptr, nullptr, AccessShareLock};
  if (OidIsValid(table)) opened.table = try_table_open(table, opened.lock);
  if (opened.table == nullptr) return;
  opened.index = try_relation_open(index, opened.lock);
  if (opened.index == nullptr) return table_close(opened.table, opened.lock);
  List* partitions = find_inheritance_children(index, NoLock);
  for (int at = 0; at < list_length(partitions); ++at)
    open_tree(list_nth_oid(partitions, at), tree);
  tree.push(opened);
}

// The estimate tells something of every row's values in the columns that the index uses.
bool may_see_all_entries(const Inspected& btree) {
  const Oid table = RelationGetRelid(btree.table);
  if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED) return false;
  if (pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK) return true;
  Bitmapset* used = nullptr;
  pull_varattnos(stored_expression(btree.index, Anum_pg_index_indexprs), 1, &used);
  pull_varattnos(stored_expression(btree.index, Anum_pg_index_indpred), 1, &used);
  for (int at = 0; at < IndexRelationGetNumberOfAttributes(btree.index); ++at) {
    const AttrNumber column = btree.index->rd_index->indkey.values[at];
    if (column > 0) used = bms_add_member(used, column - FirstLowInvalidHeapAttributeNumber);
  }
  for (int member = -1; (member = bms_next_member(used, member)) >= 0;) {
    const AttrNumber column = member + FirstLowInvalidHeapAttributeNumber;
    const AclResult right =
        column == InvalidAttrNumber  // the whole row
            ? pg_attribute_aclcheck_all(table, GetUserId(), ACL_SELECT, ACLMASK_ALL)
            : pg_attribute_aclcheck(table, column, GetUserId(), ACL_SELECT);
    if (right != ACLCHECK_OK) return false;
  }
  return true;
}

bool can_be_sampled(const Inspected& btree) {
  return btree.index->rd_index->indisvalid && column_blocker(btree) == nullptr &&
         (RelationIsPermanent(btree.index) || !RecoveryInProgress());
}

void add_row(std::span<const Inspected> tree, Oid extension_schema, const ReturnSetInfo& result) {
  Vector<Inspected> stored;
  int64 bytes = 0;
  int64 scans = 0;
  for (const Inspected& each : tree) {
    if (each.index->rd_rel->relkind != RELKIND_INDEX) continue;
    stored.push(each);
    const Datum oid = ObjectIdGetDatum(RelationGetRelid(each.index));
    bytes += DatumGetInt64(DirectFunctionCall2(pg_relation_size, oid, CStringGetTextDatum("main")));
    scans += DatumGetInt64(DirectFunctionCall1(pg_stat_get_numscans, oid));
  }
  const bool has_estimate =
      may_see_all_entries(tree.back()) && std::ranges::all_of(tree, can_be_sampled);
  const char* blocker = find_blocker(tree);
  const bool blocked = blocker != nullptr;

  std::array values{ObjectIdGetDatum(RelationGetRelid(tree.back().index)),
                    Int64GetDatum(bytes),
                    has_estimate ? UInt64GetDatum(estimate_bytes(stored.items())) : 0,
                    Int64GetDatum(scans),
                    blocked ? CStringGetTextDatum(blocker) : 0,
                    blocked ? 0 : switch_statements(tree, extension_schema)};
  std::array nulls{false, false, !has_estimate, false, !blocked, blocked};
  tuplestore_putvalues(result.setResult, result.setDesc, values.data(), nulls.data());
}

}  // namespace

LEARNED_BIN_SQL_FUNCTION(learned_bin_candidates) {
  const Oid table = PG_ARGISNULL(0) ? InvalidOid : PG_GETARG_OID(0);
  if (!PG_ARGISNULL(0)) check_named_table(table);
  const Oid extension_schema = get_func_namespace(fcinfo->flinfo->fn_oid);
  InitMaterializedSRF(fcinfo, 0);
  const auto& result = *reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);

  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin candidate");
  for (const Oid btree : list_btrees(table)) {
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Vector<Inspected> tree;
    open_tree(btree, tree);
    if (!tree.items().empty()) add_row(tree.items(), extension_schema, result);
    for (const Inspected& opened : tree.items()) close_inspected(opened);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(memory);
  }
  MemoryContextDelete(memory);
  return 0;
}

}  // namespace learned_bin
