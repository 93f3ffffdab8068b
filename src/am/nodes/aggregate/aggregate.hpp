// LearnedBinAggregate is the partial step of an aggregate, over index-only scans. From each row
// that a scan returns it reads on in the index, and the server merges and finishes the states that
// it makes. LearnedBinCount is its name where it only counts runs of alike entries.
//
// DISTINCT aggregates have no partial step. For those it has only keys, and leaves out rows that
// repeat them.
#pragma once

#include "am/nodes/aggregate/functions.hpp"
#include "am/nodes/common/custom_node.hpp"

namespace learned_bin {

// One column of the node's row.
struct NodeColumn {
  ColumnRole role;
  Expr* value;   // a key, or an aggregate's argument; null for count(*)
  Expr* filter;  // or null
  // A key's equality or an extreme's order. A key without one must keep its very bytes.
  Oid comparison;
  Oid collation;
};

// As lists, which a plan can hold.
struct NodeColumns {
  List* values = NIL;
  List* filters = NIL;
  List* roles = NIL;
  List* comparisons = NIL;
  List* collations = NIL;

  [[nodiscard]] int size() const { return list_length(roles); }
  NodeColumn operator[](int at) const {
    return {static_cast<ColumnRole>(list_nth_int(roles, at)),
            static_cast<Expr*>(list_nth(values, at)), static_cast<Expr*>(list_nth(filters, at)),
            list_nth_oid(comparisons, at), list_nth_oid(collations, at)};
  }
  void push(const NodeColumn& column) {
    values = lappend(values, column.value);
    filters = lappend(filters, column.filter);
    roles = lappend_int(roles, static_cast<int>(column.role));
    comparisons = lappend_oid(comparisons, column.comparison);
    collations = lappend_oid(collations, column.collation);
  }
  [[nodiscard]] bool has(ColumnRole role) const {
    return list_member_int(roles, static_cast<int>(role));
  }
};

// How the node reads on from a row.
enum class Reading : std::uint8_t {
  kCountsRuns,  // it counts the entries like that one
  kSkipsRuns,   // it passes over them, but may want the last
  kColumns      // it takes all entries, a chunk at a time
};

// What the executor needs of a plan. A path's Vars are the table's, and a plan's number its input.
struct AggregatePlan {
  NodeColumns columns;
  Reading reading = Reading::kColumns;
  // The fallback is considered if more than this share of the tables' pages is not all-visible.
  double most_changed = 1;
  double fallback_work = 0;  // in Allowance's unit
  double expected_rows = 0;
  bool reads_whole_tables = false;

  [[nodiscard]] List* store() const {
    return list_of(
        {numbers({static_cast<int>(reading), saturated(most_changed * kScale),
                  saturated(fallback_work), saturated(expected_rows), reads_whole_tables ? 1 : 0}),
         columns.values, columns.filters, columns.roles, columns.comparisons, columns.collations});
  }
  static AggregatePlan load(const List* stored) {
    const auto part = [&](int at) { return static_cast<List*>(list_nth(stored, at)); };
    const auto figure = [&](int at) -> double { return list_nth_int(part(0), at); };
    return {{part(1), part(2), part(3), part(4), part(5)},
            static_cast<Reading>(linitial_int(part(0))),
            figure(1) / kScale,
            figure(2),
            figure(3),
            figure(4) != 0};
  }

 private:
  static constexpr double kScale = 1e6;
};

const CustomScanMethods& count_node();
const CustomScanMethods& aggregate_node();
// Stands over the Gather of a parallel aggregate, whose processes could not each change over.
const CustomScanMethods& aggregate_guard_node();
void register_aggregate_nodes();

void add_aggregate_paths(PlannerInfo* root, RelOptInfo* table, RelOptInfo* grouped,
                         const GroupPathExtraData& grouping);

}  // namespace learned_bin
