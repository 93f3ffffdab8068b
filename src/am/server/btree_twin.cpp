#include "am/server/btree_twin.hpp"

namespace learned_bin {
namespace {

struct KnownTwin {
  Oid family;
  Oid twin;
  std::uint64_t epoch;
};

// The planner asks for each equality in a query.
std::array<KnownTwin, 251> known_twins;
// Rises with each change to any family's operators. 0 until those are watched.
std::uint64_t operators_epoch = 0;

const FormData_pg_amop& member_at(const CatCList* members, int at) {
  return *reinterpret_cast<Form_pg_amop>(GETSTRUCT(&members->members[at]->tuple));
}

bool has_just(Oid family, const CatCList* members) {
  CatCList* own = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
  bool same = own->n_members == members->n_members;
  ReleaseCatCacheList(own);
  for (int at = 0; same && at < members->n_members; ++at) {
    const FormData_pg_amop& member = member_at(members, at);
    same = get_opfamily_member(family, member.amoplefttype, member.amoprighttype,
                               member.amopstrategy) == member.amopopr;
  }
  return same;
}

Oid find_twin(Oid family) {
  CatCList* members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
  Oid twin = InvalidOid;
  if (members->n_members > 0) {
    CatCList* uses = SearchSysCacheList1(AMOPOPID, ObjectIdGetDatum(member_at(members, 0).amopopr));
    for (int at = 0; !OidIsValid(twin) && at < uses->n_members; ++at) {
      const FormData_pg_amop& use = member_at(uses, at);
      if (use.amopmethod == BTREE_AM_OID && has_just(use.amopfamily, members))
        twin = use.amopfamily;
    }
    ReleaseCatCacheList(uses);
  }
  ReleaseCatCacheList(members);
  return twin;
}

}  // namespace

Oid btree_twin_of(Oid family) {
  if (operators_epoch == 0) {
    CacheRegisterSyscacheCallback(
        AMOPSTRATEGY, [](Datum, int, uint32) { ++operators_epoch; }, 0);
    operators_epoch = 1;
  }
  KnownTwin& known = known_twins[family % known_twins.size()];
  if (known.family != family || known.epoch != operators_epoch) {
    const std::uint64_t epoch = operators_epoch;  // reading the catalogs may raise it
    known = {family, find_twin(family), epoch};
  }
  return known.twin;
}

}  // namespace learned_bin
