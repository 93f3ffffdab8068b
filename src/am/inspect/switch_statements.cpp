// A partitioned index cannot be built concurrently. So its partitions are built first, and CREATE
// INDEX on their parent only adopts them. Unlike ON ONLY and ATTACH PARTITION, that gives a valid
// index beside foreign partitions too, and covers a partition that is newer than the statements.
#include "am/inspect/switch_statements.hpp"

#include <string_view>

#include "am/build/column_classes.hpp"
#include "am/inspect/sql_text.hpp"
#include "am/server/planner.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/dependency.h"
#include "commands/comment.h"
#include "commands/extension.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

bool is_partitioned(Relation index) {
  return index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX;
}

bool is_to_be_ours(Relation old) {
  return old->rd_rel->relam == BTREE_AM_OID;
}

// Long names may be cut to the same beginning, so those are told apart by the old index's OID.
const char* new_name(Relation old, const char* label) {
  const char* name = RelationGetRelationName(old);
  const bool is_long = std::strlen(name) + std::strlen(label) + sizeof "_999" > NAMEDATALEN;
  if (is_long) label = psprintf("%u_%s", RelationGetRelid(old), label);
  return ChooseRelationName(name, nullptr, label, RelationGetNamespace(old), false);
}

// The value as it must be written to be stored as it is.
const char* option_value(const char* value) {
  const std::string_view text = value;
  const bool is_number = !text.empty() && text.size() < 10 && text[0] != '0' &&
                         text.find_first_not_of("0123456789") == std::string_view::npos;
  const bool is_word = text == "on" || text == "off" || text == "true" || text == "false";
  return is_number || is_word ? value : string_literal(value);
}

// We accept all of btree's options, so they come back with the btree. It accepts none of our own.
const char* with_clause(Relation index) {
  HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(RelationGetRelid(index)));
  if (!HeapTupleIsValid(row)) elog(ERROR, "no relation has OID %u", RelationGetRelid(index));
  bool is_null = false;
  const Datum stored = SysCacheGetAttr(RELOID, row, Anum_pg_class_reloptions, &is_null);
  List* options = is_null ? NIL : untransformRelOptions(stored);
  ReleaseSysCache(row);
  const char* list = nullptr;
  for (DefElem* option : each<DefElem>(options)) {
    const std::string_view name = option->defname;
    if (name == "leaf" || name == "bins") continue;
    const char* item = psprintf("%s = %s", option->defname, option_value(defGetString(option)));
    list = list == nullptr ? item : psprintf("%s, %s", list, item);
  }
  return list == nullptr ? "" : psprintf(" WITH (%s)", list);
}

// Null if a new index would land there anyway.
const char* tablespace_to_name(Relation old) {
  Oid tablespace = old->rd_rel->reltablespace;
  if (!OidIsValid(tablespace)) {
    if (!OidIsValid(GetDefaultTablespace(old->rd_rel->relpersistence, false))) return nullptr;
    tablespace = MyDatabaseTableSpace;
  }
  return quote_identifier(get_tablespace_name(tablespace));
}

// Negative if none is set.
int statistics_target(Relation index, AttrNumber column) {
  HeapTuple row = SearchSysCacheAttNum(RelationGetRelid(index), column);
  if (!HeapTupleIsValid(row)) return -1;
  bool is_null = false;
  const Datum target = SysCacheGetAttr(ATTNUM, row, Anum_pg_attribute_attstattarget, &is_null);
  ReleaseSysCache(row);
  return is_null ? -1 : DatumGetInt16(target);
}

// One index of a tree, and the one that will take its place.
class Replacement {
 public:
  Replacement(const Inspected& old, const char* label, Vector<const char*>& statements)
      : table_(old.table),
        old_(old.index),
        name_(new_name(old_, label)),
        full_name_(qualified_name(RelationGetNamespace(old_), name_)),
        statements_(&statements) {}

  void build(bool is_unique) const {
    const char* tablespace = tablespace_to_name(old_);
    // A partitioned index may be moved to the database's own tablespace, but not created in it.
    const bool moves =
        tablespace != nullptr && is_partitioned(old_) && !OidIsValid(old_->rd_rel->reltablespace);
    add(psprintf("CREATE %sINDEX %s%s ON %s USING %s %s%s%s%s%s", is_unique ? "UNIQUE " : "",
                 is_partitioned(old_) ? "" : "CONCURRENTLY ", quote_identifier(name_),
                 qualified_name(table_), is_to_be_ours(old_) ? "learned_bin" : "btree",
                 columns_clause({table_, old_, NoLock}),
                 is_unique && old_->rd_index->indnullsnotdistinct ? " NULLS NOT DISTINCT" : "",
                 with_clause(old_),
                 tablespace == nullptr || moves ? "" : psprintf(" TABLESPACE %s", tablespace),
                 where_clause(table_, old_)));
    if (moves) add(psprintf("ALTER INDEX %s SET TABLESPACE %s", full_name_, tablespace));
  }

