// A join that only keeps a table's rows whose column is among some values, as `IN (SELECT ...)`
// does.
#pragma once

#include "am/server/planner.hpp"

namespace learned_bin {

class SubqueryList {
 public:
  // Nothing unless `joined` is such a join of this table, and the rest may be planned twice.
  static std::optional<SubqueryList> find(PlannerInfo* root, RelOptInfo* joined, RelOptInfo* table);

  // The table's side of the equality, its operator with that side first, and its collation.
  [[nodiscard]] Node* column() const { return column_; }
  [[nodiscard]] Oid equality() const { return equality_; }
  [[nodiscard]] Oid collation() const { return collation_; }

  [[nodiscard]] double length() const { return source_->rows; }
  // Whether two plans are sure to find the same values. A LIMIT with no order need not.
  [[nodiscard]] bool is_repeatable() const { return is_repeatable_; }

  // Its rows have one column.
  [[nodiscard]] Path* path(PlannerInfo* root) const;

 private:
  bool take_sides(const RestrictInfo& condition, const RelOptInfo& table);
  bool may_plan_twice(PlannerInfo* root);

  RelOptInfo* source_ = nullptr;
  Node* column_ = nullptr;
  Expr* value_ = nullptr;
  Oid equality_ = InvalidOid;
  Oid collation_ = InvalidOid;
  bool is_repeatable_ = true;
};

}  // namespace learned_bin
