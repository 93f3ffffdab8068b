#include "am/nodes/join/inner_tables.hpp"

#include "am/plan/scan_paths.hpp"
#include "am/scan/row_list.hpp"

namespace learned_bin {
namespace {

bool has_same_keys(PlannerInfo* root, IndexOptInfo* index, const IndexOptInfo& model,
                   const JoinChoice& choice) {
  return may_scan(root, *index) &&
         std::ranges::all_of(choice.searched(), [&](const KeyEquality& equality) {
           const int column = equality.index_column;
           return column < index->nkeycolumns &&
                  index->opfamily[column] == model.opfamily[column] &&
                  index->opcintype[column] == model.opcintype[column] &&
                  index->indexcollations[column] == model.indexcollations[column] &&
                  match_index_to_operand(in_columns_of(root, *index->rel, equality.inner_key),
                                         column, index);
         });
}

// Whether the table's own conditions fix the columns that lie between the join's.
bool fixes_other_columns(const IndexPath& scan, const JoinChoice& choice) {
  int column = 0;
  for (const KeyEquality& equality : choice.searched()) {
    for (; column < equality.index_column; ++column) {
      if (column_uses_of(scan)[column].restriction < Restriction::kList) return false;
    }
    ++column;
  }
  return true;
}

// `usual` is the planner's choice, which for a small table is a sequential scan.
IndexPath* scan_like(PlannerInfo* root, Path* usual, const IndexOptInfo& model,
                     const JoinChoice& choice) {
  if (!are_steerable(usual->parent->baserestrictinfo)) return nullptr;
  if (const IndexPath* made = index_scan_in(usual);
      made != nullptr && has_same_keys(root, made->indexinfo, model, choice)) {
    IndexPath* scan = without_join_conditions(root, *made);
    if (fixes_other_columns(*scan, choice)) return scan;
  }
  for (IndexOptInfo* index : each<IndexOptInfo>(usual->parent->indexlist)) {
    if (!has_same_keys(root, index, model, choice)) continue;
    IndexPath* scan =
        scan_for(root, index, searched_conditions(root, index), NIL, ForwardScanDirection);
    if (fixes_other_columns(*scan, choice)) return scan;
  }
  return nullptr;
}

}  // namespace

const IndexPath* model_scan_in(Path* loop) {
  if (!IsA(loop, AppendPath)) return index_scan_in(loop);
  const IndexPath* largest = nullptr;
  for (Path* part : each<Path>(castNode(AppendPath, loop)->subpaths)) {
    const IndexPath* scan = index_scan_in(part);
    if (scan != nullptr &&
        (largest == nullptr || part->parent->tuples > largest->path.parent->tuples) &&
        is_ours(*scan->indexinfo)) {
      largest = scan;
    }
  }
  return largest;
}

IndexPath* without_join_conditions(PlannerInfo* root, const IndexPath& scan) {
  List* conditions = NIL;
  for (IndexClause* condition : each<IndexClause>(scan.indexclauses)) {
    if (list_member_ptr(scan.path.parent->baserestrictinfo, condition->rinfo)) {
      conditions = lappend(conditions, condition);
    }
  }
  return uncosted_scan(root, scan, conditions);
}

InnerTables InnerTables::find(PlannerInfo* root, Path* loop, IndexPath* scan,
                              const JoinChoice& choice) {
  if (!IsA(loop, AppendPath)) return {loop, {shallow_copy(SearchedTable{scan, 1}), 1}, 0};
  List* parts = castNode(AppendPath, loop)->subpaths;
  if (static_cast<std::size_t>(list_length(parts)) > ListedRow::kMostTables ||
      !are_steerable(scan->path.parent->baserestrictinfo)) {
    return {};
  }
  InnerTables tables{loop, allocate<SearchedTable>(list_length(parts)), 0};
  bool visits_table = false;
  for (std::size_t at = 0; at < tables.all.size(); ++at) {
    auto* part = static_cast<Path*>(list_nth(parts, static_cast<int>(at)));
    const bool is_model = part->parent == scan->path.parent;
    if (is_model) tables.model = at;
    tables.all[at] = {is_model ? scan : scan_like(root, part, *scan->indexinfo, choice), 1};
    if (tables.all[at].scan == nullptr) return {};
    visits_table |= tables.all[at].scan->path.pathtype == T_IndexScan;
  }
  // The node treats all alike.
  for (const SearchedTable& table : tables.all) {
    if (visits_table) table.scan->path.pathtype = T_IndexScan;
  }
  return tables;
}

InnerTables InnerTables::copy() const {
  const InnerTables copied{loop, allocate<SearchedTable>(all.size()), model};
  for (std::size_t at = 0; at < all.size(); ++at) {
    copied.all[at] = {shallow_copy(*all[at].scan), all[at].share};
  }
  return copied;
}

Path* InnerTables::path(PlannerInfo* root, RelOptInfo* inner) const {
  if (!IsA(loop, AppendPath)) return &all[0].scan->path;
  List* scans = NIL;
  for (const SearchedTable& table : all) scans = lappend(scans, table.scan);
  Path* append = &create_append_path(root, inner, scans, NIL, NIL, nullptr, 0, false, -1)->path;
  if (!is_disabled(*append)) count_disabled_nodes(*append, all[model].scan->path);
  return append;
}

bool InnerTables::are_exclusive() const {
  constexpr double kRounding = 0.01;
  double reached = 0;
  for (const SearchedTable& table : all) reached += table.share;
  return reached < 1 + kRounding;
}

bool InnerTables::give_one_row(const JoinChoice& choice) const {
  return are_exclusive() && std::ranges::all_of(all, [&](const SearchedTable& table) {
           return choice.finds_one_row_in(*table.scan->indexinfo);
         });
}

}  // namespace learned_bin
