#include "am/nodes/common/sorted_fallback.hpp"
#include "am/nodes/merge/member_scan.hpp"
#include "am/nodes/merge/merge.hpp"
#include "am/plan/hooks.hpp"
#include "am/plan/scan_paths.hpp"
#include "am/scan/allowance.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "partitioning/partbounds.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

// For each of the table's rows that the query could return. With more, a sort is the quicker,
// though the planner's costs do not show it.
constexpr double kMostLevelsOfHeap = 3;

// The way in which a table's partitions follow the query's first sort key, if they do.
std::optional<ScanDirection> order_of_partitions(PlannerInfo* root, RelOptInfo* table) {
  if (!IS_PARTITIONED_REL(table) || table->part_scheme->partnatts != 1 ||
      !partitions_are_ordered(table->boundinfo, table->live_parts)) {
    return std::nullopt;
  }
  for (const ScanDirection direction : {ForwardScanDirection, BackwardScanDirection}) {
    bool is_partial = false;
    List* order = build_partition_pathkeys(root, table, direction, &is_partial);
    if (order != NIL && linitial(order) == linitial(root->sort_pathkeys)) return direction;
  }
  return std::nullopt;
}

// Of the table's own partition that holds the member.
int place_of_partition(const PlannerInfo* root, const RelOptInfo& table, const RelOptInfo& member) {
  Index place = member.relid;
  while (root->append_rel_array[place]->parent_relid != table.relid) {
    place = root->append_rel_array[place]->parent_relid;
  }
  return static_cast<int>(place);
}

// Whether one of the planner's own paths might let a cursor's user say WHERE CURRENT OF. The server
// looks for that row neither beneath these nodes nor beneath ours.
bool may_have_current_row(const RelOptInfo& ordered) {
  for (Path* path : each<Path>(ordered.pathlist)) {
    if (IsA(path, ProjectionPath)) path = castNode(ProjectionPath, path)->subpath;
    const bool merges =
        IsA(path, MergeAppendPath) && list_length(castNode(MergeAppendPath, path)->subpaths) > 1;
    const bool sorts = IsA(path, SortPath) || IsA(path, IncrementalSortPath);
    if (!merges && !sorts && !IsA(path, NestPath)) return true;
  }
  return false;
}

Plan* make_merge_plan(PlannerInfo* /*root*/, RelOptInfo* /*ordered*/, CustomPath* path,
                      List* output, List* /*conditions*/, List* children) {
  const auto* input = static_cast<Plan*>(linitial(children));
  // The last child is the fallback.
  CustomScan* node = make_custom_plan(merge_node(), output, deep_copy(input->targetlist), children,
                                      list_length(children) - 1);
  node->custom_private = path->custom_private;
  return &node->scan.plan;
}

// Offers the node for the one table whose columns a query returns.
class MergePathMaker {
 public:
  MergePathMaker(PlannerInfo* root, RelOptInfo* table, RelOptInfo* ordered)
      : root_(root), table_(table), ordered_(ordered), members_(root, table) {}

  void add(RelOptInfo* input) {
    if (members_.empty() || !may_merge(root_, **members_.all().begin())) return;
    if (root_->placeholder_list != NIL || equates_local_times_with_instants(root_) ||
        !QueryLimit::can_repeat(*root_->parse) || may_scroll_unasked(root_) ||
        (may_be_cursor(root_) && may_have_current_row(*ordered_))) {
      return;
    }
    if (input != table_ && !(list_ = SubqueryList::find(root_, input, table_))) return;
    const DisplacedSort displaced(root_, *ordered_);
    if (displaced.path() == nullptr || !can_be_row(*displaced.path()->pathtarget) ||
        !choose_scans()) {
      return;
    }
    CustomPath* node = make_node(displaced.path()->pathtarget);
    node->path.rows = input->rows;
    if (!beats_sorting(input->rows) || !set_allowance(displaced, input->rows)) return;
    attach_fallback(*node, displaced.path());
    node->custom_private = plan_.store();
    add_path(ordered_, finished(&node->path));
  }

 private:
  // Both plans may work it out for the same rows.
  [[nodiscard]] bool can_be_row(const PathTarget& row) const {
    Node* values = as_node(row.exprs);
    return bms_is_subset(pull_varnos(root_, values), table_->relids) &&
           !contain_volatile_functions(values) && !contain_subplans(values);
  }

  // Puts them in the order in which they are needed.
  bool choose_scans() {
    for (RelOptInfo* member : members_.all()) {
      Node* listed = nullptr;
      if (list_) {
        listed =
            static_cast<Node*>(linitial(members_.translate(lappend(NIL, list_->column()), member)));
      }
      const std::optional<MemberScan> best =
          best_member_scan(root_, member, list_ ? &*list_ : nullptr, listed,
                           scans_.items().empty() ? nullptr : scans_.items().data());
      if (!best) return false;
      scans_.push(*best);
    }
    const std::optional<ScanDirection> direction = order_of_partitions(root_, table_);
    if (direction == BackwardScanDirection) std::ranges::reverse(scans_.items());
    for (const MemberScan& chosen : scans_.items()) {
      const IndexOptInfo& index = *chosen.scan->indexinfo;
      plan_.indexes = lappend_oid(plan_.indexes, index.indexoid);
      plan_.stages =
          lappend_int(plan_.stages, direction ? place_of_partition(root_, *table_, *index.rel) : 0);
    }
    const MemberScan& first = scans_.items().front();
    plan_.order = first.order.streams;
    plan_.limit = QueryLimit::store(*root_->parse);
    plan_.listed_column = first.listed_column;
    if (list_) plan_.list_operator = lappend_oid(NIL, list_->equality());
    plan_.fallback_repeats = !list_ || list_->is_repeatable();
    return true;
  }

