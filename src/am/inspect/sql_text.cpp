#include "am/inspect/sql_text.hpp"

#include <string_view>

#include "am/inspect/counterpart.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/pg_collation.h"
#include "utils/ruleutils.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

void set_for_now(const char* setting, const char* value) {
  set_config_option(setting, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

const char* expression_text(Relation table, Node* expression) {
  List* names = deparse_context_for(RelationGetRelationName(table), RelationGetRelid(table));
  const int level = NewGUCNestLevel();
  set_for_now("DateStyle", "ISO");
  set_for_now("IntervalStyle", "postgres");
  set_for_now("extra_float_digits", "3");
  set_for_now("standard_conforming_strings", "on");
  const char* text = deparse_expression(expression, names, false, false);
  // Full names suit every search path but one that hides a built-in. Under such a path, the text
  // above is the one that is right.
  if (std::strstr(text, "pg_catalog.") == nullptr) {
    search_only_the_catalog();
    text = deparse_expression(expression, names, false, false);
  }
  AtEOXact_GUC(true, level);
  return text;
}

const char* order_of(int options) {
  const bool nulls_first = (options & INDOPTION_NULLS_FIRST) != 0;
  if ((options & INDOPTION_DESC) != 0) return nulls_first ? " DESC" : " DESC NULLS LAST";
  return nulls_first ? " NULLS FIRST" : "";
}

template <class Row>
const Row& catalog_row(SysCacheIdentifier cache, Oid object) {
  HeapTuple tuple = SearchSysCacheCopy1(cache, ObjectIdGetDatum(object));
  if (!HeapTupleIsValid(tuple)) elog(ERROR, "no catalog row has OID %u", object);
  return *reinterpret_cast<const Row*>(GETSTRUCT(tuple));
}

// Empty if the column would have that collation anyway.
const char* collate_clause(Oid collation, Oid source_collation) {
  if (!OidIsValid(collation) || collation == source_collation) return "";
  const auto& row = catalog_row<FormData_pg_collation>(COLLOID, collation);
  return psprintf(" COLLATE %s", qualified_name(row.collnamespace, NameStr(row.collname)));
}

// Empty if the other method would choose that class anyway.
const char* class_clause(const Inspected& opened, int column) {
  const Oid counterpart = counterpart_class(opened.index, column);
  if (counterpart == GetDefaultOpClass(source_type(opened, column), other_method(opened.index)))
    return "";
  const auto& row = catalog_row<FormData_pg_opclass>(CLAOID, counterpart);
  return psprintf(" %s", qualified_name(row.opcnamespace, NameStr(row.opcname)));
}

bool is_control(char letter) {
  return static_cast<unsigned char>(letter) < ' ';
}

// The string or name that `text` starts with, and its quotes.
std::string_view quoted_token(std::string_view text) {
  std::size_t end = 0;
  while (end < text.size() && text[end] == text[0])
    end = std::min(text.find(text[0], end + 1), text.size() - 1) + 1;
  return {text.data(), end};
}

void append_escaped(StringInfo out, std::string_view token) {
  const bool is_string = token[0] == '\'';
  // What a backslash means in a plain string depends on a setting.
  const bool escapes = std::ranges::any_of(
      token, [&](char letter) { return is_control(letter) || (is_string && letter == '\\'); });
  if (escapes) appendStringInfoString(out, is_string ? "E" : "U&");
  for (const char letter : token) {
    if (is_string && letter == '\n') {
      appendStringInfoString(out, "\\n");
    } else if (is_control(letter)) {
      appendStringInfo(out, is_string ? "\\x%02X" : "\\%04X", static_cast<unsigned>(letter));
    } else {
      if (escapes && letter == '\\') appendStringInfoChar(out, letter);
      appendStringInfoChar(out, letter);
    }
  }
}

}  // namespace

int search_only_the_catalog() {
  const int level = NewGUCNestLevel();
  set_for_now("search_path", "pg_catalog, pg_temp");
  return level;
}

const char* qualified_name(Oid schema, const char* name) {
  return quote_qualified_identifier(get_namespace_name_or_temp(schema), name);
}

const char* qualified_name(Relation relation) {
  return qualified_name(RelationGetNamespace(relation), RelationGetRelationName(relation));
}

const char* string_literal(const char* value) {
  StringInfo out = makeStringInfo();
  appendStringInfoChar(out, '\'');
  for (const char letter : std::string_view(value)) {
    if (letter == '\'') appendStringInfoChar(out, letter);
    appendStringInfoChar(out, letter);
  }
  appendStringInfoChar(out, '\'');
  return out->data;
}

Node* stored_expression(Relation index, AttrNumber pg_index_column) {
  bool is_null = false;
  const Datum tree = SysCacheGetAttr(INDEXRELID, index->rd_indextuple, pg_index_column, &is_null);
  return is_null ? nullptr : static_cast<Node*>(stringToNode(TextDatumGetCString(tree)));
}

const char* columns_clause(const Inspected& opened) {
  Relation table = opened.table;
  Relation index = opened.index;
  auto* expressions = reinterpret_cast<List*>(stored_expression(index, Anum_pg_index_indexprs));
  const int keys = IndexRelationGetNumberOfKeyAttributes(index);
  StringInfo out = makeStringInfo();
  for (int at = 0, expression = 0; at < IndexRelationGetNumberOfAttributes(index); ++at) {
    appendStringInfoString(out, at == 0 ? "(" : at == keys ? ") INCLUDE (" : ", ");
    const AttrNumber column = index->rd_index->indkey.values[at];
    Oid collation = InvalidOid;
    if (column != InvalidAttrNumber) {
      collation = TupleDescAttr(RelationGetDescr(table), column - 1)->attcollation;
      appendStringInfoString(out,
                             quote_identifier(get_attname(RelationGetRelid(table), column, false)));
    } else {
      auto* node = static_cast<Node*>(list_nth(expressions, expression++));
      collation = exprCollation(node);
      appendStringInfo(out, "(%s)", expression_text(table, node));
    }
    if (at >= keys) continue;
    appendStringInfo(out, "%s%s%s", collate_clause(index->rd_indcollation[at], collation),
                     class_clause(opened, at), order_of(index->rd_indoption[at]));
  }
  appendStringInfoChar(out, ')');
  return out->data;
}

const char* where_clause(Relation table, Relation index) {
  Node* predicate = stored_expression(index, Anum_pg_index_indpred);
  return predicate == nullptr ? "" : psprintf(" WHERE %s", expression_text(table, predicate));
}

const char* finish_statement(const char* statement) {
  StringInfo out = makeStringInfo();
  for (std::string_view rest = statement; !rest.empty();) {
    if (rest[0] == '\'' || rest[0] == '"') {
      const std::string_view token = quoted_token(rest);
      append_escaped(out, token);
      rest.remove_prefix(token.size());
    } else {
      appendStringInfoChar(out, rest[0]);
      rest.remove_prefix(1);
    }
  }
  appendStringInfoChar(out, ';');
  return out->data;
}

}  // namespace learned_bin
