#include "am/plan/row_compare/paths.hpp"

#include "am/plan/row_compare/pieces.hpp"
#include "am/plan/scan_paths.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

// A scan tests those of its index's conditions that it cannot search for, so none of these is lost.
IndexOptInfo* with_conditions(const IndexOptInfo& index, List* conditions) {
  IndexOptInfo* copy = shallow_copy(index);
  copy->indrestrictinfo = list_concat_copy(index.indrestrictinfo, conditions);
  return copy;
}

// The planner takes a filter's rows to be spread evenly. Under a LIMIT it would then prefer a scan
// from the start of the index, which begins a little sooner.
List* without_scans_of(List* paths, const IndexOptInfo& index, bool parameterised_too) {
  List* kept = NIL;
  for (int at = 0; at < list_length(paths); ++at) {
    auto* path = static_cast<Path*>(list_nth(paths, at));
    if (!IsA(path, IndexPath) || castNode(IndexPath, path)->indexinfo->indexoid != index.indexoid ||
        (path->param_info != nullptr && !parameterised_too)) {
      kept = lappend(kept, path);
    }
  }
  return kept;
}

// WHERE CURRENT OF finds a cursor's row through views and subqueries, but in one scan only, and
// not beneath a node that groups rows.
bool may_be_current_row(const PlannerInfo* root) {
  for (; root != nullptr; root = root->parent_root) {
    const Query& query = *root->parse;
    if (query.hasAggs || query.hasWindowFuncs) return false;
  }
  return true;
}

// The table's own estimate goes by a comparison's first column, and misses the rows that tie on it.
double rows_in(PlannerInfo* root, const RelOptInfo& table, List* pieces) {
  List* others = NIL;
  for (int at = 0; at < list_length(table.baserestrictinfo); ++at) {
    RestrictInfo* condition = list_nth_node(RestrictInfo, table.baserestrictinfo, at);
    if (!IsA(condition->clause, RowCompareExpr)) others = lappend(others, condition);
  }
  Selectivity share = 0;
  for (int at = 0; at < list_length(pieces); ++at) {
    List* piece = get_quals_from_indexclauses(list_nth_node(List, pieces, at));
    share += clauselist_selectivity(root, list_concat_copy(others, piece), 0, JOIN_INNER, nullptr);
  }
  return std::max(table.rows, clamp_row_est(std::min(share, 1.0) * table.tuples));
}

Path* one_after_another(PlannerInfo* root, RelOptInfo* table, List* scans, List* order,
                        double rows) {
  // On 18 an Append of one scan forgets that the scan is disabled.
  if (list_length(scans) == 1) {
    auto* only = static_cast<Path*>(linitial(scans));
    only->rows = rows;
    return only;
  }
  // Pruning expects one scan of each partition. So this Append has no conditions to prune by, and
  // a projection keeps its scans from being merged into the parent's list.
  RelOptInfo* unconditional = shallow_copy(*table);
  unconditional->baserestrictinfo = NIL;
  Path* append =
      &create_append_path(root, unconditional, scans, NIL, order, nullptr, 0, false, rows)->path;
  return &create_projection_path(root, table, append, table->reltarget)->path;
}

// The table's own conditions and a piece's, in the order of the index's columns.
List* with_piece(const IndexOptInfo& index, List* own, List* piece) {
  List* conditions = NIL;
  List* all = list_concat_copy(own, piece);
  for (int column = 0; column < index.nkeycolumns; ++column) {
    for (IndexClause* condition : each<IndexClause>(all)) {
      if (condition->indexcol == column) conditions = lappend(conditions, condition);
    }
  }
  return conditions;
}

// Whether the query wants the first few rows of one table.
bool wants_page(const PlannerInfo* root) {
  constexpr double kMostRowsInPage = 1000;
  return root->limit_tuples > 0 && root->limit_tuples <= kMostRowsInPage &&
         bms_membership(root->all_baserels) == BMS_SINGLETON;
}

