#include "am/plan/estimate/hooks.hpp"

#include "am/keys/key_type.hpp"
#include "am/keys/open_index.hpp"
#include "am/plan/estimate/statistics.hpp"
#include "am/plan/index_columns.hpp"
#include "am/server/planner.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

// A merge join's cost needs no finer a share than this, and none in a smaller table.
constexpr double kNewShareForJoins = 0.2;
constexpr double kMinRowsForJoins = 10000;

// Half a bin of the usual histogram.
constexpr double kNewShareForBounds = 0.005;

get_relation_stats_hook_type earlier_relation_hook = nullptr;
get_index_stats_hook_type earlier_index_hook = nullptr;

// The column or expression of a table that the planner asks about.
struct Subject {
  PlannerInfo* root;
  RelOptInfo* table;
  AttrNumber column;    // 0 for an expression
  IndexOptInfo* index;  // null for a parent
};

// What has been worked out about a subject, for as long as the planner's memory lasts. `asker` is
// its table, or a subquery that passes the column on.
struct Findings {
  const RelOptInfo* asker;
  Oid which;  // the asker's column, or an expression's index
  Findings* next;
  MemoryContextCallback on_reset;

  std::span<const Mention> mentions;
  bool bounds_tried;
  bool joins_tried;
  HeapTuple for_bounds;
  HeapTuple for_the_rest;
  bool may_see_all;
};

Findings*& chain_of(const RelOptInfo* asker) {
  static std::array<Findings*, 512> chains;
  return chains[asker->relid % chains.size()];
}

void forget(void* argument) {
  auto* findings = static_cast<Findings*>(argument);
  Findings** link = &chain_of(findings->asker);
  while (*link != findings) link = &(*link)->next;
  *link = findings->next;
}

Findings* known_findings(const RelOptInfo* asker, Oid which) {
  Findings* findings = chain_of(asker);
  while (findings != nullptr && (findings->asker != asker || findings->which != which)) {
    findings = findings->next;
  }
  return findings;
}

Findings* new_findings(const RelOptInfo* asker, Oid which) {
  Findings* findings = allocate_zeroed<Findings>(1).data();
  findings->asker = asker;
  findings->which = which;
  findings->next = std::exchange(chain_of(asker), findings);
  findings->on_reset = {forget, findings, nullptr};
  MemoryContextRegisterResetCallback(CurrentMemoryContext, &findings->on_reset);
  return findings;
}

Node* without_relabel(void* expression) {
  while (IsA(expression, RelabelType)) expression = castNode(RelabelType, expression)->arg;
  return static_cast<Node*>(expression);
}

// One with a comparator of its own is not, whatever its type.
bool is_narrow(const IndexOptInfo& index) {
  Relation opened = index_open(index.indexoid, NoLock);
  const bool narrow = family_of(opened) == Family::kNarrow;
  index_close(opened, NoLock);
  return narrow;
}

// An index of ours that has every row. The planner lists no invalid one.
IndexOptInfo* index_on(const RelOptInfo& table, AttrNumber column, Node* expression = nullptr) {
  for (int at = 0; at < list_length(table.indexlist); ++at) {
    IndexOptInfo* index = list_nth_node(IndexOptInfo, table.indexlist, at);
    if (is_ours(*index) && index->ncolumns == 1 &&
        (is_integer_type(index->opcintype[0]) || is_time_type(index->opcintype[0])) &&
        index->indexkeys[0] == column && index->indpred == NIL && !index->hypothetical &&
        (column != 0 || equal(without_relabel(linitial(index->indexprs)), expression)) &&
        is_narrow(*index)) {
      return index;
    }
  }
  return nullptr;
}

