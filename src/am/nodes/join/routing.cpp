#include "am/nodes/join/routing.hpp"

#include "am/keys/constant_placement.hpp"
#include "am/nodes/join/hash_faults.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "access/hash.h"
#include "access/nbtree.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

// Goes down the inner table's partitions.
class RoutePlanner {
 public:
  RoutePlanner(PlannerInfo* root, JoinChoice& choice)
      : root_(root), choice_(choice), shares_(allocate<double>(root->simple_rel_array_size)) {
    for (const KeyEquality& key : choice.keys) keys_.push(key);
  }

  // `share` of the outer rows get as far as this table.
  // NOLINTNEXTLINE(misc-no-recursion): as deep as the partitioning.
  bool visit(RelOptInfo* table, double share) {
    check_stack_depth();
    shares_[table->relid] = share;
    if (table->part_scheme == nullptr) return true;
    const std::span<PartitionColumn> columns = columns_for(*table);
    if (columns.empty() && is_key_in_conditions(*table)) return false;
    routes_any_ |= !columns.empty();
    levels_.push({planner_rt_fetch(table->relid, root_)->relid, columns});
    double rows = 0;
    for (RelOptInfo* part : std::span(table->part_rels, table->nparts)) {
      if (is_read(part)) rows += part->rows;
    }
    for (RelOptInfo* part : std::span(table->part_rels, table->nparts)) {
      if (is_read(part) && !visit(part, columns.empty() ? share : share * part->rows / rows)) {
        return false;
      }
    }
    return true;
  }

  void finish(const InnerTables& tables) const {
    if (!routes_any_) return;
    choice_.keys = keys_.items();
    choice_.partitionings = levels_.items();
    for (SearchedTable& table : tables.all) table.share = shares_[table.scan->path.parent->relid];
  }

 private:
  static bool is_read(RelOptInfo* part) { return part != nullptr && !is_dummy_rel(part); }

  // None unless an equality fixes each column of the table's partition key.
  std::span<PartitionColumn> columns_for(const RelOptInfo& table) {
    const auto columns = allocate<PartitionColumn>(table.part_scheme->partnatts);
    for (int at = 0; at < table.part_scheme->partnatts; ++at) {
      const std::optional<PartitionColumn> column = column_for(table, at);
      if (!column) return {};
      columns[at] = *column;
    }
    return columns;
  }

  std::optional<PartitionColumn> column_for(const RelOptInfo& table, int column) {
    const int known = static_cast<int>(keys_.items().size());
    for (int key = 0; key < known; ++key) {
      const Oid function = function_for(keys_.items()[key], table, column);
      if (OidIsValid(function)) return PartitionColumn{key, function};
    }
    for (RestrictInfo* condition : each<RestrictInfo>(choice_.join_filter)) {
      const std::optional<KeyEquality> other = as_comparison(condition, choice_.sides);
      const Oid function = other ? function_for(*other, table, column) : InvalidOid;
      if (!OidIsValid(function)) continue;
      keys_.push(*other);
      return PartitionColumn{known, function};
    }
    return std::nullopt;
  }

  // The function that places the outer value among the bounds, if that column must equal it.
  [[nodiscard]] Oid function_for(const KeyEquality& equality, const RelOptInfo& table,
                                 int column) const {
    const PartitionSchemeData& scheme = *table.part_scheme;
    const Oid family = scheme.partopfamily[column];
    const Oid type = scheme.partopcintype[column];
    const bool is_hashed = scheme.strategy == PARTITION_STRATEGY_HASH;
    Node* key = as_node(without_relabels(static_cast<Expr*>(linitial(table.partexprs[column]))));
    if (equality.inner_type != type || !equality.has_collation(scheme.partcollation[column]) ||
        !equal(key, in_columns_of(root_, table, without_relabels(equality.inner_key))) ||
        get_op_opfamily_strategy(equality.comparison, family) !=
            (is_hashed ? HTEqualStrategyNumber : BTEqualStrategyNumber) ||
        !op_strict(equality.comparison) || may_be_inexact(type, equality.outer_type)) {
      return InvalidOid;
    }
    // A class for many types, such as all arrays, does not tell which this is.
    const bool is_for_many = IsPolymorphicType(type) || type == RECORDOID;
    const Oid collation = scheme.partcollation[column];
    if (is_hashed && (may_be_partitioned_apart(is_for_many ? exprType(key) : type, collation) ||
                      (!is_for_many && may_be_partitioned_apart(equality.outer_type, collation)))) {
      return InvalidOid;
    }
    return is_hashed ? get_opfamily_proc(family, equality.outer_type, equality.outer_type,
                                         HASHEXTENDED_PROC)
                     : get_opfamily_proc(family, type, equality.outer_type, BTORDER_PROC);
  }

  [[nodiscard]] bool is_key_in_conditions(const RelOptInfo& table) const {
    Bitmapset* in_key = nullptr;
    Bitmapset* in_conditions = nullptr;
    for (List* column : std::span(table.partexprs, table.part_scheme->partnatts)) {
      pull_varattnos(as_node(column), table.relid, &in_key);
    }
    for (const RestrictInfo* condition : each<RestrictInfo>(choice_.sides.conditions)) {
      pull_varattnos(in_columns_of(root_, table, condition->clause), table.relid, &in_conditions);
    }
    return bms_overlap(in_key, in_conditions);
  }

  PlannerInfo* root_;
  JoinChoice& choice_;
  std::span<double> shares_;  // by the tables' numbers in the query
  Vector<KeyEquality> keys_;
  Vector<Partitioning> levels_;
  bool routes_any_ = false;
};

}  // namespace

bool plan_routing(PlannerInfo* root, JoinChoice& choice, const InnerTables& tables) {
  if (choice.sides.inner->part_scheme == nullptr || !enable_partition_pruning) return true;
  RoutePlanner planner(root, choice);
  if (!planner.visit(choice.sides.inner, 1)) return false;
  planner.finish(tables);
  return true;
}

}  // namespace learned_bin
