#include "am/inspect/access.hpp"

#include "am/build/build.hpp"
#include "am/server/versions.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/pg_inherits.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

[[noreturn]] void report_missing(Oid index) {
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
          errmsg("index with OID %u does not exist", index));
  pg_unreachable();
}

Oid table_of(Oid index) {
  const char* name = get_rel_name(index);
  if (name == nullptr) report_missing(index);
  const Oid table = IndexGetRelation(index, true);
  if (!OidIsValid(table)) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is not an index", name));
  }
  return table;
}

void check_privilege(Oid index, Oid table, Access access) {
  if (owns_relation(table)) return;
  if (access == Access::kMonitor && has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES))
    return;
  if (access != Access::kMonitor && access != Access::kRead)
    aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_INDEX, get_rel_name(index));
  if (pg_class_aclcheck(table, GetUserId(), ACL_SELECT) != ACLCHECK_OK ||
      check_enable_rls(table, InvalidOid, true) == RLS_ENABLED) {
    ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
            errmsg("permission denied for index %s", get_rel_name(index)),
            errdetail("This needs ownership of the table, or the right to select all its rows."));
  }
}

void check_usable(Relation index) {
  const char* name = RelationGetRelationName(index);
  if (GetIndexAmRoutineByAmId(index->rd_rel->relam, false)->ambuild != build_index) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("\"%s\" is not a learned_bin index", name));
  }
  if (RELATION_IS_OTHER_TEMP(index)) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("index \"%s\" is temporary and belongs to another session", name));
  }
  if (!index->rd_index->indisvalid) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("index \"%s\" is not valid", name),
            errhint("Wait for its concurrent build to end, or REINDEX it if that failed."));
  }
  if (!RelationIsPermanent(index) && RecoveryInProgress()) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("index \"%s\" is unlogged and has no contents during recovery", name));
  }
}

// The privilege is checked before any lock, so that a stranger cannot make others queue.
Inspected open_permitted(Oid index, Oid table, Access access) {
  const LOCKMODE lock = access == Access::kWrite ? RowExclusiveLock : AccessShareLock;
  LockRelationOid(table, lock);
  LockRelationOid(index, lock);
  if (IndexGetRelation(index, true) != table) report_missing(index);
  const Inspected opened{table_open(table, NoLock), index_open(index, NoLock), lock};
  check_usable(opened.index);
  return opened;
}

}  // namespace

Inspected open_for_inspection(Oid index, Access access) {
  const Oid table = table_of(index);
  if (get_rel_relkind(index) == RELKIND_PARTITIONED_INDEX) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("\"%s\" is a partitioned index", get_rel_name(index)),
            errhint("Name the index of one partition; pg_partition_tree() lists them."));
  }
  check_privilege(index, table, access);
  return open_permitted(index, table, access);
}

List* stored_parts_of(Oid index, Access access) {
  if (get_rel_relkind(index) != RELKIND_PARTITIONED_INDEX) return list_make1_oid(index);
  const Oid table = table_of(index);
  check_privilege(index, table, access);
  Inspected parent = open_permitted(index, table, access);
  parent.lock = NoLock;
  close_inspected(parent);
  List* all = find_all_inheritors(index, NoLock, nullptr);
  List* parts = NIL;
  for (int at = 0; at < list_length(all); ++at) {
    const Oid part = list_nth_oid(all, at);
    if (get_rel_relkind(part) != RELKIND_PARTITIONED_INDEX) parts = lappend_oid(parts, part);
  }
  return parts;
}

Inspected open_part(Oid part, Oid index, Access access) {
  if (part == index || (access != Access::kMonitor && access != Access::kRead))
    return open_for_inspection(part, access);
  return open_permitted(part, table_of(part), access);
}

void check_declaration(TupleDesc columns, std::size_t least, std::size_t most) {
  const std::size_t count = columns != nullptr ? columns->natts : 0;
  if (count < least || count > most) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("the function's declaration does not match the learned_dict module"),
            errhint("Run ALTER EXTENSION learned_dict UPDATE."));
  }
}

void close_inspected(const Inspected& opened) {
  index_close(opened.index, opened.lock);
  table_close(opened.table, opened.lock);
}

}  // namespace learned_bin
