#include "am/inspect/blockers.hpp"

#include "am/build/column_classes.hpp"
#include "am/inspect/counterpart.hpp"
#include "am/inspect/sql_text.hpp"
#include "am/server/versions.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/dependency.h"
#include "catalog/partition.h"
#include "catalog/pg_depend.h"
#include "commands/extension.h"
#include "utils/fmgroids.h"
#include "utils/regproc.h"
#include "utils/ruleutils.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

bool is_btree(const Inspected& opened) {
  return opened.index->rd_rel->relam == BTREE_AM_OID;
}

const char* column_in_words(const Inspected& opened, int at) {
  const AttrNumber column = opened.index->rd_index->indkey.values[at];
  if (column == InvalidAttrNumber) return psprintf("the expression in column %d", at + 1);
  return psprintf("column %s",
                  quote_identifier(get_attname(RelationGetRelid(opened.table), column, false)));
}

Oid class_of(const Inspected& opened, int at) {
  return get_index_column_opclass(RelationGetRelid(opened.index), at + 1);
}

bool has_default_class(const Inspected& opened, int at) {
  return class_of(opened, at) ==
         GetDefaultOpClass(source_type(opened, at), opened.index->rd_rel->relam);
}

const char* class_blocker(const Inspected& opened, int at) {
  const Oid type = source_type(opened, at);
  const Oid counterpart = counterpart_class(opened.index, at);
  const Oid own = class_of(opened, at);
  if (!is_btree(opened)) {
    if (OidIsValid(counterpart)) return nullptr;
    return psprintf("%s has operator class %s, which btree lacks", column_in_words(opened, at),
                    generate_opclass_name(own));
  }
  const Oid lacking = OidIsValid(counterpart) ? class_passed_over(type, counterpart) : own;
  if (!OidIsValid(lacking)) {
    const Oid missing = operator_left_out(own, counterpart);
    if (!OidIsValid(missing)) return nullptr;
    return psprintf("learned_bin could not search %s with operator %s", column_in_words(opened, at),
                    format_operator(missing));
  }
  return psprintf("%s has %s, which learned_bin takes after %s", column_in_words(opened, at),
                  OidIsValid(counterpart) || has_default_class(opened, at)
                      ? psprintf("type %s", format_type_be(getBaseType(type)))
                      : psprintf("operator class %s", generate_opclass_name(own)),
                  statement_that_mirrors(lacking));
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

const char* use_blocker(const Inspected& opened) {
  const FormData_pg_index& index = *opened.index->rd_index;
  if (const Oid constraint = get_index_constraint(index.indexrelid); OidIsValid(constraint)) {
    return psprintf("it backs the %s constraint %s",
                    index.indisprimary  ? "primary key"
                    : index.indisunique ? "unique"
                                        : "exclusion",
                    quote_identifier(get_constraint_name(constraint)));
  }
  if (const char* dependent = find_dependent(index.indexrelid))
    return psprintf("%s depends on it", dependent);
  if (!index.indisvalid) return "it is not valid";
  if (!is_btree(opened)) return nullptr;
  if (index.indisreplident) return "it is the table's replica identity";
  // A dump leaves out such a table's indexes, so a restore would bring the btree back.
  if (const Oid owner = getExtensionOfObject(RelationRelationId, index.indrelid); OidIsValid(owner))
    return psprintf("its table belongs to extension %s",
                    quote_identifier(get_extension_name(owner)));
  return nullptr;
}

const char* unique_blocker(const Inspected& btree) {
  if (!is_btree(btree) || !btree.index->rd_index->indisunique) return nullptr;
  if (!kUniqueMeansBtree) {
    for (int at = 0; at < IndexRelationGetNumberOfKeyAttributes(btree.index); ++at) {
      if (has_default_class(btree, at)) continue;
      return psprintf("it is unique, and ON CONFLICT can name operator class %s only for a btree",
                      generate_opclass_name(class_of(btree, at)));
    }
    return nullptr;
  }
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
  const char* found = nullptr;
  has_sibling(partition, [&](Relation other) {
    const Oid method = other->rd_rel->relam;
    if ((method == our_method() || method == BTREE_AM_OID) &&
        may_be_adopted_for(other, partition.index)) {
      found = psprintf("%s has the same columns; drop that first", qualified_name(other));
    }
    return found != nullptr;
  });
  return found;
}

}  // namespace

const char* column_blocker(const Inspected& opened) {
  for (int at = 0; at < IndexRelationGetNumberOfKeyAttributes(opened.index); ++at) {
    if (const char* blocker = class_blocker(opened, at)) return blocker;
  }
  return nullptr;
}

const char* find_blocker(IndexTree tree) {
  const Inspected& whole = tree.back();
  if (whole.index->rd_rel->relispartition) {
    const Oid root = llast_oid(get_partition_ancestors(RelationGetRelid(whole.index)));
    return psprintf("it is a partition of index %s, and can only be switched with that",
                    qualified_name(get_rel_namespace(root), get_rel_name(root)));
  }
  for (const auto find : {use_blocker, column_blocker, unique_blocker}) {
    if (const char* blocker = find(whole)) return blocker;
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