// One path for each order that the query can use, or else one with none.
List* paths_in_pieces(PlannerInfo* root, IndexOptInfo* index, List* own, List* pieces) {
  RelOptInfo* table = index->rel;
  const double rows = rows_in(root, *table, pieces);
  const auto path_for = [&](List* order, ScanDirection direction) {
    List* scans = NIL;
    for (List* piece : each<List>(pieces)) {
      IndexPath* scan = scan_for(root, with_conditions(*index, get_quals_from_indexclauses(piece)),
                                 with_piece(*index, own, piece), order, direction);
      scans = ScanDirectionIsBackward(direction) ? lcons(scan, scans) : lappend(scans, scan);
    }
    return one_after_another(root, table, scans, order, rows);
  };
  List* paths = NIL;
  for (const ScanDirection direction : {ForwardScanDirection, BackwardScanDirection}) {
    if (!has_useful_pathkeys(root, table)) break;
    List* order =
        truncate_useless_pathkeys(root, table, build_index_pathkeys(root, index, direction));
    if (order == NIL) continue;
    paths = lappend(paths, path_for(order, direction));
    if (wants_page(root) && pathkeys_contained_in(root->query_pathkeys, order)) break;
  }
  return paths != NIL ? paths : lappend(NIL, path_for(NIL, ForwardScanDirection));
}

bool has_row_comparison(const RelOptInfo& table) {
  for (const RestrictInfo* condition : each<RestrictInfo>(table.baserestrictinfo)) {
    if (IsA(condition->clause, RowCompareExpr)) return true;
  }
  return false;
}

void offer(RelOptInfo* table, List* paths) {
  for (Path* path : each<Path>(paths)) add_path(table, path);
}

}  // namespace

RowComparisonPaths::RowComparisonPaths(PlannerInfo* root, RelOptInfo* table, bool is_for_cursor)
    : root_(root), table_(table), is_for_cursor_(is_for_cursor && may_be_current_row(root)) {
  if (!settings.row_comparison || !has_row_comparison(*table)) return;
  for (IndexOptInfo* index : each<IndexOptInfo>(table->indexlist)) {
    if (may_scan(root, *index)) indexes_ = lappend(indexes_, index);
  }
}

// A cursor's bounds are estimated as the comparisons are on a btree. If they made the planner sort
// where it would have scanned a btree in order, WHERE CURRENT OF would fail.
List* RowComparisonPaths::bounds_for(IndexOptInfo* index) const {
  return row_bounds(root_, index, is_for_cursor_);
}

RowComparisonPaths::Exact RowComparisonPaths::exact_paths(IndexOptInfo* index) const {
  if (is_for_cursor_ || may_be_tested_again(root_)) return {};
  IndexPath own{};
  own.indexinfo = index;
  own.indexclauses = searched_conditions(root_, index);
  List* pieces = row_pieces(root_, index, column_uses_of(own), wants_page(root_));
  if (pieces == NIL) return {};
  List* paths = paths_in_pieces(root_, index, own.indexclauses, pieces);
  // With no other filter and no sort, a bitmap or a parallel scan is not worth the planning.
  return {paths, wants_page(root_) && list_length(filter_of(own)) == 1 &&
                     pathkeys_contained_in(root_->query_pathkeys,
                                           static_cast<Path*>(llast(paths))->pathkeys)};
}

void RowComparisonPaths::add_all_paths() const {
  for (IndexOptInfo* index : each<IndexOptInfo>(indexes_)) {
    const Exact exact = exact_paths(index);
    Paths bounded{};
    if (!exact.are_enough) {
      List* bounds = bounds_for(index);
      if (bounds == NIL) continue;
      bounded = paths_through(root_, with_conditions(*index, bounds));
    }
    table_->pathlist = without_scans_of(table_->pathlist, *index, true);
    table_->partial_pathlist = without_scans_of(table_->partial_pathlist, *index, true);
    offer(table_,
          exact.paths != NIL ? without_scans_of(bounded.whole, *index, false) : bounded.whole);
    offer(table_, exact.paths);
    for (Path* path : each<Path>(bounded.partial)) add_partial_path(table_, path);
  }
}

void RowComparisonPaths::add_exact_paths() const {
  for (IndexOptInfo* index : each<IndexOptInfo>(indexes_)) {
    if (!list_member_ptr(table_->indexlist, index) || !may_scan(root_, *index)) continue;
    List* exact = exact_paths(index).paths;
    if (exact == NIL) continue;
    table_->pathlist = without_scans_of(table_->pathlist, *index, false);
    offer(table_, exact);
  }
}

void RowComparisonPaths::lend_bounds() {
  for (IndexOptInfo* index : each<IndexOptInfo>(indexes_)) {
    own_conditions_ = lappend(own_conditions_, index->indrestrictinfo);
    index->indrestrictinfo = list_concat_copy(index->indrestrictinfo, bounds_for(index));
  }
}

void RowComparisonPaths::take_bounds_back() {
  for (int at = 0; at < list_length(indexes_); ++at) {
    list_nth_node(IndexOptInfo, indexes_, at)->indrestrictinfo =
        static_cast<List*>(list_nth(own_conditions_, at));
  }
  own_conditions_ = NIL;
}

}  // namespace learned_bin
