#include "am/nodes/join/hash_faults.hpp"

#include "am/server/planner_versions.hpp"

namespace learned_bin {
namespace {

// A range is compared by its own operator class, but hashed by its subtype's function, if any.
bool is_hashed_as_compared(const TypeCacheEntry& range) {
  const TypeCacheEntry& subtype =
      *lookup_type_cache(range.rngelemtype->type_id, TYPECACHE_CMP_PROC | TYPECACHE_HASH_PROC);
  // Asking the cache for the equality would make it withdraw a hash that the server may be using.
  return OidIsValid(subtype.hash_proc) && subtype.cmp_proc == range.rng_cmp_proc_finfo.fn_oid &&
         op_in_opfamily(get_opfamily_member(subtype.btree_opf, subtype.btree_opintype,
                                            subtype.btree_opintype, BTEqualStrategyNumber),
                        subtype.hash_opf);
}

// Whether a value of the type may be, or hold, one whose hash is not to be trusted.
// NOLINTNEXTLINE(misc-no-recursion): as deep as the type.
bool has_faulty_hash(Oid type, Oid collation, bool hashes_padding) {
  check_stack_depth();
  type = getBaseType(type);
  // A name's hash knows nothing of its collation.
  if (type == NAMEOID || (type == BPCHAROID && hashes_padding)) {
    return OidIsValid(collation) && !get_collation_isdeterministic(collation);
  }
  if (type == RECORDOID) return true;
  if (const Oid element = get_element_type(type); OidIsValid(element)) {
    return has_faulty_hash(element, collation, hashes_padding);
  }
  const char kind = get_typtype(type);
  if (kind == TYPTYPE_RANGE || kind == TYPTYPE_MULTIRANGE) {
    const TypeCacheEntry& range = *lookup_type_cache(
        kind == TYPTYPE_RANGE ? type : get_multirange_range(type), TYPECACHE_RANGE_INFO);
    return !is_hashed_as_compared(range) ||
           has_faulty_hash(range.rngelemtype->type_id, range.rng_collation, hashes_padding);
  }
  if (kind != TYPTYPE_COMPOSITE) return false;
  TupleDesc row = lookup_rowtype_tupdesc(type, -1);
  bool is_faulty = false;
  for (int at = 0; at < row->natts && !is_faulty; ++at) {
    const FormData_pg_attribute& field = *TupleDescAttr(row, at);
    is_faulty =
        !field.attisdropped && has_faulty_hash(field.atttypid, field.attcollation, hashes_padding);
  }
  ReleaseTupleDesc(row);
  return is_faulty;
}

}  // namespace

bool may_hash_apart(Oid type, Oid collation) {
  return has_faulty_hash(type, collation, false);
}

bool may_be_partitioned_apart(Oid type, Oid collation) {
  return has_faulty_hash(type, collation, kHashesCaselessPadding);
}

}  // namespace learned_bin
