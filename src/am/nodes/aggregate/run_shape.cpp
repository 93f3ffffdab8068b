#include "am/nodes/aggregate/run_shape.hpp"

namespace learned_bin {
namespace {

bool is_deterministic(Oid collation) {
  return !OidIsValid(collation) || get_collation_isdeterministic(collation);
}

bool index_tells_keys_apart(const NodeColumn& column, const IndexKey& key) {
  if (!OidIsValid(column.comparison)) {
    const Oid type = getBaseType(exprType(as_node(column.value)));
    const Oid equality = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
    return is_key_type(type) && !is_float_type(type) &&
           get_op_opfamily_strategy(equality, key.family) == BTEqualStrategyNumber;
  }
  return get_op_opfamily_strategy(column.comparison, key.family) == BTEqualStrategyNumber &&
         (key.collation == column.collation ||
          (is_deterministic(key.collation) && is_deterministic(column.collation)));
}

}  // namespace

bool RunShape::include(const NodeColumn& column, const IndexKey& key) {
  assert(column.role != ColumnRole::kTotal && column.filter == nullptr);
  if (column.role != ColumnRole::kExtreme) {
    shared_.include(key.number, column.role == ColumnRole::kKey);
    return column.role == ColumnRole::kCount || index_tells_keys_apart(column, key);
  }
  const int strategy = get_op_opfamily_strategy(column.comparison, key.family);
  if ((strategy != BTLessStrategyNumber && strategy != BTGreaterStrategyNumber) ||
      key.collation != column.collation) {
    return false;
  }
  if (!skips_) {
    shared_.include(key.number, true);
  } else if (key.number >= ordered_key_) {
    if (std::exchange(ordered_key_, key.number) < key.number) wants_first_ = wants_last_ = false;
    ((strategy == BTLessStrategyNumber) != key.descending ? wants_first_ : wants_last_) = true;
  }
  return true;
}

SharedPrefix RunShape::prefix() const {
  return ordered_key() > 0 ? SharedPrefix{ordered_key_ - 1, true} : shared_;
}

}  // namespace learned_bin
