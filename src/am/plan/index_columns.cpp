#include "am/plan/index_columns.hpp"

#include "am/plan/cost.hpp"
#include "am/server/btree_twin.hpp"
#include "am/server/memory.hpp"
#include "am/server/planner_versions.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/pg_opfamily.h"
#include "optimizer/plancat.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

Restriction restriction_of(Expr* clause, Oid family) {
  const auto is_equality = [&](Oid comparison) {
    return get_op_opfamily_strategy(comparison, family) == BTEqualStrategyNumber;
  };
  if (IsA(clause, OpExpr) && is_equality(castNode(OpExpr, clause)->opno)) {
    return Restriction::kEqual;
  }
  if (IsA(clause, ScalarArrayOpExpr) && is_equality(castNode(ScalarArrayOpExpr, clause)->opno)) {
    return Restriction::kList;
  }
  const bool is_null = IsA(clause, NullTest) && castNode(NullTest, clause)->nulltesttype == IS_NULL;
  return is_null ? Restriction::kNull : Restriction::kRange;
}

get_relation_info_hook_type earlier_info_hook = nullptr;

// Whether the planner does more with a column of this btree family than with one of its twin: it
// matches `WHERE flag`, LIKE and inet's << by the family's OID.
bool is_known_by_oid(Oid family) {
  return family == TEXT_PATTERN_BTREE_FAM_OID || family == BPCHAR_PATTERN_BTREE_FAM_OID ||
         (kKnowsOnlyBuiltInFamilies &&
          (family == BOOL_BTREE_FAM_OID || family == NETWORK_BTREE_FAM_OID));
}

// The server finds an index's order by its operators alone, and gives up on the whole index if one
// class takes `>` for less.
void restore_order(IndexOptInfo& index) {
  const std::span<Oid> families = allocate<Oid>(index.nkeycolumns);
  for (int column = 0; column < index.nkeycolumns; ++column) {
    families[column] = btree_twin_of(index.opfamily[column]);
    if (!OidIsValid(families[column])) return;
  }
  index.sortopfamily = families.data();
  index.reverse_sort = allocate<bool>(index.nkeycolumns).data();
  index.nulls_first = allocate<bool>(index.nkeycolumns).data();
  Relation opened = index_open(index.indexoid, NoLock);
  for (int column = 0; column < index.nkeycolumns; ++column) {
    index.reverse_sort[column] = (opened->rd_indoption[column] & INDOPTION_DESC) != 0;
    index.nulls_first[column] = (opened->rd_indoption[column] & INDOPTION_NULLS_FIRST) != 0;
  }
  index_close(opened, NoLock);
}

// Shows the planner btree's family where that gains something, as it also does in proving rows
// unique. The executor looks up the index's real family for itself.
void on_relation_info(PlannerInfo* root, Oid relation, bool is_parent, RelOptInfo* table) {
  if (earlier_info_hook != nullptr) earlier_info_hook(root, relation, is_parent, table);
  for (int at = 0; at < list_length(table->indexlist); ++at) {
    IndexOptInfo& index = *list_nth_node(IndexOptInfo, table->indexlist, at);
    if (!is_ours(index)) continue;
    if (index.sortopfamily == nullptr && !index.hypothetical) restore_order(index);
    if (index.sortopfamily == nullptr) continue;
    for (int column = 0; column < index.nkeycolumns; ++column) {
      const Oid family = index.sortopfamily[column];
      if ((index.unique || is_known_by_oid(family)) &&
          btree_twin_of(index.opfamily[column]) == family) {
        index.opfamily[column] = family;
      }
    }
  }
}

}  // namespace

bool is_ours(const IndexOptInfo& index) {
  return reinterpret_cast<void*>(index.amcostestimate) == reinterpret_cast<void*>(estimate_cost);
}

ColumnUses column_uses_of(const IndexPath& path) {
  ColumnUses uses;
  for (int at = 0; at < list_length(path.indexclauses); ++at) {
    const IndexClause& clause = *list_nth_node(IndexClause, path.indexclauses, at);
    ColumnUse& use = uses[clause.indexcol];
    use.conditions = list_concat(use.conditions, clause.indexquals);
    for (int part = 0; part < list_length(clause.indexquals); ++part) {
      Expr* condition = list_nth_node(RestrictInfo, clause.indexquals, part)->clause;
      const Restriction restriction =
          restriction_of(condition, path.indexinfo->opfamily[clause.indexcol]);
      if (restriction > use.restriction) use = {restriction, use.conditions, condition};
    }
  }
  return uses;
}

bool filters_entries(const IndexPath& scan, int leading_columns) {
  const ColumnUses uses = column_uses_of(scan);
  bool is_open = false;
  for (int column = leading_columns; column < scan.indexinfo->nkeycolumns; ++column) {
    if (is_open && uses[column].conditions != NIL) return true;
    is_open |= uses[column].restriction <= Restriction::kRange;
  }
  return false;
}

void watch_index_families() {
  earlier_info_hook = std::exchange(get_relation_info_hook, on_relation_info);
}

}  // namespace learned_bin
