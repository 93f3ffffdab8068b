// learned_bin_undo().
#include "am/build/column_classes.hpp"
#include "am/inspect/advice.hpp"
#include "am/inspect/blockers.hpp"
#include "am/inspect/sql_text.hpp"
#include "am/inspect/switch_statements.hpp"

namespace learned_bin {
namespace {

void add_way_back(IndexTree ours, FunctionCallInfo call) {
  Relation index = ours.back().index;
  // Its parent has a row, whose statements cover it.
  if (index->rd_rel->relispartition && call->args[0].isnull) return;
  const char* blocker = find_blocker(ours);
  std::array values{ObjectIdGetDatum(RelationGetRelid(index)), Datum{0}};
  std::array nulls{false, blocker != nullptr};
  if (blocker != nullptr) {
    ereport(WARNING, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("index %s has no statements: %s", qualified_name(index), blocker));
  } else {
    values[1] =
        stands_beside_btree(ours.back()) ? drop_statements(ours.back()) : switch_statements(ours);
  }
  const auto& result = *reinterpret_cast<ReturnSetInfo*>(call->resultinfo);
  check_declaration(result.setDesc, values.size(), values.size());
  tuplestore_putvalues(result.setResult, result.setDesc, values.data(), nulls.data());
}

}  // namespace

LEARNED_BIN_SQL_FUNCTION(learned_bin_undo) {
  walk_indexes(fcinfo, our_method(), add_way_back);
  return 0;
}

}  // namespace learned_bin