// Returns whether all the rows below `parent` are in one of the indexes.
// NOLINTNEXTLINE(misc-no-recursion): as deep as the partitioning.
bool add_children(PlannerInfo* root, Index parent, AttrNumber column,
                  Vector<IndexOptInfo*>& indexes, double& rows) {
  bool complete = true;
  for (int at = 0; at < list_length(root->append_rel_list); ++at) {
    const AppendRelInfo* link = list_nth_node(AppendRelInfo, root->append_rel_list, at);
    const RelOptInfo* child = root->simple_rel_array[link->child_relid];
    if (link->parent_relid != parent || child == nullptr) continue;
    const AttrNumber own = list_nth_node(Var, link->translated_vars, column - 1)->varattno;
    if (root->simple_rte_array[child->relid]->inh) {
      complete &= add_children(root, child->relid, own, indexes, rows);
    } else if (child->tuples > 0) {
      IndexOptInfo* index = index_on(*child, own);
      if (index != nullptr) indexes.push(index);
      complete &= index != nullptr;
      rows += child->tuples;
    }
  }
  return complete;
}

// Has no indexes if there is nothing to count.
Sources sources_of(const Subject& subject, bool must_be_complete) {
  Vector<IndexOptInfo*> indexes;
  double rows = 0;
  if (subject.index == nullptr) {
    const bool complete =
        add_children(subject.root, subject.table->relid, subject.column, indexes, rows);
    if (must_be_complete && !complete) return {};
  } else if (subject.table->tuples > 0) {
    indexes.push(subject.index);
    rows = subject.table->tuples;
  }
  return {indexes.items(), rows};
}

Node* expression_of(const Subject& subject) {
  if (subject.index != nullptr) {
    return without_relabel(linitial_node(TargetEntry, subject.index->indextlist)->expr);
  }
  Oid type = InvalidOid;
  int32 modifier = 0;
  Oid collation = InvalidOid;
  get_atttypetypmodcoll(subject.root->simple_rte_array[subject.table->relid]->relid, subject.column,
                        &type, &modifier, &collation);
  return reinterpret_cast<Node*>(makeVar(static_cast<int>(subject.table->relid), subject.column,
                                         type, modifier, collation, 0));
}

// A partition has the policies of the table that the query names.
bool has_hidden_rows(PlannerInfo* root, Index table) {
  while (root->simple_rte_array[table]->securityQuals == NIL) {
    if (root->append_rel_array == nullptr || root->append_rel_array[table] == nullptr) return false;
    table = root->append_rel_array[table]->parent_relid;
  }
  return true;
}

// A partition has its privileges too. The planner notes in `userid` whose they must be, if a view's
// owner's.
bool may_select(PlannerInfo* root, Index table, AttrNumber column) {
  while (root->append_rel_array != nullptr && root->append_rel_array[table] != nullptr) {
    const AppendRelInfo& link = *root->append_rel_array[table];
    if (root->simple_rte_array[link.parent_relid]->rtekind != RTE_RELATION) break;
    if (column > 0) column = link.parent_colnos[column - 1];
    table = link.parent_relid;
  }
  const Oid relation = root->simple_rte_array[table]->relid;
  const Oid owner = root->simple_rel_array[table]->userid;
  const Oid user = OidIsValid(owner) ? owner : GetUserId();
  return pg_class_aclcheck(relation, user, ACL_SELECT) == ACLCHECK_OK ||
         (column > 0 && pg_attribute_aclcheck(relation, column, user, ACL_SELECT) == ACLCHECK_OK);
}

// Whether this query may be a security-barrier view, into which outer conditions have been pushed.
bool may_be_behind_barrier(const PlannerInfo* root) {
  while ((root = root->parent_root) != nullptr) {
    for (int at = 0; at < list_length(root->parse->rtable); ++at) {
      if (list_nth_node(RangeTblEntry, root->parse->rtable, at)->security_barrier) return true;
    }
  }
  return false;
}

// The server's own answer, with its verdict on who may see it; those rules vary by minor release.
// This comes back through the hook, so the caller must have noted that it is trying.
VariableStatData ask_server(const Subject& subject, Findings& findings) {
  VariableStatData analysed;
  examine_variable(subject.root, expression_of(subject), 0, &analysed);
  // It gives no verdict where it has nothing to show. A plan can be printed before the executor
  // checks privileges.
  const Index table = subject.table->relid;
  findings.may_see_all = analysed.statsTuple != nullptr
                             ? analysed.acl_ok
                             : !has_hidden_rows(subject.root, table) &&
                                   may_select(subject.root, table, subject.column);
  return analysed;
}

