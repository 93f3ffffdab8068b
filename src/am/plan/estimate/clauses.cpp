#include "am/plan/estimate/clauses.hpp"

namespace learned_bin {
namespace {

class MentionFinder {
 public:
  MentionFinder(PlannerInfo* root, Node* column, Oid family)
      : root_(root), column_(column), family_(family) {}

  // NOLINTNEXTLINE(misc-no-recursion): as deep as the condition.
  void search(List* clauses, const RestrictInfo* within) {
    check_stack_depth();
    for (int at = 0; at < list_length(clauses); ++at) {
      auto* clause = static_cast<Node*>(list_nth(clauses, at));
      const RestrictInfo* condition = within;
      if (IsA(clause, RestrictInfo)) {
        condition = castNode(RestrictInfo, clause);
        clause = reinterpret_cast<Node*>(condition->orclause != nullptr ? condition->orclause
                                                                        : condition->clause);
      }
      if (IsA(clause, BoolExpr)) {
        search(castNode(BoolExpr, clause)->args, condition);
      } else {
        note(clause, condition);
      }
    }
  }

  [[nodiscard]] std::span<const Mention> mentions() const { return mentions_.items(); }

 private:
  void note(Node* clause, const RestrictInfo* condition) {
    if (IsA(clause, OpExpr) || IsA(clause, DistinctExpr)) {
      const auto* comparison = reinterpret_cast<OpExpr*>(clause);
      if (list_length(comparison->args) != 2) return;
      note_comparison(comparison->opno, linitial(comparison->args), lsecond(comparison->args),
                      condition);
    } else if (IsA(clause, RowCompareExpr)) {
      // The planner goes by the first columns alone.
      const auto* rows = castNode(RowCompareExpr, clause);
      note_comparison(linitial_oid(rows->opnos), linitial(rows->largs), linitial(rows->rargs),
                      condition);
    } else if ((IsA(clause, ScalarArrayOpExpr) &&
                is_column(linitial(castNode(ScalarArrayOpExpr, clause)->args))) ||
               (IsA(clause, NullTest) && is_column(castNode(NullTest, clause)->arg))) {
      mentions_.push({condition, std::nullopt});
    }
  }

  void note_comparison(Oid comparison, void* left, void* right, const RestrictInfo* condition) {
    const bool on_left = is_column(left);
    if (!on_left && !is_column(right)) return;
    mentions_.push(
        {condition, bound_of(comparison, static_cast<Node*>(on_left ? right : left), on_left)});
  }

  [[nodiscard]] std::optional<Bound> bound_of(Oid comparison, Node* other, bool on_left) const {
    int strategy = get_op_opfamily_strategy(comparison, family_);
    if (strategy == InvalidStrategy || strategy == BTEqualStrategyNumber) return std::nullopt;
    // The planner would not evaluate any part of it, and a part may raise an error.
    if (contain_var_clause(other)) return std::nullopt;
    other = estimate_expression_value(root_, other);
    if (!IsA(other, Const) || castNode(Const, other)->constisnull) return std::nullopt;
    Oid left_type = InvalidOid;
    Oid right_type = InvalidOid;
    get_op_opfamily_properties(comparison, family_, false, &strategy, &left_type, &right_type);
    return Bound{on_left ? right_type : left_type, castNode(Const, other)->constvalue,
                 (strategy > BTEqualStrategyNumber) == on_left,
                 strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber};
  }

  [[nodiscard]] bool is_column(void* operand) const {
    while (IsA(operand, RelabelType)) operand = castNode(RelabelType, operand)->arg;
    return equal(operand, column_);
  }

  PlannerInfo* root_;
  Node* column_;
  Oid family_;
  Vector<Mention> mentions_;
};

}  // namespace

std::span<const Mention> find_mentions(PlannerInfo* root, List* conditions, Node* column,
                                       Oid family) {
  MentionFinder finder(root, column, family);
  finder.search(conditions, nullptr);
  return finder.mentions();
}

bool is_estimating_bound(std::span<const Mention> mentions) {
  const auto next = std::ranges::find_if(
      mentions, [](const Mention& mention) { return mention.condition->norm_selec < 0; });
  return next != mentions.end() && next->bound.has_value();
}

}  // namespace learned_bin
