#include "am/server/abilities.hpp"

namespace learned_bin {
namespace {

#if PG_VERSION_NUM >= 180000
// Whether btree's family for the same types has no operator that this one lacks.
bool mirrors_btree(Oid family) {
  CatCList* ours = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
  const int count = ours->n_members;
  const Oid type =
      count > 0 ? reinterpret_cast<Form_pg_amop>(GETSTRUCT(&ours->members[0]->tuple))->amoplefttype
                : InvalidOid;
  ReleaseCatCacheList(ours);
  if (count == 0) return false;
  const Oid btree_family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
  CatCList* theirs = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(btree_family));
  const bool mirrors = theirs->n_members == count;
  ReleaseCatCacheList(theirs);
  return mirrors;
}

// The comparison types are numbered as btree's strategies are. But the planner chains two
// equalities only if their operators are in just the same families. So where another extension has
// added its types to btree's family, owning up to equality would spoil plans that use none of ours.
CompareType meaning_of(StrategyNumber strategy, Oid family) {
  if (strategy == BTEqualStrategyNumber && !mirrors_btree(family)) return COMPARE_INVALID;
  return strategy <= BTMaxStrategyNumber ? static_cast<CompareType>(strategy) : COMPARE_INVALID;
}
#endif

}  // namespace

void describe_abilities(IndexAmRoutine& am) {
  am.amstrategies = BTMaxStrategyNumber;
  am.amsupport = kSortSupportFunction;
  am.amcanorder = true;
  am.amcanbackward = true;
  am.amcanunique = true;
  am.amcanmulticol = true;
  am.amcaninclude = true;
  am.amoptionalkey = true;
  am.amsearcharray = true;
  am.amsearchnulls = true;
  am.amclusterable = true;
  am.ampredlocks = true;
  am.amcanparallel = true;
  am.amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL;
  am.amcanreturn = [](Relation, int) { return true; };
#if PG_VERSION_NUM >= 170000
  am.amcanbuildparallel = true;
#endif
#if PG_VERSION_NUM >= 180000
  am.amconsistentequality = true;
  am.amconsistentordering = true;
  am.amtranslatestrategy = meaning_of;
  am.amtranslatecmptype = [](CompareType type, Oid) {
    return static_cast<StrategyNumber>(type <= COMPARE_GT ? type : COMPARE_INVALID);
  };
#endif
}

}  // namespace learned_bin
