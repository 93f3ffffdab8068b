#include "am/server/abilities.hpp"

#include "am/server/btree_twin.hpp"

namespace learned_bin {
namespace {

#if PG_VERSION_NUM >= 180000
// The comparison types are numbered as btree's strategies are. But the planner chains two
// equalities only if their operators are in just the same families, and sorts by the family with
// the lowest OID. So only a family that follows its twin can own up to its operators' meaning and
// not spoil plans that use none of our indexes. The planner also asks this about the twin itself.
CompareType meaning_of(StrategyNumber strategy, Oid family) {
  const Oid twin = btree_twin_of(family);
  if (!OidIsValid(twin) || twin > family || strategy > BTMaxStrategyNumber) return COMPARE_INVALID;
  return static_cast<CompareType>(strategy);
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
