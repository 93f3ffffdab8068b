#include "am/keys/operator_classes.hpp"

#include "am/keys/key_type.hpp"

namespace learned_bin {
namespace {

// Reports each fault of an operator class as the server's own validators do: as INFO.
class Validation {
 public:
  explicit Validation(const FormData_pg_opclass& operator_class) : class_(operator_class) {}

  bool run() {
    if (!is_key_type(class_.opcintype)) {
      fault(psprintf("is for the unsupported type %s", format_type_be(class_.opcintype)));
    }
    CatCList* functions = SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(class_.opcfamily));
    if (functions->n_members > 0) fault("has support functions in its family, but uses none");
    ReleaseCatCacheList(functions);

    CatCList* operators = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(class_.opcfamily));
    List* types = list_make1_oid(class_.opcintype);
    for (int at = 0; at < operators->n_members; ++at) {
      const auto& member =
          *reinterpret_cast<Form_pg_amop>(GETSTRUCT(&operators->members[at]->tuple));
      check_operator(member);
      types = list_append_unique_oid(list_append_unique_oid(types, member.amoplefttype),
                                     member.amoprighttype);
    }
    ReleaseCatCacheList(operators);
    for (int left = 0; left < list_length(types); ++left) {
      for (int right = 0; right < list_length(types); ++right) {
        check_complete(list_nth_oid(types, left), list_nth_oid(types, right));
      }
    }
    return valid_;
  }

 private:
  void fault(const char* what) {
    ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("operator class \"%s\" of access method learned_bin %s", NameStr(class_.opcname),
                   what));
    valid_ = false;
  }

  // Scans never call an operator, so it must mean what its strategy does in btree's own family.
  void check_operator(const FormData_pg_amop& member) {
    const char* name = format_operator(member.amopopr);
    const Oid btree_family =
        is_key_type(member.amoplefttype)
            ? get_opclass_family(GetDefaultOpClass(member.amoplefttype, BTREE_AM_OID))
            : InvalidOid;
    if (member.amoppurpose != AMOP_SEARCH) {
      fault(psprintf("has the ordering operator %s in its family", name));
    } else if (!are_comparable(member.amoplefttype, member.amoprighttype)) {
      fault(psprintf("has the operator %s, whose types it cannot compare, in its family", name));
    } else if (get_opfamily_member(btree_family, member.amoplefttype, member.amoprighttype,
                                   member.amopstrategy) != member.amopopr) {
      fault(psprintf(
          "has the operator %s, which is not the standard one for strategy %d, in its family", name,
          member.amopstrategy));
    }
  }

  void check_complete(Oid left, Oid right) {
    for (int16 strategy = 1; strategy <= BTMaxStrategyNumber; ++strategy) {
      if (!OidIsValid(get_opfamily_member(class_.opcfamily, left, right, strategy))) {
        fault(psprintf("lacks operators for types %s and %s in its family", format_type_be(left),
                       format_type_be(right)));
        return;
      }
    }
  }

  const FormData_pg_opclass& class_;
  bool valid_ = true;
};

}  // namespace

bool validate_operator_class(Oid operator_class) {
  HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(operator_class));
  if (!HeapTupleIsValid(tuple)) elog(ERROR, "no operator class has OID %u", operator_class);
  const bool valid = Validation(*reinterpret_cast<Form_pg_opclass>(GETSTRUCT(tuple))).run();
  ReleaseSysCache(tuple);
  return valid;
}

}  // namespace learned_bin