  void verify() const {
    if (is_partitioned(old_) || !is_to_be_ours(old_)) return;
    add(psprintf("SELECT %s(%s::pg_catalog.regclass, heapallindexed => true)",
                 qualified_name(extension_schema(), "learned_bin_verify"),
                 string_literal(full_name_)));
  }

  void copy_properties() const {
    if (const char* comment = GetComment(RelationGetRelid(old_), RelationRelationId, 0))
      add(psprintf("COMMENT ON INDEX %s IS %s", full_name_, string_literal(comment)));
    if (old_->rd_index->indisclustered) {
      add(psprintf("ALTER TABLE %s CLUSTER ON %s", qualified_name(table_),
                   quote_identifier(name_)));
    }
    if (old_->rd_index->indisreplident) {
      add(psprintf("ALTER TABLE %s REPLICA IDENTITY USING INDEX %s", qualified_name(table_),
                   quote_identifier(name_)));
    }
    List* extensions = getAutoExtensionsOfObject(RelationRelationId, RelationGetRelid(old_));
    for (int at = 0; at < list_length(extensions); ++at) {
      add(psprintf("ALTER INDEX %s DEPENDS ON EXTENSION %s", full_name_,
                   quote_identifier(get_extension_name(list_nth_oid(extensions, at)))));
    }
  }

  void copy_statistics_targets() const {
    for (AttrNumber column = 1; column <= IndexRelationGetNumberOfKeyAttributes(old_); ++column) {
      const int target = statistics_target(old_, column);
      if (target < 0) continue;
      add(psprintf("ALTER INDEX %s ALTER COLUMN %d SET STATISTICS %d", full_name_, column, target));
    }
  }

  // The statistics of an expression go with the index that has it.
  void analyze_expressions() const {
    if (stored_expression(old_, Anum_pg_index_indexprs) != nullptr)
      add(psprintf("ANALYZE %s", qualified_name(table_)));
  }

  void drop_old() const {
    add(psprintf("DROP INDEX %s%s", is_partitioned(old_) ? "" : "CONCURRENTLY ",
                 qualified_name(old_)));
  }

  void take_name() const {
    add(psprintf("ALTER INDEX %s RENAME TO %s", full_name_,
                 quote_identifier(RelationGetRelationName(old_))));
  }

 private:
  void add(const char* statement) const { statements_->push(finish_statement(statement)); }

  Relation table_;
  Relation old_;
  const char* name_;
  const char* full_name_;
  Vector<const char*>* statements_;
};

Datum text_array(const Vector<const char*>& texts) {
  ArrayBuildState* array = initArrayResult(TEXTOID, CurrentMemoryContext, false);
  for (const char* text : texts.items())
    accumArrayResult(array, CStringGetTextDatum(text), false, TEXTOID, CurrentMemoryContext);
  return makeArrayResult(array, CurrentMemoryContext);
}

}  // namespace

Datum switch_statements(IndexTree tree) {
  const char* label = is_to_be_ours(tree.back().index) ? "learned" : "btree";
  const bool is_unique = tree.back().index->rd_index->indisunique;
  Vector<const char*> statements;
  Vector<Replacement> replacements;
  for (const Inspected& old : tree) replacements.push({old, label, statements});
  const std::span<const Replacement> all = replacements.items();

  for (const Replacement& each : all) {
    each.build(is_unique);
    each.verify();
    each.copy_properties();
  }
  // From the top, since a parent's target overwrites those of its partitions.
  for (auto each = all.rbegin(); each != all.rend(); ++each) each->copy_statistics_targets();
  all.back().analyze_expressions();
  all.back().drop_old();
  for (const Replacement& each : all) each.take_name();
  return text_array(statements);
}

Datum drop_statements(const Inspected& opened) {
  Vector<const char*> statements;
  Replacement(opened, "btree", statements).drop_old();
  return text_array(statements);
}

const char* statement_beside(const Inspected& btree, const char* label) {
  assert(!is_partitioned(btree.index));
  Vector<const char*> statements;
  Replacement(btree, label, statements).build(false);
  return statements.items().front();
}

}  // namespace learned_bin
