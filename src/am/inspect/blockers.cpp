#include "am/inspect/blockers.hpp"

#include "am/inspect/sql_text.hpp"
#include "am/keys/key_type.hpp"
#include "am/server/versions.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/dependency.h"
#include "catalog/partition.h"
#include "catalog/pg_depend.h"
#include "commands/extension.h"
#include "utils/fmgroids.h"
#include "utils/ruleutils.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

Oid our_method() {
  return get_index_am_oid("learned_bin", false);
}

// The index's own type for a column may be one that its operator class chose for storage. A copy,
// since reading a catalog may replace the descriptor.
FormData_pg_attribute source_column(const Inspected& btree, int at) {
  const AttrNumber column = btree.index->rd_index->indkey.values[at];
  return column > 0 ? *TupleDescAttr(btree.table->rd_att, column - 1)
                    : *TupleDescAttr(btree.index->rd_att, at);
}

// One of the objects that DROP INDEX would refuse to leave behind.
const char* find_dependent(Oid index) {
  std::array<ScanKeyData, 2> keys{};
  ScanKeyInit(keys.data(), Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
              ObjectIdGetDatum(RelationRelationId));
  ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
              ObjectIdGetDatum(index));
  Relation catalog = table_open(DependRelationId, AccessShareLock);
  SysScanDesc scan =
      systable_beginscan(catalog, DependReferenceIndexId, true, nullptr, keys.size(), keys.data());
  const char* found = nullptr;
  for (HeapTuple row = nullptr; found == nullptr && (row = systable_getnext(scan)) != nullptr;) {
    const auto& link = *reinterpret_cast<Form_pg_depend>(GETSTRUCT(row));
    const ObjectAddress object{link.classid, link.objid, link.objsubid};
    if (link.deptype == DEPENDENCY_NORMAL) found = getObjectDescription(&object, true);
  }
  systable_endscan(scan);
  table_close(catalog, AccessShareLock);
  return found;
}

const char* use_blocker(const Inspected& btree) {
  const FormData_pg_index& index = *btree.index->rd_index;
  if (const Oid constraint = get_index_constraint(index.indexrelid); OidIsValid(constraint)) {
    return psprintf("it backs the %s constraint %s",
                    index.indisprimary  ? "primary key"
                    : index.indisunique ? "unique"
                                        : "exclusion",
                    quote_identifier(get_constraint_name(constraint)));
  }
  if (const char* dependent = find_dependent(index.indexrelid))
    return psprintf("%s depends on it", dependent);
  if (index.indisreplident) return "it is the table's replica identity";
  if (!index.indisvalid) return "it is not valid";
  // A dump leaves out such a table's indexes, so a restore would bring the btree back.
  if (const Oid owner = getExtensionOfObject(RelationRelationId, index.indrelid); OidIsValid(owner))
    return psprintf("its table belongs to extension %s",
                    quote_identifier(get_extension_name(owner)));
  return nullptr;
}

const char* unique_blocker(const Inspected& btree) {
  if (!kUniqueMeansBtree || !btree.index->rd_index->indisunique) return nullptr;
  return psprintf("it is unique, and before PostgreSQL 18 %s needs a unique index to be a btree",
                  btree.table->rd_rel->relkind == RELKIND_MATVIEW
                      ? "REFRESH MATERIALIZED VIEW CONCURRENTLY"
                      : "ON CONFLICT");
}

// The server ignores ASC and DESC, and simplifies expressions before it compares
// them. That could run the owner's code, so here any two are taken to be equal.
bool may_be_adopted_for(Relation other, Relation index) {
  const auto columns = [](Relation of) {
    return std::span(of->rd_index->indkey.values, IndexRelationGetNumberOfAttributes(of));
  };
  const auto is_partial = [](Relation of) {
    return stored_expression(of, Anum_pg_index_indpred) != nullptr;
  };
  return !other->rd_rel->relispartition &&
         other->rd_index->indisunique == index->rd_index->indisunique &&
         std::ranges::equal(columns(other), columns(index)) &&
         is_partial(other) == is_partial(index);
}

// The new partitioned index could adopt such an index in place of the one built for it: even the
// invalid remains of an earlier attempt, or a btree that has been switched by then.
const char* twin_blocker(const Inspected& partition) {
  List* indexes = RelationGetIndexList(partition.table);
  const char* found = nullptr;
  for (int at = 0; found == nullptr && at < list_length(indexes); ++at) {
    Relation other = try_relation_open(list_nth_oid(indexes, at), AccessShareLock);
    if (other == nullptr) continue;
    const Oid method = other->rd_rel->relam;
    if ((method == our_method() || method == BTREE_AM_OID) &&
        may_be_adopted_for(other, partition.index)) {
      found = psprintf("%s has the same columns; drop that first", qualified_name(other));
    }
    relation_close(other, AccessShareLock);
  }
  return found;
}

}  // namespace

const char* column_blocker(const Inspected& btree) {
  std::size_t bytes = 0;
  for (int at = 0; at < IndexRelationGetNumberOfAttributes(btree.index); ++at) {
    const FormData_pg_attribute column = source_column(btree, at);
    const char* name = btree.index->rd_index->indkey.values[at] > 0
                           ? psprintf("column %s", quote_identifier(NameStr(column.attname)))
                           : psprintf("the expression in column %d", at + 1);
    const bool is_key = at < IndexRelationGetNumberOfKeyAttributes(btree.index);
    Oid type = getBaseType(column.atttypid);
    if (is_key) {
      const Oid ours = GetDefaultOpClass(type, our_method());
      type = OidIsValid(ours) ? get_opclass_input_type(ours) : InvalidOid;
    }
    if (is_key ? !is_key_type(type) : !is_storable(column)) {
      return psprintf("%s has type %s, which learned_bin cannot index", name,
                      format_type_be(getBaseType(column.atttypid)));
    }
    const Oid theirs = get_index_column_opclass(RelationGetRelid(btree.index), at + 1);
    if (is_key && theirs != GetDefaultOpClass(type, BTREE_AM_OID)) {
      return psprintf("%s has operator class %s, which is not its type's default", name,
                      generate_opclass_name(theirs));
    }
    bytes += column.attlen;
  }
  if (bytes <= wide::kMaxValueBytes) return nullptr;
  return psprintf("its columns take %zu bytes, and learned_bin allows %zu", bytes,
                  wide::kMaxValueBytes);
}

const char* find_blocker(std::span<const Inspected> tree) {
  const Inspected& btree = tree.back();
  if (btree.index->rd_rel->relispartition) {
    const Oid root = llast_oid(get_partition_ancestors(RelationGetRelid(btree.index)));
    return psprintf("it is a partition of index %s, and can only be switched with that",
                    qualified_name(get_rel_namespace(root), get_rel_name(root)));
  }
  for (const auto find : {use_blocker, column_blocker, unique_blocker}) {
    if (const char* blocker = find(btree)) return blocker;
  }
  for (const Inspected& partition : tree.first(tree.size() - 1)) {
    for (const auto find : {use_blocker, column_blocker, twin_blocker}) {
      if (const char* blocker = find(partition))
        return psprintf("partition %s: %s", qualified_name(partition.index), blocker);
    }
  }
  return nullptr;
}

}  // namespace learned_bin
