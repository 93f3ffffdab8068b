// The columns that the node must make for a query, if it is of a shape that the node is safe for.
#pragma once

#include "am/nodes/aggregate/aggregate.hpp"

namespace learned_bin {

class QueryShape {
 public:
  explicit QueryShape(PlannerInfo* root) : root_(root) {}

  // Takes all that the grouped output and HAVING are made from. False for what the node cannot do.
  [[nodiscard]] bool gather(const PathTarget& output, Node* having);

  [[nodiscard]] PathTarget* target() const { return target_; }
  [[nodiscard]] const NodeColumns& columns() const { return columns_; }
  [[nodiscard]] List* keys() const;

  // If not, the node has only keys, and the server aggregates its rows in one step.
  [[nodiscard]] bool is_partial() const { return is_partial_; }
  // How it could read by runs, if at all.
  [[nodiscard]] std::optional<Reading> reading_by_runs() const;
  [[nodiscard]] bool is_plain_count() const {
    return reading_by_runs() == Reading::kCountsRuns && !columns_.has(ColumnRole::kExtreme);
  }

 private:
  static bool find_parts(Node* node, void* context);
  void add(Expr* output, Index group, const NodeColumn& column);
  void add_key(Expr* value, Oid equality);
  bool add_partial(const Aggref& aggregate);
  bool add_keys_for(const Aggref& aggregate);

  PlannerInfo* root_;
  PathTarget* target_ = create_empty_pathtarget();
  NodeColumns columns_;
  List* aggregates_ = NIL;
  List* loose_columns_ = NIL;  // those that the grouping fixes without naming them
  bool is_partial_ = true;
  bool has_only_columns_ = true;
};

}  // namespace learned_bin
