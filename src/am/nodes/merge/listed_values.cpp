#include "am/nodes/merge/listed_values.hpp"

#include "am/scan/steering.hpp"

namespace learned_bin {

ListedValues::ListedValues(PlanState* input, const MergePlan& plan) : input_(input), plan_(plan) {
  if (input != nullptr) memory_ = make_context(CurrentMemoryContext, "LearnedBinMerge list");
}

bool ListedValues::collect(Allowance& allowance) {
  if (input_ == nullptr) return true;
  MemoryContextReset(memory_);
  const Oid type = getBaseType(TupleDescAttr(ExecGetResultType(input_), 0)->atttypid);
  ArrayBuildState* values = initArrayResult(type, memory_, false);
  double rows = 0;
  for (TupleTableSlot* row = ExecProcNode(input_); !TupIsNull(row); row = ExecProcNode(input_)) {
    if (++rows <= input_->plan->plan_rows) {
      allowance.resume();
    } else if (!allowance.lets_go_on(1)) {
      return false;
    }
    bool is_null = false;
    const Datum value = slot_getattr(row, 1, &is_null);
    if (!is_null) accumArrayResult(values, value, false, type, memory_);
    if (MemoryContextMemAllocated(memory_, false) > get_hash_memory_limit()) return false;
  }
  array_ = makeArrayResult(values, memory_);
  return true;
}

void ListedValues::add_to(IndexScanDesc scan) const {
  if (input_ == nullptr) return;
  const std::span<ScanKeyData> own(scan->keyData, static_cast<std::size_t>(scan->numberOfKeys));
  const std::span<ScanKeyData> keys = allocate<ScanKeyData>(own.size() + 1, memory_);
  // Conditions go in the order of their columns.
  const auto later = std::ranges::find_if(
      own, [&](const ScanKeyData& key) { return key.sk_attno > plan_.listed_column; });
  const auto place = std::copy(own.begin(), later, keys.begin());
  std::copy(later, own.end(), place + 1);

  const Oid equality = linitial_oid(plan_.list_operator);
  Oid column_type = InvalidOid;
  Oid value_type = InvalidOid;
  op_input_types(equality, &column_type, &value_type);
  MemoryContext caller = MemoryContextSwitchTo(memory_);
  ScanKeyEntryInitialize(&*place, SK_SEARCHARRAY, static_cast<AttrNumber>(plan_.listed_column),
                         BTEqualStrategyNumber, value_type,
                         scan->indexRelation->rd_indcollation[plan_.listed_column - 1],
                         get_opcode(equality), array_);
  MemoryContextSwitchTo(caller);
  search_for(scan, keys);
}

}  // namespace learned_bin