void count_within_bounds(const Sources& sources, HeapTuple analysed, Findings& findings) {
  findings.for_bounds = statistics_for_bounds(sources, analysed, findings.mentions);
  // Each time that the planner combines two bounds, it asks again for the share of NULLs.
  if (findings.for_bounds != nullptr && analysed != nullptr &&
      null_share_of(findings.for_bounds) != null_share_of(analysed)) {
    findings.for_the_rest = heap_copytuple(analysed);
    null_share_of(findings.for_the_rest) = null_share_of(findings.for_bounds);
  }
}

// `operand` is what the asker's conditions call the subject.
void try_bounds(const Subject& subject, Node* operand, Findings& findings) {
  findings.bounds_tried = true;
  const Sources sources = sources_of(subject, true);
  if (sources.indexes.empty()) return;
  findings.mentions = find_mentions(subject.root, findings.asker->baserestrictinfo, operand,
                                    sources.indexes[0]->opfamily[0]);
  if (std::ranges::none_of(findings.mentions,
                           [](const Mention& mention) { return mention.bound.has_value(); })) {
    return;
  }
  VariableStatData analysed = ask_server(subject, findings);
  if (findings.may_see_all && !may_be_behind_barrier(subject.root)) {
    count_within_bounds(sources, analysed.statsTuple, findings);
  } else {
    // A count would tell whether a hidden row has a given key. This tells no more than ANALYZE.
    findings.for_the_rest = widened_statistics(sources, analysed.statsTuple, kNewShareForBounds);
    findings.joins_tried = true;
  }
  ReleaseVariableStats(analysed);
}

void try_joins(const Subject& subject, Findings& findings) {
  findings.joins_tried = true;
  const Sources sources = sources_of(subject, false);
  if (sources.indexes.empty() || sources.rows < kMinRowsForJoins) return;
  VariableStatData analysed = ask_server(subject, findings);
  if (HeapTuple widened = widened_statistics(sources, analysed.statsTuple, kNewShareForJoins)) {
    findings.for_the_rest = widened;
  }
  ReleaseVariableStats(analysed);
}

bool is_joined(const Subject& subject) {
  const RelOptInfo& table = *subject.table;
  if (!table.has_eclass_joins && table.joininfo == NIL) return false;
  // The planner keeps no such record for an expression or a partition.
  if (subject.column == 0 || table.reloptkind != RELOPT_BASEREL) return table.has_eclass_joins;
  const Bitmapset* needed_by = table.attr_needed[subject.column - table.min_attr];
  int user = 0;  // the query's result
  do {
    user = bms_next_member(needed_by, user);
  } while (user == static_cast<int>(table.relid));
  return user > 0;
}

// From then on, questions about its tables come from outer queries.
bool is_planned(const PlannerInfo* root) {
  List* results = root->upper_rels[UPPERREL_FINAL];
  return results != NIL && linitial_node(RelOptInfo, results)->cheapest_total_path != nullptr;
}

// Whether the planner is going through the asker's own conditions. The last thing that it does
// before is to give them to the indexes, or to size the subquery.
bool is_being_sized(const Subject& subject, const RelOptInfo& asker) {
  if (asker.rows > 0) return false;
  if (&asker != subject.table) return asker.tuples > 0;
  return subject.index != nullptr && subject.index->indrestrictinfo != NIL;
}

// Spares a point query the search for bounds. Only an equality can serve a merge join.
bool has_only_equalities(const RelOptInfo& asker) {
  for (const RestrictInfo* condition : each<RestrictInfo>(asker.baserestrictinfo)) {
    if (condition->mergeopfamilies == NIL) return false;
  }
  return true;
}

