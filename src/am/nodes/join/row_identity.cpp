#include "am/nodes/join/row_identity.hpp"

namespace learned_bin {
namespace {

bool is_row_identity(Expr* column) {
  return IsA(column, Var) && castNode(Var, column)->varno == ROWID_VAR;
}

// The changed table's own column, which is what EXPLAIN shows. The query may use that too, so it is
// told apart by a placeholder of its own.
Expr* stand_in_for(const PlannerInfo* root, const Var& column, Index last_placeholder) {
  const auto* identity =
      static_cast<RowIdentityVarInfo*>(list_nth(root->row_identity_vars, column.varattno - 1));
  Var* own = deep_copy(identity->rowidvar);
  own->varno = root->parse->resultRelation;
  PlaceHolderVar& stand_in = allocate_zeroed<PlaceHolderVar>(1)[0];
  stand_in.xpr.type = T_PlaceHolderVar;
  stand_in.phexpr = &own->xpr;
  stand_in.phid = last_placeholder + column.varattno;
  return &stand_in.xpr;
}

}  // namespace

Path* showing_row_identity(const PlannerInfo* root, Path* path) {
  if (root->row_identity_vars == NIL) return path;
  bool has_any = false;
  for (Expr* column : each<Expr>(path->pathtarget->exprs)) has_any |= is_row_identity(column);
  if (!has_any) return path;
  AppendPath& append = allocate_zeroed<AppendPath>(1)[0];
  append.path = *path;
  append.path.type = T_AppendPath;
  append.path.pathtype = T_Append;
  append.subpaths = lappend(NIL, path);
  append.first_partial_path = 1;
  append.limit_tuples = -1;
  return &append.path;
}

void hide_row_identity(const PlannerInfo* root, CustomScan& plan) {
  if (root->row_identity_vars == NIL) return;
  // The server unwraps placeholders only if it has counted some.
  const Index last_placeholder = root->glob->lastPHId;
  root->glob->lastPHId += list_length(root->row_identity_vars);
  for (List* columns : {plan.scan.plan.targetlist, plan.custom_scan_tlist}) {
    for (TargetEntry* column : each<TargetEntry>(columns)) {
      if (is_row_identity(column->expr)) {
        column->expr = stand_in_for(root, *castNode(Var, column->expr), last_placeholder);
      }
    }
  }
}

}  // namespace learned_bin
