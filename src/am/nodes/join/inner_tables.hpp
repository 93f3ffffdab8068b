// The tables that a LearnedBinJoin searches: its inner one, or that one's partitions or heirs.
#pragma once

#include "am/nodes/join/choice.hpp"

namespace learned_bin {

struct SearchedTable {
  IndexPath* scan;  // with only the table's own conditions
  double share;     // of the outer rows, those whose search goes through it
};

// The scan that stands for all in `loop`, a parameterised path of the inner side: the path's own,
// or that of the largest partition to have one through an index of ours. Null if there is none.
const IndexPath* model_scan_in(Path* loop);

// The same scan with only its table's own conditions.
IndexPath* without_join_conditions(PlannerInfo* root, const IndexPath& scan);

struct InnerTables {
  // `scan` is the model's, without the join's conditions. Finds none unless each table has an index
  // that serves the choice as that one does. Their shares are 1.
  static InnerTables find(PlannerInfo* root, Path* loop, IndexPath* scan, const JoinChoice& choice);

  // With scans of its own, which can be given other costs.
  [[nodiscard]] InnerTables copy() const;
  // The one scan, or an Append of all.
  [[nodiscard]] Path* path(PlannerInfo* root, RelOptInfo* inner) const;

  // Whether a search goes through one table at most.
  [[nodiscard]] bool are_exclusive() const;
  [[nodiscard]] bool give_one_row(const JoinChoice& choice) const;

  Path* loop;
  std::span<SearchedTable> all;
  std::size_t model;
};

}  // namespace learned_bin
