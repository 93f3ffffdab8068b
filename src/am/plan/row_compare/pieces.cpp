#include "am/plan/row_compare/pieces.hpp"

#include "am/server/memory.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

// Each is planned and started as a scan of its own, and those of several comparisons multiply.
constexpr int kMaxPieces = 36;

// Local times that a change of the clocks skips are out of order as instants.
bool keeps_order(Oid column_type, Oid value_type) {
  return value_type != TIMESTAMPTZOID || column_type == TIMESTAMPTZOID;
}

bool has_one_value(const ColumnUse& use) {
  if (use.restriction != Restriction::kEqual) return use.restriction == Restriction::kNull;
  Oid column_type = InvalidOid;
  Oid value_type = InvalidOid;
  op_input_types(castNode(OpExpr, use.tightest)->opno, &column_type, &value_type);
  return keeps_order(column_type, value_type);
}

// A pair of a row comparison's operands, with the index's column on the left.
struct Member {
  int column;
  Expr* key;
  Expr* value;
  Oid key_type;
  Oid value_type;
  Oid collation;
  bool greater;
  bool strict;
};

class RowComparison {
 public:
  RowComparison(PlannerInfo* root, IndexOptInfo* index, RestrictInfo* condition)
      : root_(root),
        index_(index),
        condition_(condition),
        rows_(castNode(RowCompareExpr, condition->clause)) {}

  [[nodiscard]] IndexClause* bound() const {
    for (int column = 0; column < index_->nkeycolumns; ++column) {
      if (const std::optional<Member> first = member(0, column)) return beyond(*first, false);
    }
    return nullptr;
  }

  [[nodiscard]] Selectivity estimate() const {
    return clause_selectivity(root_, reinterpret_cast<Node*>(condition_), 0, JOIN_INNER, nullptr);
  }

  // Its members must follow the index's columns, apart from those that have one value.
  [[nodiscard]] List* pieces(const ColumnUses& uses, bool is_for_page) const {
    std::array<Member, INDEX_MAX_KEYS> members;
    int count = 0;
    for (int column = 0; column < index_->nkeycolumns && count < size(); ++column) {
      if (const std::optional<Member> next = member(count, column)) {
        members[count++] = *next;
        if (!keeps_order(next->key_type, next->value_type)) break;
      } else if (!has_one_value(uses[column])) {
        break;
      }
    }
    if (count < 2) return NIL;

    List* before = NIL;
    List* after = NIL;
    List* equalities = NIL;
    for (int at = 0; at < count; ++at) {
      const Member& next = members[at];
      const bool strict = at + 1 < count || (count == size() && next.strict);
      IndexClause* range = beyond(next, strict);
      // To read a histogram takes longer than all else here.
      if (at == 0 && next.strict) range->rinfo->norm_selec = estimate();
      if (at > 0 && is_for_page) range->rinfo->norm_selec = 0.5;
      List* piece = lappend(list_copy(equalities), range);
      if (next.greater != index_->reverse_sort[next.column]) {
        after = lcons(piece, after);
      } else {
        before = lappend(before, piece);
      }
      if (at + 1 < count) equalities = lappend(equalities, compare(next, BTEqualStrategyNumber));
    }
    return list_concat(before, after);
  }

 private:
  [[nodiscard]] int size() const { return list_length(rows_->opnos); }

  [[nodiscard]] std::optional<Member> member(int at, int column) const {
    auto* key = static_cast<Node*>(list_nth(rows_->largs, at));
    auto* value = static_cast<Node*>(list_nth(rows_->rargs, at));
    Oid comparison = list_nth_oid(rows_->opnos, at);
    if (!match_index_to_operand(key, column, index_)) {
      std::swap(key, value);
      if (!match_index_to_operand(key, column, index_)) return std::nullopt;
      comparison = get_commutator(comparison);
    }
    // Each piece works the value out for itself, and all must agree.
    if (contain_var_clause(value) || contain_volatile_functions(value) || contain_subplans(value)) {
      return std::nullopt;
    }
    const Oid collation = list_nth_oid(rows_->inputcollids, at);
    const Oid column_collation = index_->indexcollations[column];
    if (OidIsValid(column_collation) && collation != column_collation) return std::nullopt;
    const Oid family = index_->opfamily[column];
    int strategy = get_op_opfamily_strategy(comparison, family);
    if (strategy == InvalidStrategy || strategy == BTEqualStrategyNumber) return std::nullopt;
    Oid key_type = InvalidOid;
    Oid value_type = InvalidOid;
    get_op_opfamily_properties(comparison, family, false, &strategy, &key_type, &value_type);
    // Our own classes have all of their type's operators, but a mirrored one may not.
    const bool may_lack_some = key_type != value_type || comparison >= FirstNormalObjectId;
    for (int16 needed = 1; needed <= BTMaxStrategyNumber && may_lack_some; ++needed) {
      if (get_opfamily_member(family, key_type, value_type, needed) == InvalidOid) {
        return std::nullopt;
      }
    }
    return Member{column,
                  reinterpret_cast<Expr*>(key),
                  reinterpret_cast<Expr*>(value),
                  key_type,
                  value_type,
                  collation,
                  strategy > BTEqualStrategyNumber,
                  strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber};
  }

