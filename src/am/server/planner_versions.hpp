// What differs between the versions of the planner and the executor.
#pragma once

#include "am/server/planner.hpp"

namespace learned_bin {

// Whether the planner may match `WHERE flag` and inet's << only to built-in families.
inline constexpr bool kKnowsOnlyBuiltInFamilies = PG_VERSION_NUM < 180000;

inline constexpr bool kColumnsTellOfOuterJoins = PG_VERSION_NUM >= 160000;

// Whether a hash partition's function reads a char(n)'s padding under a nondeterministic collation.
inline constexpr bool kHashesCaselessPadding = PG_VERSION_NUM < 160000;

inline List* group_clauses(const PlannerInfo* root) {
#if PG_VERSION_NUM >= 160000
  return root->processed_groupClause;
#else
  return root->parse->groupClause;
#endif
}

inline double estimate_list_length([[maybe_unused]] PlannerInfo* root, Node* list) {
#if PG_VERSION_NUM >= 170000
  return estimate_array_length(root, list);
#else
  return estimate_array_length(list);
#endif
}

// Before 18, what a setting disables is in the costs.
inline void count_disabled_nodes([[maybe_unused]] Path& path, [[maybe_unused]] const Path& child) {
#if PG_VERSION_NUM >= 180000
  path.disabled_nodes += child.disabled_nodes;
#endif
}

// Whether a setting or a hint has ruled out one of its nodes.
inline bool is_disabled(const Path& path) {
#if PG_VERSION_NUM >= 180000
  return path.disabled_nodes > 0;
#else
  return path.total_cost >= disable_cost;
#endif
}

// Whether add_path() might keep a path of that cost, with no order, that starts as `input` does.
inline bool may_be_cheapest(RelOptInfo* table, const Path& input, Cost cost) {
#if PG_VERSION_NUM >= 180000
  return add_path_precheck(table, input.disabled_nodes, input.startup_cost, cost, NIL, nullptr);
#else
  return add_path_precheck(table, input.startup_cost, cost, NIL, nullptr);
#endif
}

// From 16, a column or placeholder says which outer joins may have made it NULL.
inline void copy_nulling([[maybe_unused]] Expr* to, [[maybe_unused]] Expr* from) {
#if PG_VERSION_NUM >= 160000
  if (IsA(to, Var)) {
    castNode(Var, to)->varnullingrels = castNode(Var, from)->varnullingrels;
  } else {
    castNode(PlaceHolderVar, to)->phnullingrels = castNode(PlaceHolderVar, from)->phnullingrels;
  }
#endif
}

// For the server's tree walkers, which before 16 declare their callback without parameters.
template <class Part>
auto as_walker(bool (*visit)(Part*, void*)) {
#if PG_VERSION_NUM >= 160000
  return visit;
#else
  return reinterpret_cast<bool (*)()>(reinterpret_cast<void (*)()>(visit));
#endif
}

// Gives an index scan or an index-only scan the descriptor that it would make at its first row. If
// its conditions have values to work out, it still starts the search itself.
inline void begin_scan_early(PlanState* scan) {
  const auto begin = [](auto* state, Relation index, int keys, [[maybe_unused]] auto counts) {
    return index_beginscan(state->ss.ss_currentRelation, index, state->ss.ps.state->es_snapshot,
#if PG_VERSION_NUM >= 180000
                           counts(state),
#endif
                           keys, 0);
  };
  if (IsA(scan, IndexScanState)) {
    IndexScanState* state = castNode(IndexScanState, scan);
    state->iss_ScanDesc = begin(state, state->iss_RelationDesc, state->iss_NumScanKeys,
                                [](auto* of) { return &of->iss_Instrument; });
    if (state->iss_NumRuntimeKeys == 0 || state->iss_RuntimeKeysReady) {
      index_rescan(state->iss_ScanDesc, state->iss_ScanKeys, state->iss_NumScanKeys, nullptr, 0);
    }
  } else if (IsA(scan, IndexOnlyScanState)) {
    IndexOnlyScanState* state = castNode(IndexOnlyScanState, scan);
    state->ioss_ScanDesc = begin(state, state->ioss_RelationDesc, state->ioss_NumScanKeys,
                                 [](auto* of) { return &of->ioss_Instrument; });
    state->ioss_ScanDesc->xs_want_itup = true;
    state->ioss_VMBuffer = InvalidBuffer;
    if (state->ioss_NumRuntimeKeys == 0 || state->ioss_RuntimeKeysReady) {
      index_rescan(state->ioss_ScanDesc, state->ioss_ScanKeys, state->ioss_NumScanKeys, nullptr, 0);
    }
  }
}

}  // namespace learned_bin
