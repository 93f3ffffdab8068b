#include "am/inspect/counterpart.hpp"

#include "am/build/column_classes.hpp"
#include "am/inspect/sql_text.hpp"

namespace learned_bin {
namespace {

bool have_same_operators(Oid family, Oid other, Oid type) {
  for (int16 strategy = 1; strategy <= BTMaxStrategyNumber; ++strategy) {
    if (get_opfamily_member(family, type, type, strategy) !=
        get_opfamily_member(other, type, type, strategy)) {
      return false;
    }
  }
  return true;
}

}  // namespace

Oid other_method(Relation index) {
  return index->rd_rel->relam == BTREE_AM_OID ? our_method() : BTREE_AM_OID;
}

Oid source_type(const Inspected& opened, int column) {
  const int16* columns = opened.index->rd_index->indkey.values;
  if (columns[column] != InvalidAttrNumber)
    return get_atttype(RelationGetRelid(opened.table), columns[column]);
  auto* expressions =
      reinterpret_cast<List*>(stored_expression(opened.index, Anum_pg_index_indexprs));
  const auto earlier = std::count(columns, columns + column, InvalidAttrNumber);
  return exprType(static_cast<Node*>(list_nth(expressions, static_cast<int>(earlier))));
}

Oid counterpart_class(Relation index, int column) {
  const Oid own = get_index_column_opclass(RelationGetRelid(index), column + 1);
  HeapTuple row = SearchSysCache1(CLAOID, ObjectIdGetDatum(own));
  if (!HeapTupleIsValid(row)) elog(ERROR, "no operator class has OID %u", own);
  const FormData_pg_opclass wanted = *reinterpret_cast<Form_pg_opclass>(GETSTRUCT(row));
  ReleaseSysCache(row);

  CatCList* classes = SearchSysCacheList1(CLAAMNAMENSP, ObjectIdGetDatum(other_method(index)));
  Oid best = InvalidOid;
  int best_likeness = -1;
  for (int at = 0; at < classes->n_members; ++at) {
    const auto& other = *reinterpret_cast<Form_pg_opclass>(GETSTRUCT(&classes->members[at]->tuple));
    if (other.opcintype != wanted.opcintype ||
        !have_same_operators(wanted.opcfamily, other.opcfamily, wanted.opcintype)) {
      continue;
    }
    // Classes such as text_ops and varchar_ops differ in nothing else.
    const int likeness =
        (other.opcdefault == wanted.opcdefault ? 2 : 0) +
        (std::strcmp(NameStr(other.opcname), NameStr(wanted.opcname)) == 0 ? 1 : 0);
    if (likeness > best_likeness) {
      best = other.oid;
      best_likeness = likeness;
    }
  }
  ReleaseCatCacheList(classes);
  return best;
}

Oid operator_left_out(Oid btree_class, Oid counterpart) {
  if (btree_class < FirstNormalObjectId) return InvalidOid;
  const Oid type = get_opclass_input_type(btree_class);
  const Oid family = get_opclass_family(counterpart);
  CatCList* members = SearchSysCacheList2(
      AMOPSTRATEGY, ObjectIdGetDatum(get_opclass_family(btree_class)), ObjectIdGetDatum(type));
  Oid missing = InvalidOid;
  for (int at = 0; !OidIsValid(missing) && at < members->n_members; ++at) {
    const auto& member = *reinterpret_cast<Form_pg_amop>(GETSTRUCT(&members->members[at]->tuple));
    if (!op_in_opfamily(member.amopopr, family)) missing = member.amopopr;
  }
  ReleaseCatCacheList(members);
  return missing;
}

bool have_same_keys(Relation a, Relation b) {
  const auto keys = [](Relation of) {
    return std::span(of->rd_index->indkey.values, IndexRelationGetNumberOfKeyAttributes(of));
  };
  const auto is_plain = [](Relation of) {
    return stored_expression(of, Anum_pg_index_indpred) == nullptr &&
           stored_expression(of, Anum_pg_index_indexprs) == nullptr;
  };
  return std::ranges::equal(keys(a), keys(b)) && is_plain(a) && is_plain(b);
}

}  // namespace learned_bin
