// Refusing a key column for its operator class, with an error that names it and gives the remedy.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

Oid our_method();

Oid extension_schema();

// The full name of our counterpart of the built-in btree class of that name, or NIL.
List* name_in_extension(List* class_name);

// The statement that gives learned_bin the counterpart of a btree class, with no semicolon.
const char* statement_that_mirrors(Oid btree_class);

// A type such as citext casts to text for free, so the server chooses our class for text if it has
// none of its own. The index would then order it, and tell it apart, as text. Returns the type's
// btree class in that case, and else InvalidOid.
Oid class_passed_over(Oid type, Oid chosen);

// Raises an error unless learned_bin has a class for the column: the named one, or with NIL a
// default. `column` is a phrase such as `column "a"`.
void require_class(const char* column, Oid type, List* class_name);

// Takes an index that is being entered in the catalogs, whose classes the server has accepted.
void check_chosen_classes(Relation index);

}  // namespace learned_bin
