// Writing SQL that means the same wherever it is run.
#pragma once

#include "am/inspect/access.hpp"

namespace learned_bin {

// Sets the search path to the catalog alone. Returns the level for AtEOXact_GUC().
int search_only_the_catalog();

const char* qualified_name(Oid schema, const char* name);
const char* qualified_name(Relation relation);

// As the standard quotes it. finish_statement() takes care of backslashes.
const char* string_literal(const char* value);

// An index's expressions or its predicate, as written. The relation cache's copies are simplified,
// which would run the owner's functions with the caller's rights.
Node* stored_expression(Relation index, AttrNumber pg_index_column);

// The key and INCLUDE columns, as CREATE INDEX takes them under the other access method.
const char* columns_clause(const Inspected& opened);
// Empty, or starts with a space.
const char* where_clause(Relation table, Relation index);

// Adds the semicolon, and escapes the line breaks in its strings and names.
const char* finish_statement(const char* statement);

}  // namespace learned_bin
