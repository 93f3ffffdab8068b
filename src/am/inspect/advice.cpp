#include "am/inspect/advice.hpp"

#include <string_view>

#include "am/build/column_classes.hpp"
#include "am/inspect/counterpart.hpp"
#include "am/inspect/switch_statements.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/dependency.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

// Below this a btree has two levels that stay in the processor's cache, and we save little.
constexpr int64 kLeastSaving = 256 * 1024;

constexpr const char* kBesideLabel = "beside";

bool saves_enough(const Findings& findings) {
  // Where the user may not have an estimate, half is a cautious one.
  return findings.bytes - findings.estimated_bytes.value_or(findings.bytes / 2) >= kLeastSaving;
}

bool backs_key(Relation btree) {
  return btree->rd_rel->relam == BTREE_AM_OID && btree->rd_index->indisunique &&
         OidIsValid(get_index_constraint(RelationGetRelid(btree)));
}

// Rows that got an entry in each of the table's indexes, over the period that `scans` covers.
int64 entries_written(Relation table) {
  const auto count = [&](PGFunction counter) {
    return DatumGetInt64(DirectFunctionCall1(counter, ObjectIdGetDatum(RelationGetRelid(table))));
  };
  return count(pg_stat_get_tuples_inserted) + count(pg_stat_get_tuples_updated) -
         count(pg_stat_get_tuples_hot_updated);
}

// One more index costs each write about what it saves two lookups. Partitions are judged one by
// one.
bool is_worth_a_second_index(const Inspected& btree, const Findings& findings) {
  constexpr int64 kLeastBytes = 2 * 1024 * 1024;
  constexpr int64 kLeastScans = 100000;
  constexpr int64 kScansForEachWrite = 2;
  const auto serves_already = [&](Relation other) {
    return other->rd_rel->relam == our_method() && have_same_keys(other, btree.index);
  };
  return btree.index->rd_rel->relkind == RELKIND_INDEX && backs_key(btree.index) &&
         findings.estimated_bytes && saves_enough(findings) && findings.bytes >= kLeastBytes &&
         findings.scans >=
             std::max(kLeastScans, kScansForEachWrite * entries_written(btree.table)) &&
         !has_sibling(btree, serves_already);
}

}  // namespace

const char* advice_for(IndexTree btree, const Findings& findings) {
  if (findings.blocker == nullptr) return saves_enough(findings) ? "switch" : "too small to gain";
  if (!is_worth_a_second_index(btree.back(), findings)) return "must stay";
  return psprintf("add beside it: %s", statement_beside(btree.back(), kBesideLabel));
}

bool stands_beside_btree(const Inspected& ours) {
  // The server numbers a name that is taken.
  std::string_view name = RelationGetRelationName(ours.index);
  name.remove_suffix(name.size() - (name.find_last_not_of("0123456789") + 1));
  const auto is_its_btree = [&](Relation other) {
    return backs_key(other) && have_same_keys(other, ours.index);
  };
  return name.ends_with(psprintf("_%s", kBesideLabel)) && !ours.index->rd_index->indisunique &&
         has_sibling(ours, is_its_btree);
}

}  // namespace learned_bin
