#include "am/build/definitions.hpp"

#include "am/build/build.hpp"
#include "am/build/column_classes.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/objectaccess.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

object_access_hook_type earlier_hook = nullptr;

bool is_our_index(Relation relation) {
  const char kind = relation->rd_rel->relkind;
  return (kind == RELKIND_INDEX || kind == RELKIND_PARTITIONED_INDEX) &&
         relation->rd_rel->relam >= FirstNormalObjectId &&
         GetIndexAmRoutineByAmId(relation->rd_rel->relam, false)->ambuild == build_index;
}

void check_definition(Relation index) {
  // A concurrent REINDEX enters a copy of an index that was accepted.
  if (ActivePortal != nullptr && ActivePortal->commandTag == CMDTAG_REINDEX) return;
  check_chosen_classes(index);
}

// ALTER TABLE comes this way too, since it defines anew each index of a column that changes type.
void on_access(ObjectAccessType access, Oid catalog, Oid object, int column, void* argument) {
  if (earlier_hook != nullptr) earlier_hook(access, catalog, object, column, argument);
  // An upgrade must take whatever an earlier release let in.
  if (access != OAT_POST_CREATE || catalog != RelationRelationId || column != 0 ||
      IsBinaryUpgrade) {
    return;
  }
  // Its rows in the catalogs are not visible yet, but it is in the relation cache.
  Relation relation = RelationIdGetRelation(object);
  if (relation == nullptr) return;
  if (is_our_index(relation)) check_definition(relation);
  RelationClose(relation);
}

}  // namespace

void watch_definitions() {
  earlier_hook = std::exchange(object_access_hook, on_access);
}

}  // namespace learned_bin