  [[nodiscard]] bool is_in_first_stage(int scan) const {
    return list_nth_int(plan_.stages, scan) == linitial_int(plan_.stages);
  }

  CustomPath* make_node(PathTarget* row) const {
    static const CustomPathMethods kMethods{merge_node().CustomName, make_merge_plan, nullptr};
    List* scans = NIL;
    Cost first = 0;
    Cost rest = 0;
    for (const MemberScan& chosen : scans_.items()) {
      Path& scan = chosen.scan->path;
      scan.pathtarget = copy_pathtarget(row);
      scan.pathtarget->exprs = members_.translate(row->exprs, scan.parent);
      (is_in_first_stage(list_length(scans)) ? first : rest) += chosen.finding_streams;
      rest += chosen.reading;
      scans = lappend(scans, &scan);
    }
    Path* input = members_.append(scans);
    if (!members_.is_table_itself()) input->pathtarget = row;
    List* inputs = lappend(NIL, input);
    if (list_) {
      Path* values = list_->path(root_);
      inputs = lappend(inputs, values);
      first += values->total_cost;
    }
    CustomPath* node = make_custom_path(kMethods, ordered_, row, inputs);
    node->path.pathkeys =
        list_truncate(list_copy(root_->sort_pathkeys), scans_.items().front().order.sorted_keys);
    node->path.startup_cost = first;
    node->path.total_cost = first + rest;
    return node;
  }

  [[nodiscard]] bool beats_sorting(double rows) const {
    double streams = 0;
    for (int at = 0; at < list_length(plan_.stages) && is_in_first_stage(at); ++at) {
      streams += scans_.items()[at].streams;
    }
    return share_wanted(root_, rows) * std::log2(streams) <= kMostLevelsOfHeap;
  }

  // False if the node is expected to use it up, or could not then change over.
  bool set_allowance(const DisplacedSort& displaced, double rows) {
    const double share = share_wanted(root_, rows);
    double streams = 0;
    double failing = 0;
    int at = 0;
    for (const MemberScan& chosen : scans_.items()) {
      const Oid index = chosen.scan->indexinfo->indexoid;
      const bool is_shared = displaced.scans(index);
      if (!plan_.fallback_repeats &&
          (filter_of(*chosen.scan) != NIL ||
           (!is_shared && filters_entries(*chosen.scan, plan_.order.leading_columns)))) {
        return false;
      }
      if (is_shared) {
        plan_.shared_indexes = lappend_oid(plan_.shared_indexes, index);
      } else {
        streams += chosen.streams * (is_in_first_stage(at) ? 1 : share);
      }
      ++at;
      failing += share * (chosen.entries - chosen.rows);
    }
    const double allowance = displaced.allowance(plan_.indexes);
    plan_.allowance = saturated(allowance);
    const double waste =
        streams * kWorkOfStream + failing * (Allowance::kRowWork + Allowance::kBufferWork);
    return waste <= allowance;
  }

  // Sorts the rows that tie in the index, and works out the query's output.
  Path* finished(Path* path) const {
    const int sorted_keys = list_length(path->pathkeys);
    if (sorted_keys < list_length(root_->sort_pathkeys)) {
      path = reinterpret_cast<Path*>(create_incremental_sort_path(
          root_, ordered_, path, root_->sort_pathkeys, sorted_keys, root_->limit_tuples));
    }
    PathTarget* output = root_->upper_targets[UPPERREL_ORDERED];
    return path->pathtarget == output
               ? path
               : &create_projection_path(root_, ordered_, path, output)->path;
  }

  PlannerInfo* root_;
  RelOptInfo* table_;
  RelOptInfo* ordered_;
  MemberTables members_;
  std::optional<SubqueryList> list_;
  Vector<MemberScan> scans_;
  MergePlan plan_;
};

// Null if a join's rows have columns of several tables.
RelOptInfo* returned_table(PlannerInfo* root, RelOptInfo* input) {
  if (input->reloptkind == RELOPT_BASEREL) return input;
  int only = 0;
  return input->reloptkind == RELOPT_JOINREL &&
                 bms_get_singleton_member(pull_varnos(root, as_node(root->processed_tlist)), &only)
             ? root->simple_rel_array[only]
             : nullptr;
}

}  // namespace

void add_merge_paths(PlannerInfo* root, RelOptInfo* input, RelOptInfo* ordered) {
  if (root->sort_pathkeys == NIL || root->parse->hasTargetSRFs || root->rowMarks != NIL) return;
  if (RelOptInfo* table = returned_table(root, input))
    MergePathMaker(root, table, ordered).add(input);
}

}  // namespace learned_bin
