#include "am/build/column_classes.hpp"

#include "am/server/abilities.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/namespace.h"
#include "parser/parse_coerce.h"
#include "utils/fmgroids.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

bool is_built_in(Oid object) {
  return object < FirstNormalObjectId;
}

int hint_at_mirroring(Oid btree_class) {
  if (!OidIsValid(btree_class)) return 0;
  return errhint("Run this first%s: %s;", is_built_in(btree_class) ? "" : ", as a superuser",
                 statement_that_mirrors(btree_class));
}

void require_default_class(const char* column, Oid type) {
  if (OidIsValid(GetDefaultOpClass(type, our_method()))) return;
  const Oid btree_class = GetDefaultOpClass(type, BTREE_AM_OID);
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
          errmsg("learned_bin has no default operator class for %s of type %s", column,
                 format_type_be(type)),
          OidIsValid(btree_class) ? 0 : errdetail("Neither has btree."),
          hint_at_mirroring(btree_class));
}

[[noreturn]] void report_missing_class(const char* column, List* class_name) {
  List* full_name = name_in_extension(class_name);
  const Oid btree_class = get_opclass_oid(BTREE_AM_OID, class_name, true);
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
          errmsg("learned_bin has no operator class \"%s\" for %s", NameListToString(class_name),
                 column),
          full_name != NIL ? errhint("Write %s.", NameListToQuotedString(full_name))
                           : hint_at_mirroring(btree_class));
  pg_unreachable();
}

Oid comparator_in(Oid operator_class) {
  const Oid type = get_opclass_input_type(operator_class);
  return get_opfamily_proc(get_opclass_family(operator_class), type, type, kComparisonFunction);
}

void check_own_order(const FormData_pg_attribute& column, Oid chosen) {
  const Oid btree_class = class_passed_over(column.atttypid, chosen);
  if (!OidIsValid(btree_class)) return;
  // Earlier releases, whose classes have no comparator, made such indexes. Their dumps must load.
  ereport(OidIsValid(comparator_in(chosen)) ? ERROR : WARNING, errcode(ERRCODE_UNDEFINED_OBJECT),
          errmsg("learned_bin has no default operator class for column \"%s\" of type %s",
                 NameStr(column.attname), format_type_be(column.atttypid)),
          errdetail("The class that it has for %s compares values as that type does.",
                    format_type_be(get_opclass_input_type(chosen))),
          hint_at_mirroring(btree_class));
}

// Such a class orders by bytes, but has the = that follows the collation.
void check_pattern_collation(const FormData_pg_attribute& column, Oid chosen, Oid collation) {
  const Oid comparator = comparator_in(chosen);
  if (comparator != F_BTTEXT_PATTERN_CMP && comparator != F_BTBPCHAR_PATTERN_CMP) return;
  if (!OidIsValid(collation) || get_collation_isdeterministic(collation)) return;
  ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
          errmsg("column \"%s\" cannot have a pattern operator class under the nondeterministic "
                 "collation \"%s\"",
                 NameStr(column.attname), get_collation_name(collation)),
          errhint("Give it another collation in the index, such as COLLATE \"C\"."));
}

}  // namespace

Oid our_method() {
  return get_index_am_oid("learned_bin", false);
}

Oid extension_schema() {
  const Oid handler = GetSysCacheOid1(AMOID, Anum_pg_am_amhandler, ObjectIdGetDatum(our_method()));
  return get_func_namespace(handler);
}

List* name_in_extension(List* class_name) {
  char* name = strVal(llast(class_name));
  const Oid btree_class = get_opclass_oid(BTREE_AM_OID, class_name, true);
  if (!OidIsValid(btree_class) || !is_built_in(btree_class) ||
      !SearchSysCacheExists3(CLAAMNAMENSP, ObjectIdGetDatum(our_method()), CStringGetDatum(name),
                             ObjectIdGetDatum(extension_schema()))) {
    return NIL;
  }
  return lappend(lappend(NIL, makeString(get_namespace_name(extension_schema()))),
                 makeString(name));
}

const char* statement_that_mirrors(Oid btree_class) {
  const char* function = "learned_bin_add_type";
  const Oid argument = REGTYPEOID;
  const bool is_updated = SearchSysCacheExists3(PROCNAMEARGSNSP, CStringGetDatum(function),
                                                PointerGetDatum(buildoidvector(&argument, 1)),
                                                ObjectIdGetDatum(extension_schema()));
  const char* update = "ALTER EXTENSION learned_dict UPDATE";
  if (is_built_in(btree_class)) return update;
  // A superuser runs this, so no other user's function or type may match it better.
  return psprintf(
      "%s%sSELECT %s(%s::pg_catalog.regtype)", is_updated ? "" : update, is_updated ? "" : "; ",
      quote_qualified_identifier(get_namespace_name(extension_schema()), function),
      quote_literal_cstr(format_type_be_qualified(get_opclass_input_type(btree_class))));
}

Oid class_passed_over(Oid type, Oid chosen) {
  const Oid taken_for = get_opclass_input_type(chosen);
  if (taken_for == getBaseType(type) || chosen != GetDefaultOpClass(type, our_method()))
    return InvalidOid;
  const Oid btree_class = GetDefaultOpClass(type, BTREE_AM_OID);
  return OidIsValid(btree_class) && get_opclass_input_type(btree_class) != taken_for ? btree_class
                                                                                     : InvalidOid;
}

void require_class(const char* column, Oid type, List* class_name) {
  if (class_name == NIL) return require_default_class(column, type);
  const Oid named = get_opclass_oid(our_method(), class_name, true);
  if (!OidIsValid(named)) report_missing_class(column, class_name);
  if (IsBinaryCoercible(type, get_opclass_input_type(named))) return;
  ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
          errmsg("operator class \"%s\" does not suit %s of type %s", NameListToString(class_name),
                 column, format_type_be(type)));
}

void check_chosen_classes(Relation index) {
  // Reading a catalog may replace the descriptor.
  TupleDesc columns = CreateTupleDescCopy(RelationGetDescr(index));
  ScanKeyData key;
  ScanKeyInit(&key, Anum_pg_index_indexrelid, BTEqualStrategyNumber, F_OIDEQ,
              ObjectIdGetDatum(RelationGetRelid(index)));
  Relation catalog = table_open(IndexRelationId, AccessShareLock);
  // No other snapshot shows the row yet.
  SysScanDesc scan = systable_beginscan(catalog, IndexRelidIndexId, true, SnapshotSelf, 1, &key);
  HeapTuple row = systable_getnext(scan);
  if (row == nullptr) elog(ERROR, "index %u is not in pg_index", RelationGetRelid(index));
  const auto oids = [&](AttrNumber field) {
    bool is_null = false;
    const Datum vector = heap_getattr(row, field, RelationGetDescr(catalog), &is_null);
    return reinterpret_cast<const oidvector*>(DatumGetPointer(vector));
  };
  const oidvector* classes = oids(Anum_pg_index_indclass);
  const oidvector* collations = oids(Anum_pg_index_indcollation);
  for (int at = 0; at < classes->dim1; ++at) {
    const FormData_pg_attribute& column = *TupleDescAttr(columns, at);
    check_own_order(column, classes->values[at]);
    check_pattern_collation(column, classes->values[at], collations->values[at]);
  }
  systable_endscan(scan);
  table_close(catalog, AccessShareLock);
}

}  // namespace learned_bin
