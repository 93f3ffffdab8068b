#include "am/inspect/index_walk.hpp"

#include "am/inspect/sql_text.hpp"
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

constexpr const char* kIndexesOfReadableTables = R"(
  SELECT i.oid
  FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_class t ON t.oid = indrelid
    JOIN pg_namespace n ON n.oid = t.relnamespace
  WHERE i.relam = $3 AND t.relkind IN ('r', 'p', 'm') AND t.oid >= $2 AND $1 IN (0, t.oid)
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
std::span<const Oid> list_indexes(Oid table, Oid method) {
  MemoryContext caller = CurrentMemoryContext;
  std::array<Oid, 3> types{OIDOID, OIDOID, OIDOID};
  std::array arguments{ObjectIdGetDatum(table), ObjectIdGetDatum(FirstNormalObjectId),
                       ObjectIdGetDatum(method)};
  const int level = search_only_the_catalog();
  SPI_connect();
  if (SPI_execute_with_args(kIndexesOfReadableTables, types.size(), types.data(), arguments.data(),
                            nullptr, true, 0) != SPI_OK_SELECT) {
    elog(ERROR, "could not list the indexes");
  }
  const std::span<Oid> indexes = allocate<Oid>(SPI_processed, caller);
  for (std::size_t at = 0; at < indexes.size(); ++at) {
    bool is_null = false;
    indexes[at] =
        DatumGetObjectId(SPI_getbinval(SPI_tuptable->vals[at], SPI_tuptable->tupdesc, 1, &is_null));
  }
  SPI_finish();
  AtEOXact_GUC(true, level);
  return indexes;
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

}  // namespace

void walk_indexes(FunctionCallInfo call, Oid method, void (*add_row)(IndexTree, FunctionCallInfo)) {
  const NullableDatum& named = call->args[0];
  const Oid table = named.isnull ? InvalidOid : DatumGetObjectId(named.value);
  if (!named.isnull) check_named_table(table);
  InitMaterializedSRF(call, 0);

  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin advice");
  for (const Oid index : list_indexes(table, method)) {
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Vector<Inspected> tree;
    open_tree(index, tree);
    if (!tree.items().empty()) add_row(tree.items(), call);
    for (const Inspected& opened : tree.items()) close_inspected(opened);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(memory);
  }
  MemoryContextDelete(memory);
}

}  // namespace learned_bin
