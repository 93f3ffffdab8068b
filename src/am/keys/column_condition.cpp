#include "am/keys/column_condition.hpp"

namespace learned_bin {
namespace {

constexpr KeyInterval kAllKeys{0, ~Uint128{0}, false};

// The keys that surely stand in this relation to a constant.
[[gnu::always_inline]] inline KeyInterval certain_keys(StrategyNumber strategy,
                                                       const KeyInterval& at) {
  const auto below = [&] { return at.low == 0 ? kNoKeys : KeyInterval{0, at.low - 1, false}; };
  const auto above = [&] {
    return at.high == kAllKeys.high ? kNoKeys : KeyInterval{at.high + 1, kAllKeys.high, false};
  };
  switch (strategy) {
    case BTLessStrategyNumber:
      return below();
    case BTLessEqualStrategyNumber:
      return at.uncertain ? below() : KeyInterval{0, at.high, false};
    case BTEqualStrategyNumber:
      return at.uncertain ? kNoKeys : at;
    case BTGreaterEqualStrategyNumber:
      return at.uncertain ? above() : KeyInterval{at.low, kAllKeys.high, false};
    case BTGreaterStrategyNumber:
      return above();
    default:
      elog(ERROR, "unknown learned_bin strategy %d", strategy);
      pg_unreachable();
  }
}

// The union of two intervals that overlap or touch.
KeyInterval unite(const KeyInterval& a, const KeyInterval& b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  return {lesser(a.low, b.low), greater(a.high, b.high), a.uncertain || b.uncertain};
}

bool is_array(const ScanKeyData& key) {
  return (key.sk_flags & SK_SEARCHARRAY) != 0;
}

bool is_list_key(const ScanKeyData& key) {
  return is_array(key) && key.sk_strategy == BTEqualStrategyNumber;
}

}  // namespace

void ColumnCondition::compile(std::span<const ScanKeyData> keys, AttrNumber column, Oid type,
                              const KeyInterval& all, ListMemory& memory) {
  range_ = all;
  certain_ = kAllKeys;
  list_ = {};
  nulls_ = true;
  bool lists = false;
  for (const ScanKeyData& key : keys) {
    if (key.sk_attno != column) continue;
    if ((key.sk_flags & SK_ROW_HEADER) != 0) elog(ERROR, "learned_bin was given a row comparison");
    nulls_ &= (key.sk_flags & SK_SEARCHNULL) != 0;
    if ((key.sk_flags & SK_SEARCHNOTNULL) != 0) continue;
    const Oid its_type = constant_type(key, type);
    if ((key.sk_flags & SK_ISNULL) != 0) {
      range_ = kNoKeys;  // IS NULL, or a comparison with NULL
    } else if (is_list_key(key)) {
      lists = true;
    } else if (is_array(key) || may_be_inexact(type, its_type)) {
      compare(key, type);
    } else {
      const KeyInterval at = keys_at(type, key.sk_argument, its_type);
      range_ = overlap(range_, certain_keys(key.sk_strategy, at));
    }
  }
  if (!lists || range_.empty()) return;
  MemoryContext caller = MemoryContextSwitchTo(memory.get());
  compile_lists(keys, column, type);
  MemoryContextSwitchTo(caller);
}

// With one constant, or with any of an array's if they all bound the same side.
void ColumnCondition::compare(const ScanKeyData& key, Oid type) {
  KeyInterval possible = kNoKeys;
  KeyInterval certain = kNoKeys;
  const auto allow = [&](Datum constant) {
    const KeyInterval at = keys_at(type, constant, constant_type(key, type));
    certain = unite(certain, certain_keys(key.sk_strategy, at));
    possible = unite(possible, at.uncertain ? unite(certain, at) : certain);
  };
  if (is_array(key)) {
    ArrayType* array = DatumGetArrayTypeP(key.sk_argument);
    for_each_element(array, allow);
    if (PointerGetDatum(array) != key.sk_argument) pfree(array);
  } else {
    allow(key.sk_argument);
  }
  range_ = overlap(range_, possible);
  certain_ = overlap(certain_, certain);
}

void ColumnCondition::compile_lists(std::span<const ScanKeyData> keys, AttrNumber column,
                                    Oid type) {
  const bool has_uncertain_ends = range_.uncertain;
  for (const ScanKeyData& key : keys) {
    if (key.sk_attno != column || !is_list_key(key) || range_.empty()) continue;
    KeyList list(key, type, range_);
    if (is_list()) {
      list_.intersect(list);
    } else {
      list_ = list;
    }
    const KeyInterval first = overlap(range_, list_.nearest(range_.low, true));
    const KeyInterval last = overlap(range_, list_.nearest(range_.high, false));
    range_ = first.empty() ? kNoKeys : KeyInterval{first.low, last.high, false};
  }
  range_.uncertain = has_uncertain_ends || list_.has_uncertain();
  if (range_.empty() || (list_.size() == 1 && !list_.has_uncertain())) list_ = {};
}

// An uncertain range is cut where certainty ends, so that the executor tests few rows.
KeyInterval ColumnCondition::nearest_part(ColumnKey key, bool forward) const {
  key = forward ? greater(key, range_.low) : lesser(key, range_.high);
  KeyInterval part{range_.low, range_.high, false};
  if (is_list() && !part.empty()) part = overlap(part, list_.nearest(key, forward));
  if (part.empty() || !range_.uncertain) return part;
  key = forward ? greater(key, part.low) : lesser(key, part.high);
  if (certain_.holds(key)) return overlap(part, certain_);
  if (certain_.empty()) return {part.low, part.high, true};
  if (key < certain_.low) return {part.low, lesser(part.high, certain_.low - 1), true};
  return {greater(part.low, certain_.high + 1), part.high, true};
}

}  // namespace learned_bin