  [[nodiscard]] IndexClause* beyond(const Member& of, bool strict) const {
    if (of.greater) {
      return compare(of, strict ? BTGreaterStrategyNumber : BTGreaterEqualStrategyNumber);
    }
    return compare(of, strict ? BTLessStrategyNumber : BTLessEqualStrategyNumber);
  }

  [[nodiscard]] IndexClause* compare(const Member& of, int16 strategy) const {
    const Oid comparison =
        get_opfamily_member(index_->opfamily[of.column], of.key_type, of.value_type, strategy);
    if (comparison == InvalidOid) {
      ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
              errmsg("the operator class of index \"%s\" lacks an operator",
                     get_rel_name(index_->indexoid)));
    }
    Expr* clause =
        make_opclause(comparison, BOOLOID, false, static_cast<Expr*>(copyObjectImpl(of.key)),
                      static_cast<Expr*>(copyObjectImpl(of.value)), InvalidOid, of.collation);
    set_opfuncid(castNode(OpExpr, clause));
    RestrictInfo* derived = make_simple_restrictinfo(root_, clause);
    derived->security_level = condition_->security_level;
    derived->leakproof =
        derived->security_level > 0 && !contain_leaked_vars(reinterpret_cast<Node*>(clause));
    IndexClause* searched = allocate_zeroed<IndexClause>(1).data();
    searched->type = T_IndexClause;
    searched->rinfo = derived;
    searched->indexquals = lappend(NIL, derived);
    searched->indexcol = static_cast<AttrNumber>(of.column);
    return searched;
  }

  PlannerInfo* root_;
  IndexOptInfo* index_;
  RestrictInfo* condition_;
  const RowCompareExpr* rows_;
};

// Leaves out those that must wait for a row security policy.
template <class Visit>
void for_each_comparison(PlannerInfo* root, IndexOptInfo* index, Visit visit) {
  for (int at = 0; at < list_length(index->indrestrictinfo); ++at) {
    RestrictInfo* condition = list_nth_node(RestrictInfo, index->indrestrictinfo, at);
    if (IsA(condition->clause, RowCompareExpr) && !condition->pseudoconstant &&
        restriction_is_securely_promotable(condition, index->rel)) {
      visit(RowComparison(root, index, condition));
    }
  }
}

bool is_contradiction(List* conditions) {
  List* lasting = NIL;
  for (int at = 0; at < list_length(conditions); ++at) {
    auto* clause =
        reinterpret_cast<Node*>(list_nth_node(IndexClause, conditions, at)->rinfo->clause);
    if (!contain_mutable_functions(clause)) lasting = lappend(lasting, clause);
  }
  return predicate_refuted_by(lasting, lasting, true);
}

// The overlaps of two ordered lists of pieces are in order too.
List* overlaps_of(List* some, List* others) {
  List* overlaps = NIL;
  for (int at = 0; at < list_length(some); ++at) {
    for (int other = 0; other < list_length(others); ++other) {
      List* both =
          list_concat_copy(list_nth_node(List, some, at), list_nth_node(List, others, other));
      if (!is_contradiction(both)) overlaps = lappend(overlaps, both);
    }
  }
  // If there are none, a scan of any one finds that out.
  if (overlaps != NIL) return overlaps;
  return lappend(NIL, list_concat_copy(linitial_node(List, some), linitial_node(List, others)));
}

}  // namespace

List* row_bounds(PlannerInfo* root, IndexOptInfo* index, bool keeps_estimates) {
  List* bounds = NIL;
  for_each_comparison(root, index, [&](const RowComparison& comparison) {
    const IndexClause* bound = comparison.bound();
    if (bound == nullptr) return;
    if (keeps_estimates) bound->rinfo->norm_selec = comparison.estimate();
    bounds = lappend(bounds, bound->rinfo);
  });
  return bounds;
}

List* row_pieces(PlannerInfo* root, IndexOptInfo* index, const ColumnUses& uses, bool is_for_page) {
  List* pieces = NIL;
  List* bounds = NIL;
  for_each_comparison(root, index, [&](const RowComparison& comparison) {
    List* own = comparison.pieces(uses, is_for_page);
    if (own != NIL && list_length(pieces) * list_length(own) <= kMaxPieces) {
      pieces = pieces == NIL ? own : overlaps_of(pieces, own);
    } else if (IndexClause* bound = comparison.bound()) {
      bounds = lappend(bounds, bound);
    }
  });
  return pieces == NIL || bounds == NIL ? pieces : overlaps_of(pieces, lappend(NIL, bounds));
}

}  // namespace learned_bin
