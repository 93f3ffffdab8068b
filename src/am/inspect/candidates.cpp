// learned_bin_candidates().
#include "am/inspect/advice.hpp"
#include "am/inspect/aged_size.hpp"
#include "am/inspect/blockers.hpp"
#include "am/inspect/size_estimate.hpp"
#include "am/inspect/sql_text.hpp"
#include "am/inspect/switch_statements.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {
namespace {

// The estimate tells something of every row's values in the columns that the index uses.
bool may_see_all_entries(const Inspected& btree) {
  const Oid table = RelationGetRelid(btree.table);
  if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED) return false;
  if (pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK) return true;
  Bitmapset* used = nullptr;
  pull_varattnos(stored_expression(btree.index, Anum_pg_index_indexprs), 1, &used);
  pull_varattnos(stored_expression(btree.index, Anum_pg_index_indpred), 1, &used);
  for (int at = 0; at < IndexRelationGetNumberOfAttributes(btree.index); ++at) {
    const AttrNumber column = btree.index->rd_index->indkey.values[at];
    if (column > 0) used = bms_add_member(used, column - FirstLowInvalidHeapAttributeNumber);
  }
  for (int member = -1; (member = bms_next_member(used, member)) >= 0;) {
    const AttrNumber column = member + FirstLowInvalidHeapAttributeNumber;
    const AclResult right =
        column == InvalidAttrNumber  // the whole row
            ? pg_attribute_aclcheck_all(table, GetUserId(), ACL_SELECT, ACLMASK_ALL)
            : pg_attribute_aclcheck(table, column, GetUserId(), ACL_SELECT);
    if (right != ACLCHECK_OK) return false;
  }
  return true;
}

bool can_be_sampled(const Inspected& btree) {
  return btree.index->rd_index->indisvalid && column_blocker(btree) == nullptr &&
         (RelationIsPermanent(btree.index) || !RecoveryInProgress());
}

void add_candidate(IndexTree tree, FunctionCallInfo call) {
  constexpr std::size_t kColumnsIn02 = 6;
  Vector<Inspected> stored;
  Findings findings;
  for (const Inspected& each : tree) {
    if (each.index->rd_rel->relkind != RELKIND_INDEX) continue;
    stored.push(each);
    const Datum oid = ObjectIdGetDatum(RelationGetRelid(each.index));
    findings.bytes +=
        DatumGetInt64(DirectFunctionCall2(pg_relation_size, oid, CStringGetTextDatum("main")));
    findings.scans += DatumGetInt64(DirectFunctionCall1(pg_stat_get_numscans, oid));
  }
  const bool has_estimate =
      may_see_all_entries(tree.back()) && std::ranges::all_of(tree, can_be_sampled);
  const std::uint64_t fresh = has_estimate ? estimate_bytes(stored.items()) : 0;
  if (has_estimate) findings.estimated_bytes = static_cast<int64>(fresh);
  findings.blocker = find_blocker(tree);
  const bool blocked = findings.blocker != nullptr;

  std::array values{ObjectIdGetDatum(RelationGetRelid(tree.back().index)),
                    Int64GetDatum(findings.bytes),
                    UInt64GetDatum(fresh),
                    Int64GetDatum(findings.scans),
                    blocked ? CStringGetTextDatum(findings.blocker) : 0,
                    blocked ? 0 : switch_statements(tree),
                    has_estimate ? UInt64GetDatum(estimate_aged_bytes(stored.items(), fresh)) : 0,
                    CStringGetTextDatum(advice_for(tree, findings))};
  std::array nulls{false, false, !has_estimate, false, !blocked, blocked, !has_estimate, false};
  const auto& result = *reinterpret_cast<ReturnSetInfo*>(call->resultinfo);
  check_declaration(result.setDesc, kColumnsIn02, values.size());
  tuplestore_putvalues(result.setResult, result.setDesc, values.data(), nulls.data());
}

}  // namespace

LEARNED_BIN_SQL_FUNCTION(learned_bin_candidates) {
  walk_indexes(fcinfo, BTREE_AM_OID, add_candidate);
  return 0;
}

}  // namespace learned_bin
