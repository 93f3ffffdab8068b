#include "am/build/statement_check.hpp"

#include "am/build/column_classes.hpp"
#include "am/server/planner.hpp"
#include "am/server/statement_scope.hpp"
#include "am/server/versions.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/namespace.h"
#include "parser/parse_type.h"
#include "parser/parse_utilcmd.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

ProcessUtility_hook_type earlier_utility_hook = nullptr;

// The portal that was running when the module was loaded.
Portal loading_portal = nullptr;

// Null wherever the server has some other error to raise first.
Relation open_own_table(const RangeVar* name) {
  if (XactReadOnly || IsBinaryUpgrade) return nullptr;
  const Oid table = RangeVarGetRelid(name, NoLock, true);
  const char kind = get_rel_relkind(table);
  if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE && kind != RELKIND_MATVIEW)
    return nullptr;
  return owns_relation(table) ? try_relation_open(table, AccessShareLock) : nullptr;
}

const char* column_phrase(const char* name) {
  return psprintf("column \"%s\"", name);
}

bool creates_our_index(Node* statement) {
  return IsA(statement, IndexStmt) &&
         std::strcmp(castNode(IndexStmt, statement)->accessMethod, "learned_bin") == 0 &&
         OidIsValid(get_am_oid("learned_bin", true));
}

// Btree's classes are on every search path, and ours only if the extension's schema is. So a name
// that would do for a btree is pointed there.
void qualify_classes(const IndexStmt& index) {
  for (IndexElem* key : each<IndexElem>(index.indexParams)) {
    if (key->opclass == NIL || OidIsValid(get_opclass_oid(our_method(), key->opclass, true)))
      continue;
    if (List* full_name = name_in_extension(key->opclass)) key->opclass = full_name;
  }
}

// Without `text`, expressions that the server has not analysed yet are passed over.
void check_new_index(IndexStmt* index, const char* text) {
  Relation table = open_own_table(index->relation);
  if (table == nullptr) return;
  for (int at = 0; at < list_length(index->indexParams); ++at) {
    const auto key = [&] { return list_nth_node(IndexElem, index->indexParams, at); };
    if (key()->name != nullptr) {
      const AttrNumber column = get_attnum(RelationGetRelid(table), key()->name);
      if (column <= 0) break;
      require_class(column_phrase(key()->name), get_atttype(RelationGetRelid(table), column),
                    key()->opclass);
    } else if (index->transformed || text != nullptr) {
      if (!index->transformed)
        index = transformIndexStmt(RelationGetRelid(table), deep_copy(index), text);
      require_class(psprintf("the expression in column %d", at + 1), exprType(key()->expr),
                    key()->opclass);
    }
  }
  relation_close(table, AccessShareLock);
}

// Whether one of our indexes would look for the default class of the column's next type.
bool has_default_class_in_ours(Relation table, AttrNumber column) {
  const Oid method = get_am_oid("learned_bin", true);
  List* indexes = RelationGetIndexList(table);
  bool found = false;
  for (int at = 0; !found && at < list_length(indexes); ++at) {
    Relation index = try_relation_open(list_nth_oid(indexes, at), AccessShareLock);
    if (index == nullptr) continue;
    const int keys =
        index->rd_rel->relam == method ? IndexRelationGetNumberOfKeyAttributes(index) : 0;
    for (int key = 0; !found && key < keys; ++key) {
      found = index->rd_index->indkey.values[key] == column &&
              get_index_column_opclass(RelationGetRelid(index), key + 1) ==
                  GetDefaultOpClass(get_atttype(RelationGetRelid(table), column), method);
    }
    relation_close(index, AccessShareLock);
  }
  return found;
}

void check_new_types(const AlterTableStmt& statement) {
  // Any other command might drop the index first.
  for (const AlterTableCmd* command : each<AlterTableCmd>(statement.cmds)) {
    if (command->subtype != AT_AlterColumnType) return;
  }
  Relation table = open_own_table(statement.relation);
  if (table == nullptr) return;
  for (const AlterTableCmd* command : each<AlterTableCmd>(statement.cmds)) {
    const AttrNumber column = get_attnum(RelationGetRelid(table), command->name);
    if (column <= 0 || !has_default_class_in_ours(table, column)) continue;
    const Oid type = LookupTypeNameOid(nullptr, castNode(ColumnDef, command->def)->typeName, true);
    if (OidIsValid(type)) require_class(column_phrase(command->name), type, NIL);
  }
  relation_close(table, AccessShareLock);
}

void check_statement(Node* statement, const char* text) {
  if (creates_our_index(statement)) check_new_index(castNode(IndexStmt, statement), text);
  if (IsA(statement, AlterTableStmt)) check_new_types(*castNode(AlterTableStmt, statement));
}

void on_utility(PlannedStmt* statement, const char* text, bool is_read_only,
                ProcessUtilityContext context, ParamListInfo parameters,
                QueryEnvironment* environment, DestReceiver* receiver, QueryCompletion* done) {
  loading_portal = nullptr;
  if (creates_our_index(statement->utilityStmt)) {
    if (std::exchange(is_read_only, false)) statement = deep_copy(statement);
    qualify_classes(*castNode(IndexStmt, statement->utilityStmt));
  }
  check_statement(statement->utilityStmt, text);
  (earlier_utility_hook != nullptr ? earlier_utility_hook : standard_ProcessUtility)(
      statement, text, is_read_only, context, parameters, environment, receiver, done);
}

}  // namespace

void watch_statements() {
  earlier_utility_hook = std::exchange(ProcessUtility_hook, on_utility);
  loading_portal = ActivePortal;
}

void check_loading_statement() {
  const PortalData* portal = std::exchange(loading_portal, nullptr);
  // An ALTER TABLE is under way by now, with its table half changed.
  if (portal == nullptr || portal != ActivePortal || portal->commandTag != CMDTAG_CREATE_INDEX ||
      list_length(portal->stmts) != 1) {
    return;
  }
  Node* statement = linitial_node(PlannedStmt, portal->stmts)->utilityStmt;
  if (!creates_our_index(statement)) return;
  in_statement_scope([&] {
    // Of a prepared statement the server is running a copy, which is out of reach.
    if (portal->cplan == nullptr) {
      MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(statement));
      qualify_classes(*castNode(IndexStmt, statement));
      MemoryContextSwitchTo(caller);
    }
    check_new_index(castNode(IndexStmt, statement), nullptr);
  });
}

}  // namespace learned_bin
