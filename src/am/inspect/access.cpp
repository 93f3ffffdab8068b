#include "am/inspect/access.hpp"

#include "am/build/build.hpp"
#include "am/server/versions.hpp"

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
  if (get_rel_relkind(index) == RELKIND_PARTITIONED_INDEX) {
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("\"%s\" is a partitioned index", name),
            errhint("Name the index of one partition; pg_partition_tree() lists them."));
  }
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
  if (index->rd_indam->ambuild != build_index) {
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

}  // namespace

Inspected open_for_inspection(Oid index, Access access) {
  const Oid table = table_of(index);
  // Before any lock, so that a stranger cannot make others queue.
  check_privilege(index, table, access);
  const LOCKMODE lock = access == Access::kWrite ? RowExclusiveLock : AccessShareLock;
  LockRelationOid(table, lock);
  LockRelationOid(index, lock);
  if (IndexGetRelation(index, true) != table) report_missing(index);
  const Inspected opened{table_open(table, NoLock), index_open(index, NoLock), lock};
  check_usable(opened.index);
  return opened;
}

void close_inspected(const Inspected& opened) {
  index_close(opened.index, opened.lock);
  table_close(opened.table, opened.lock);
}

}  // namespace learned_bin
