#include "am/keys/operator_classes.hpp"

#include "am/keys/key_type.hpp"
#include "am/server/abilities.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "access/amvalidate.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

// Reports each fault of an operator class as the server's own validators do: as INFO.
class Validation {
 public:
  explicit Validation(const FormData_pg_opclass& operator_class) : class_(operator_class) {}

  bool run() {
    List* types = list_make1_oid(class_.opcintype);
    CatCList* functions = SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(class_.opcfamily));
    for (int at = 0; at < functions->n_members; ++at) {
      const auto& member =
          *reinterpret_cast<Form_pg_amproc>(GETSTRUCT(&functions->members[at]->tuple));
      check_function(member);
      types = list_append_unique_oid(list_append_unique_oid(types, member.amproclefttype),
                                     member.amprocrighttype);
    }
    ReleaseCatCacheList(functions);

    CatCList* operators = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(class_.opcfamily));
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

  [[nodiscard]] Oid comparator_of(Oid left, Oid right) const {
    return get_opfamily_proc(class_.opcfamily, left, right, kComparisonFunction);
  }

  // Whether the index compares these types by itself, whatever the operators do.
  [[nodiscard]] bool has_standard_order(Oid left, Oid right) const {
    return are_comparable(left, right) && comparator_of(left, left) < FirstGenbkiObjectId;
  }

  void check_function(const FormData_pg_amproc& member) {
    const bool fits = member.amprocnum == kComparisonFunction
                          ? check_amproc_signature(member.amproc, INT4OID, true, 2, 2,
                                                   member.amproclefttype, member.amprocrighttype)
                          : check_amproc_signature(member.amproc, VOIDOID, true, 1, 1, INTERNALOID);
    if (!fits) {
      fault(psprintf("has the function %s, whose signature is wrong for number %d, in its family",
                     format_procedure(member.amproc), member.amprocnum));
    }
  }

  void check_operator(const FormData_pg_amop& member) {
    const char* name = format_operator(member.amopopr);
    const Oid left = member.amoplefttype;
    const Oid right = member.amoprighttype;
    if (member.amoppurpose != AMOP_SEARCH) {
      fault(psprintf("has the ordering operator %s in its family", name));
    } else if (!check_amop_signature(member.amopopr, BOOLOID, left, right)) {
      fault(psprintf("has the operator %s, whose signature is wrong, in its family", name));
    } else if (has_standard_order(left, right) &&
               get_opfamily_member(get_opclass_family(GetDefaultOpClass(left, BTREE_AM_OID)), left,
                                   right, member.amopstrategy) != member.amopopr) {
      fault(psprintf(
          "has the operator %s, which is not the standard one for strategy %d, in its family", name,
          member.amopstrategy));
    }
  }

  void check_complete(Oid left, Oid right) {
    if (!has_standard_order(left, right) && !OidIsValid(comparator_of(left, right))) {
      fault(psprintf("lacks a comparison function for types %s and %s in its family",
                     format_type_be(left), format_type_be(right)));
    }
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
