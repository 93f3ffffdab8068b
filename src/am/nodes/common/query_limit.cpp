#include "am/nodes/common/query_limit.hpp"

namespace learned_bin {

bool QueryLimit::can_repeat(const Query& query) {
  const auto is_steady = [](Node* value) {
    return !contain_volatile_functions(value) && !contain_subplans(value);
  };
  return is_steady(query.limitOffset) && is_steady(query.limitCount);
}

List* QueryLimit::store(const Query& query) {
  Node* count = query.limitOption == LIMIT_OPTION_WITH_TIES ? nullptr : query.limitCount;
  List* stored = lappend(lappend(NIL, deep_copy(query.limitOffset)), deep_copy(count));
  fix_opfuncids(as_node(stored));
  return stored;
}

std::int64_t QueryLimit::rows_needed() {
  const std::optional<std::int64_t> count = value_of(kCount);
  std::int64_t rows = 0;
  return !count || __builtin_add_overflow(*count, offset(), &rows) ? -1 : rows;
}

std::optional<std::int64_t> QueryLimit::value_of(Part part) {
  auto* expression = static_cast<Expr*>(list_nth(stored_, part));
  if (expression == nullptr) return std::nullopt;
  if (states_[part] == nullptr) {
    MemoryContext caller = MemoryContextSwitchTo(node_.state->es_query_cxt);
    states_[part] = ExecInitExpr(expression, &node_);
    MemoryContextSwitchTo(caller);
  }
  bool is_null = false;
  const Datum value = ExecEvalExprSwitchContext(states_[part], node_.ps_ExprContext, &is_null);
  assert(is_null || DatumGetInt64(value) >= 0);
  return is_null ? std::nullopt : std::optional(DatumGetInt64(value));
}

}  // namespace learned_bin
