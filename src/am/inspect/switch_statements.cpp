// A partitioned index cannot be built concurrently. So its partitions are built first, and CREATE
// INDEX on their parent only adopts them. Unlike ON ONLY and ATTACH PARTITION, that gives a valid
// index beside foreign partitions too, and covers a partition that is newer than the statements.
#include "am/inspect/switch_statements.hpp"

#include "am/inspect/sql_text.hpp"
#include "am/server/memory.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "access/nbtree.h"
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

// Long names may be cut to the same beginning, so those are told apart by the btree's OID.
const char* interim_name(Relation btree) {
  const char* name = RelationGetRelationName(btree);
  const bool is_long = std::strlen(name) + sizeof "_learned999" > NAMEDATALEN;
  const char* label = is_long ? psprintf("learned_%u", RelationGetRelid(btree)) : "learned";
  return ChooseRelationName(name, nullptr, label, RelationGetNamespace(btree), false);
}

// btree's other options mean nothing to learned_bin.
const char* with_clause(Relation btree) {
  const auto* options = reinterpret_cast<const BTOptions*>(btree->rd_options);
  if (options == nullptr || options->fillfactor == BTREE_DEFAULT_FILLFACTOR) return "";
  return psprintf(" WITH (fillfactor = %d)", options->fillfactor);
}

// Null if a new index would land there anyway.
const char* tablespace_to_name(Relation btree) {
  Oid tablespace = btree->rd_rel->reltablespace;
  if (!OidIsValid(tablespace)) {
    if (!OidIsValid(GetDefaultTablespace(btree->rd_rel->relpersistence, false))) return nullptr;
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
  Replacement(const Inspected& btree, Vector<const char*>& statements)
      : table_(btree.table),
        btree_(btree.index),
        name_(interim_name(btree_)),
        full_name_(qualified_name(RelationGetNamespace(btree_), name_)),
        statements_(&statements) {}

  void build() const {
    const char* tablespace = tablespace_to_name(btree_);
    // A partitioned index may be moved to the database's own tablespace, but not created in it.
    const bool moves = tablespace != nullptr && is_partitioned(btree_) &&
                       !OidIsValid(btree_->rd_rel->reltablespace);
    add(psprintf("CREATE %sINDEX %s%s ON %s USING learned_bin %s%s%s%s",
                 btree_->rd_index->indisunique ? "UNIQUE " : "",
                 is_partitioned(btree_) ? "" : "CONCURRENTLY ", quote_identifier(name_),
                 qualified_name(table_), columns_clause(table_, btree_), with_clause(btree_),
                 tablespace == nullptr || moves ? "" : psprintf(" TABLESPACE %s", tablespace),
                 where_clause(table_, btree_)));
    if (moves) add(psprintf("ALTER INDEX %s SET TABLESPACE %s", full_name_, tablespace));
  }

  void verify(Oid extension_schema) const {
    if (is_partitioned(btree_)) return;
    add(psprintf("SELECT %s(%s::pg_catalog.regclass, heapallindexed => true)",
                 qualified_name(extension_schema, "learned_bin_verify"),
                 string_literal(full_name_)));
  }

  void copy_properties() const {
    if (const char* comment = GetComment(RelationGetRelid(btree_), RelationRelationId, 0))
      add(psprintf("COMMENT ON INDEX %s IS %s", full_name_, string_literal(comment)));
    if (btree_->rd_index->indisclustered) {
      add(psprintf("ALTER TABLE %s CLUSTER ON %s", qualified_name(table_),
                   quote_identifier(name_)));
    }
    List* extensions = getAutoExtensionsOfObject(RelationRelationId, RelationGetRelid(btree_));
    for (int at = 0; at < list_length(extensions); ++at) {
      add(psprintf("ALTER INDEX %s DEPENDS ON EXTENSION %s", full_name_,
                   quote_identifier(get_extension_name(list_nth_oid(extensions, at)))));
    }
  }

  void copy_statistics_targets() const {
    for (AttrNumber column = 1; column <= IndexRelationGetNumberOfKeyAttributes(btree_); ++column) {
      const int target = statistics_target(btree_, column);
      if (target < 0) continue;
      add(psprintf("ALTER INDEX %s ALTER COLUMN %d SET STATISTICS %d", full_name_, column, target));
    }
  }

  // The statistics of an expression go with the index that has it.
  void analyze_expressions() const {
    if (stored_expression(btree_, Anum_pg_index_indexprs) != nullptr)
      add(psprintf("ANALYZE %s", qualified_name(table_)));
  }

  void drop_btree() const {
    add(psprintf("DROP INDEX %s%s", is_partitioned(btree_) ? "" : "CONCURRENTLY ",
                 qualified_name(btree_)));
  }

  void take_name() const {
    add(psprintf("ALTER INDEX %s RENAME TO %s", full_name_,
                 quote_identifier(RelationGetRelationName(btree_))));
  }

 private:
  void add(const char* statement) const { statements_->push(finish_statement(statement)); }

  Relation table_;
  Relation btree_;
  const char* name_;
  const char* full_name_;
  Vector<const char*>* statements_;
};

}  // namespace

Datum switch_statements(std::span<const Inspected> tree, Oid extension_schema) {
  Vector<const char*> statements;
  Vector<Replacement> replacements;
  for (const Inspected& btree : tree) replacements.push({btree, statements});
  const std::span<const Replacement> all = replacements.items();

  for (const Replacement& each : all) {
    each.build();
    each.verify(extension_schema);
    each.copy_properties();
  }
  // From the top, since a parent's target overwrites those of its partitions.
  for (auto each = all.rbegin(); each != all.rend(); ++each) each->copy_statistics_targets();
  all.back().analyze_expressions();
  all.back().drop_btree();
  for (const Replacement& each : all) each.take_name();

  ArrayBuildState* array = initArrayResult(TEXTOID, CurrentMemoryContext, false);
  for (const char* statement : statements.items())
    accumArrayResult(array, CStringGetTextDatum(statement), false, TEXTOID, CurrentMemoryContext);
  return makeArrayResult(array, CurrentMemoryContext);
}

}  // namespace learned_bin
