#include "am/keys/families.hpp"

namespace learned_bin {

void check_columns(Relation index) {
  std::size_t bytes = 0;
  for (int at = 0; at < RelationGetNumberOfAttributes(index); ++at) {
    const FormData_pg_attribute& column = *TupleDescAttr(RelationGetDescr(index), at);
    // An index that is only being entered in the catalogs has no operator classes yet.
    const bool is_key =
        index->rd_opcintype != nullptr && at < IndexRelationGetNumberOfKeyAttributes(index);
    const Oid type = is_key ? index->rd_opcintype[at] : getBaseType(column.atttypid);
    if (is_key ? !is_key_type(type) : !is_storable(column)) {
      ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
              errmsg("learned_bin cannot index column \"%s\" of type %s", NameStr(column.attname),
                     format_type_be(type)),
              errhint("It indexes smallint, integer, bigint, date, timestamp, timestamptz, time, "
                      "real, double precision, uuid, boolean and oid."));
    }
    bytes += column.attlen;
    if (bytes > wide::kMaxValueBytes || static_cast<std::size_t>(at) == wide::kMaxColumns) {
      ereport(
          ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
          errmsg("column \"%s\" does not fit in a learned_bin index", NameStr(column.attname)),
          errdetail("The key and INCLUDE columns may be at most %zu, and take at most %zu bytes. "
                    "With this one they take %zu.",
                    wide::kMaxColumns, wide::kMaxValueBytes, bytes));
    }
  }
}

}  // namespace learned_bin
