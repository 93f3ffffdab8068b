// What an index's column would need under the other access method.
#pragma once

#include "am/inspect/access.hpp"

namespace learned_bin {

// btree for one of ours, and ours for a btree.
Oid other_method(Relation index);

// The type of the table's column or of the expression. The index's own may be one that its operator
// class chose for storage.
Oid source_type(const Inspected& opened, int column);

// The other method's class with the same type and operators as this key column's, or InvalidOid.
Oid counterpart_class(Relation index, int column);

// An operator with which the btree class of another extension searches, and its counterpart cannot;
// or InvalidOid.
Oid operator_left_out(Oid btree_class, Oid counterpart);

// Whether the two have the same key columns, classes aside, and neither has a predicate.
bool have_same_keys(Relation a, Relation b);

// Whether `test` holds for another of the table's indexes.
template <class Test>
bool has_sibling(const Inspected& opened, Test test) {
  List* indexes = RelationGetIndexList(opened.table);
  bool found = false;
  for (int at = 0; !found && at < list_length(indexes); ++at) {
    Relation other = try_relation_open(list_nth_oid(indexes, at), AccessShareLock);
    if (other == nullptr) continue;
    found = other != opened.index && test(other);
    relation_close(other, AccessShareLock);
  }
  return found;
}

}  // namespace learned_bin
