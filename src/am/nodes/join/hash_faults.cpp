#include "am/nodes/join/hash_faults.hpp"

#include "am/server/planner_versions.hpp"

namespace learned_bin {
namespace {

// Whether the type is `part` under a nondeterministic collation, or may hold such a value.
// NOLINTNEXTLINE(misc-no-recursion): as deep as the type.
bool holds_caseless(Oid part, Oid type, Oid collation) {
  check_stack_depth();
  type = getBaseType(type);
  if (type == part) return OidIsValid(collation) && !get_collation_isdeterministic(collation);
  if (type == RECORDOID) return true;
  if (const Oid element = get_element_type(type); OidIsValid(element)) {
    return holds_caseless(part, element, collation);
  }
  const char kind = get_typtype(type);
  if (kind == TYPTYPE_RANGE || kind == TYPTYPE_MULTIRANGE) {
    const Oid range = kind == TYPTYPE_RANGE ? type : get_multirange_range(type);
    return holds_caseless(part, get_range_subtype(range), get_range_collation(range));
  }
  if (kind != TYPTYPE_COMPOSITE) return false;
  TupleDesc row = lookup_rowtype_tupdesc(type, -1);
  bool holds = false;
  for (int at = 0; at < row->natts && !holds; ++at) {
    const FormData_pg_attribute& field = *TupleDescAttr(row, at);
    holds = !field.attisdropped && holds_caseless(part, field.atttypid, field.attcollation);
  }
  ReleaseTupleDesc(row);
  return holds;
}

}  // namespace

// A name's hash knows nothing of its collation.
bool may_hash_apart(Oid type, Oid collation) {
  return holds_caseless(NAMEOID, type, collation);
}

bool may_be_partitioned_apart(Oid type, Oid collation) {
  return may_hash_apart(type, collation) ||
         (kHashesCaselessPadding && holds_caseless(BPCHAROID, type, collation));
}

}  // namespace learned_bin