// BRIN's cost estimate leaves `answer` uninitialised, so it is read only for an outer query.
bool supply(const Subject& subject, VariableStatData& answer) {
  const bool from_outside = subject.column != 0 && is_planned(subject.root) &&
                            answer.rel != nullptr && answer.rel != subject.table &&
                            answer.var != nullptr && IsA(answer.var, Var);
  RelOptInfo* asker = from_outside ? answer.rel : subject.table;
  const AttrNumber column = from_outside ? castNode(Var, answer.var)->varattno : subject.column;
  const Oid which = column != 0 ? column : subject.index->indexoid;
  const bool sizing = is_being_sized(subject, *asker) && !has_only_equalities(*asker);
  const bool joining = !from_outside && asker->rows > 0 && is_joined(subject);
  Findings* findings = known_findings(asker, which);
  if (findings == nullptr && !sizing && !joining) return false;

  // The current context may be one that lasts for a single join order.
  MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(asker));
  if (findings == nullptr) findings = new_findings(asker, which);
  if (sizing && !findings->bounds_tried) {
    try_bounds(subject, from_outside ? answer.var : expression_of(subject), *findings);
  }
  if (joining && !findings->joins_tried) try_joins(subject, *findings);
  MemoryContextSwitchTo(caller);

  HeapTuple statistics =
      sizing && findings->for_bounds != nullptr && is_estimating_bound(findings->mentions)
          ? findings->for_bounds
          : findings->for_the_rest;
  if (statistics == nullptr) return false;
  answer.statsTuple = statistics;
  answer.freefunc = [](HeapTuple) {};
  answer.acl_ok = findings->may_see_all;
  return true;
}

// Remembering where each table was found keeps this from being quadratic in the partitions.
RelOptInfo* table_of(PlannerInfo* root, const RangeTblEntry* entry) {
  static std::array<int, 4096> places;
  static int latest = 0;
  const int count = root->simple_rel_array_size;
  int& place = places[entry->relid % places.size()];
  if (place < count && root->simple_rte_array[place] == entry) return root->simple_rel_array[place];
  for (int step = 0; step < count; ++step) {
    const int at = (latest + step) % count;
    if (root->simple_rte_array[at] == entry) return root->simple_rel_array[place = latest = at];
  }
  return nullptr;
}

bool on_relation(PlannerInfo* root, RangeTblEntry* entry, AttrNumber column,
                 VariableStatData* answer) {
  if (earlier_relation_hook != nullptr && earlier_relation_hook(root, entry, column, answer)) {
    return true;
  }
  if (!settings.live_estimates || entry->rtekind != RTE_RELATION || column <= 0) return false;
  RelOptInfo* table = table_of(root, entry);
  if (table == nullptr) return false;
  IndexOptInfo* index = entry->inh ? nullptr : index_on(*table, column);
  return (entry->inh || index != nullptr) && supply({root, table, column, index}, *answer);
}

// Other methods' cost estimates may call the hook with an uninitialised question.
bool is_btree_or_ours(Oid index) {
  HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(index));
  if (!HeapTupleIsValid(row)) return false;
  const Oid method = reinterpret_cast<Form_pg_class>(GETSTRUCT(row))->relam;
  ReleaseSysCache(row);
  return method == BTREE_AM_OID || method == get_am_oid("learned_bin", true);
}

// The planner asks about the first index on an expression, which need not be ours.
bool on_index(PlannerInfo* root, Oid asked, AttrNumber column, VariableStatData* answer) {
  if (earlier_index_hook != nullptr && earlier_index_hook(root, asked, column, answer)) return true;
  if (!settings.live_estimates || !is_btree_or_ours(asked) || answer->rel == nullptr ||
      answer->var == nullptr) {
    return false;
  }
  IndexOptInfo* index = index_on(*answer->rel, 0, answer->var);
  return index != nullptr && supply({root, answer->rel, 0, index}, *answer);
}

}  // namespace

void watch_statistics() {
  earlier_relation_hook = std::exchange(get_relation_stats_hook, on_relation);
  earlier_index_hook = std::exchange(get_index_stats_hook, on_index);
}

bool ask_other_hooks(PlannerInfo* root, const IndexOptInfo& index, VariableStatData& answer) {
  const auto column = static_cast<AttrNumber>(index.indexkeys[0]);
  if (column == 0) {
    const auto hook = get_index_stats_hook == on_index ? earlier_index_hook : get_index_stats_hook;
    return hook != nullptr && hook(root, index.indexoid, 1, &answer);
  }
  const auto hook =
      get_relation_stats_hook == on_relation ? earlier_relation_hook : get_relation_stats_hook;
  return hook != nullptr && hook(root, planner_rt_fetch(index.rel->relid, root), column, &answer);
}

}  // namespace learned_bin
