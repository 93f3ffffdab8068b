#include "am/keys/column_condition.hpp"

#include "am/keys/constant_placement.hpp"

namespace learned_bin {
namespace {

constexpr KeyInterval kNothing{1, 0, false};

constexpr ColumnKey greatest_key(Oid type) {
  return type == UUIDOID ? ~Uint128{0} : kMaxOrdered;
}

KeyInterval overlap(const KeyInterval& a, const KeyInterval& b) {
  return {greater(a.low, b.low), lesser(a.high, b.high), a.uncertain || b.uncertain};
}

// The keys that may equal the constant. If there are none, it lies between their ends.
[[gnu::always_inline]] inline KeyInterval keys_at(Oid column_type, Datum constant, Oid type) {
  if (column_type == UUIDOID && type == UUIDOID) {
    return {uuid_key(constant), uuid_key(constant), false};
  }
  const Placement at = place_constant(column_type, constant, type);
  return {to_ordered(at.first_not_below), to_ordered(at.last_not_above), !at.exact};
}

// The keys that surely stand in this relation to a constant.
[[gnu::always_inline]] inline KeyInterval certain_keys(StrategyNumber strategy,
                                                       const KeyInterval& at, ColumnKey greatest) {
  const auto below = [&] { return at.low == 0 ? kNothing : KeyInterval{0, at.low - 1, false}; };
  const auto above = [&] {
    return at.high == greatest ? kNothing : KeyInterval{at.high + 1, greatest, false};
  };
  switch (strategy) {
    case BTLessStrategyNumber:
      return below();
    case BTLessEqualStrategyNumber:
      return at.uncertain ? below() : KeyInterval{0, at.high, false};
    case BTEqualStrategyNumber:
      return at.uncertain ? kNothing : at;
    case BTGreaterEqualStrategyNumber:
      return at.uncertain ? above() : KeyInterval{at.low, greatest, false};
    case BTGreaterStrategyNumber:
      return above();
    default:
      elog(ERROR, "unknown learned_bin strategy %d", strategy);
      pg_unreachable();
  }
}

Oid constant_type(const ScanKeyData& key, Oid column_type) {
  return OidIsValid(key.sk_subtype) ? key.sk_subtype : column_type;
}

// Whether the condition can take more than one certain interval to express.
bool needs_list(const ScanKeyData& key, Oid column_type) {
  return (key.sk_flags & SK_SEARCHARRAY) != 0 ||
         may_be_inexact(column_type, constant_type(key, column_type));
}

// Sorts intervals and joins those that overlap.
std::span<KeyInterval> unite(std::span<KeyInterval> all) {
  const auto by_start = [](const KeyInterval& a, const KeyInterval& b) {
    CHECK_FOR_INTERRUPTS();
    return a.low < b.low;
  };
  if (!std::is_sorted(all.begin(), all.end(), by_start))
    std::sort(all.begin(), all.end(), by_start);
  std::size_t count = 0;
  for (const KeyInterval& next : all) {
    if (count > 0 && next.low <= all[count - 1].high) {
      all[count - 1].high = greater(all[count - 1].high, next.high);
      all[count - 1].uncertain |= next.uncertain;
    } else {
      all[count++] = next;
    }
  }
  return all.first(count);
}

std::span<KeyInterval> intervals_of(const ScanKeyData& key, Oid column_type) {
  Vector<KeyInterval> all;
  const auto add = [&](Datum constant) {
    const KeyInterval at = keys_at(column_type, constant, constant_type(key, column_type));
    const KeyInterval certain = certain_keys(key.sk_strategy, at, greatest_key(column_type));
    if (!certain.empty()) all.push(certain);
    if (at.uncertain) all.push(at);
  };
  if ((key.sk_flags & SK_SEARCHARRAY) == 0) {
    add(key.sk_argument);
  } else {
    ArrayIterator elements = array_create_iterator(DatumGetArrayTypeP(key.sk_argument), 0, nullptr);
    Datum element = 0;
    bool is_null = false;
    while (array_iterate(elements, &element, &is_null)) {
      CHECK_FOR_INTERRUPTS();
      if (!is_null) add(element);
    }
  }
  return unite(all.items());
}

std::span<KeyInterval> intersect(std::span<const KeyInterval> a, std::span<const KeyInterval> b) {
  Vector<KeyInterval> both;
  while (!a.empty() && !b.empty()) {
    if (const KeyInterval keys = overlap(a[0], b[0]); !keys.empty()) both.push(keys);
    auto& behind = a[0].high < b[0].high ? a : b;
    behind = behind.subspan(1);
  }
  return both.items();
}

}  // namespace

void ColumnCondition::compile(std::span<const ScanKeyData> keys, AttrNumber column, Oid type,
                              ListMemory& memory) {
  range_ = {0, greatest_key(type), false};
  nulls_ = true;
  bool lists = false;
  for (const ScanKeyData& key : keys) {
    if (key.sk_attno != column) continue;
    if ((key.sk_flags & SK_ROW_HEADER) != 0) elog(ERROR, "learned_bin was given a row comparison");
    nulls_ &= (key.sk_flags & SK_SEARCHNULL) != 0;
    if ((key.sk_flags & SK_SEARCHNOTNULL) != 0) continue;
    if ((key.sk_flags & SK_ISNULL) != 0) {
      range_ = kNothing;  // IS NULL, or a comparison with NULL
    } else if (needs_list(key, type)) {
      lists = true;
    } else {
      const KeyInterval at = keys_at(type, key.sk_argument, constant_type(key, type));
      range_ = overlap(range_, certain_keys(key.sk_strategy, at, greatest_key(type)));
    }
  }
  values_ = {&range_, range_.empty() ? 0U : 1U};
  if (!lists || range_.empty()) return;

  MemoryContext caller = MemoryContextSwitchTo(memory.get());
  for (const ScanKeyData& key : keys) {
    if (key.sk_attno == column && (key.sk_flags & SK_ISNULL) == 0 && needs_list(key, type)) {
      values_ = intersect(values_, intervals_of(key, type));
    }
  }
  MemoryContextSwitchTo(caller);
}

}  // namespace learned_bin
