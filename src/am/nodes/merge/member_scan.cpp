#include "am/nodes/merge/member_scan.hpp"

#include "am/nodes/common/sorted_fallback.hpp"
#include "am/plan/cost.hpp"
#include "am/plan/row_compare/pieces.hpp"
#include "am/plan/scan_paths.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

// That a scan unpacks to start a stream.
constexpr double kEntriesForStream = 30;

std::optional<LaterOrder> usable_order(PlannerInfo* root, const IndexOptInfo& index) {
  if (index.nkeycolumns < 2 || !may_scan(root, index)) return std::nullopt;
  const std::optional<LaterOrder> order = later_order_of(root, index);
  const bool is_whole = order && order->sorted_keys == list_length(root->sort_pathkeys);
  return is_whole || enable_incremental_sort ? order : std::nullopt;
}

// From 1; or 0 if no leading column can be searched for the list.
int column_for(const SubqueryList& list, Node* listed, IndexOptInfo* index, int leading_columns) {
  for (int column = 0; column < leading_columns; ++column) {
    if (match_index_to_operand(listed, column, index) &&
        index->indexcollations[column] == list.collation() &&
        get_op_opfamily_strategy(list.equality(), index->opfamily[column]) ==
            BTEqualStrategyNumber) {
      return column + 1;
    }
  }
  return 0;
}

// A keyset's row comparison stays in the filter, and bounds its first column.
IndexPath* scan_of(PlannerInfo* root, IndexOptInfo* index, ScanDirection direction) {
  List* bounds = settings.row_comparison ? row_bounds(root, index, false) : NIL;
  if (bounds != NIL) {
    index = shallow_copy(*index);
    index->indrestrictinfo = list_concat_copy(index->indrestrictinfo, bounds);
  }
  // Some of the table's own paths may have been freed by now.
  List* paths = std::exchange(index->rel->pathlist, NIL);
  List* conditions = searched_conditions(root, index);
  index->rel->pathlist = paths;
  return create_index_path(root, index, conditions, NIL, NIL, NIL, direction, false, nullptr, 1,
                           false);
}

double values_in(PlannerInfo* root, const IndexOptInfo& index, int column) {
  Expr* key = list_nth_node(TargetEntry, index.indextlist, column)->expr;
  return distinct_values(root, *index.rel, lappend(NIL, key));
}

// The scan looks for each, whether or not it has entries.
double streams_in(PlannerInfo* root, const MemberScan& found, const SubqueryList* list) {
  const IndexOptInfo& index = *found.scan->indexinfo;
  const ColumnUses uses = column_uses_of(*found.scan);
  double streams = 1;
  for (int column = 0; column < found.order.streams.leading_columns; ++column) {
    const ColumnUse& use = uses[column];
    if (use.restriction >= Restriction::kNull) continue;
    double values = values_in(root, index, column);
    if (column + 1 == found.listed_column) {
      values = std::min(values, list->length());
    } else if (use.restriction == Restriction::kList) {
      auto* array = static_cast<Node*>(lsecond(castNode(ScalarArrayOpExpr, use.tightest)->args));
      values = std::min(values, estimate_list_length(root, array));
    } else {
      values *= share_of(root, index, use.conditions);
    }
    streams *= clamp_row_est(values);
  }
  return std::min(streams, clamp_row_est(index.tuples));
}

void estimate(PlannerInfo* root, const SubqueryList* list, MemberScan& found) {
  const Path& scan = found.scan->path;
  const IndexOptInfo& index = *found.scan->indexinfo;
  const double listed =
      list != nullptr
          ? std::min(1.0, list->length() / values_in(root, index, found.listed_column - 1))
          : 1;
  found.streams = streams_in(root, found, list);
  found.entries = listed * entries_in(*found.scan);
  found.rows = std::min(found.entries, listed * scan.rows);

  double random_page = 0;
  get_tablespace_page_costs(index.reltablespace, &random_page, nullptr);
  found.finding_streams = scan.startup_cost +
                          std::min<double>(found.streams, leaves_of(index)) * random_page +
                          found.streams * (kLookupCost + kEntriesForStream) * cpu_operator_cost;
  // As a sort is charged for each comparison.
  const Cost merging = 2 * cpu_operator_cost * std::log2(found.streams + 1);
  found.reading = listed * (scan.total_cost - scan.startup_cost) + found.entries * merging;
}

bool is_better(PlannerInfo* root, const MemberScan& one, const MemberScan& other) {
  if (one.order.sorted_keys != other.order.sorted_keys) {
    return one.order.sorted_keys > other.order.sorted_keys;
  }
  const double share = share_wanted(root, one.rows);
  return one.finding_streams + share * one.reading < other.finding_streams + share * other.reading;
}

}  // namespace

bool may_merge(PlannerInfo* root, const RelOptInfo& member) {
  for (const IndexOptInfo* index : each<IndexOptInfo>(member.indexlist)) {
    if (usable_order(root, *index)) return true;
  }
  return false;
}

std::optional<MemberScan> best_member_scan(PlannerInfo* root, RelOptInfo* member,
                                           const SubqueryList* list, Node* listed,
                                           const MemberScan* like) {
  if (!are_steerable(member->baserestrictinfo) || has_subqueries(member->baserestrictinfo)) {
    return std::nullopt;
  }
  std::optional<MemberScan> best;
  for (IndexOptInfo* index : each<IndexOptInfo>(member->indexlist)) {
    const std::optional<LaterOrder> order = usable_order(root, *index);
    if (!order) continue;
    MemberScan found{};
    found.order = *order;
    if (list != nullptr) {
      found.listed_column = column_for(*list, listed, index, order->streams.leading_columns);
      if (found.listed_column == 0) continue;
    }
    if (like != nullptr && (!order->streams.is_like(like->order.streams) ||
                            order->sorted_keys != like->order.sorted_keys ||
                            found.listed_column != like->listed_column)) {
      continue;
    }
    found.scan = scan_of(root, index, order->direction);
    estimate(root, list, found);
    if (!best || is_better(root, found, *best)) best = found;
  }
  return best;
}

}  // namespace learned_bin
