#include "am/keys/narrow_conditions.hpp"

#include "am/keys/key_type.hpp"
#include "am/keys/constant_placement.hpp"

namespace learned_bin {
namespace {

constexpr Int128 kLowest = std::numeric_limits<std::int64_t>::min();
constexpr Int128 kHighest = std::numeric_limits<std::int64_t>::max();

KeyRange keys_between(Int128 low, Int128 high) {
  if (low > high) return {};
  return {to_ordered(static_cast<std::int64_t>(low)), to_ordered(static_cast<std::int64_t>(high))};
}

KeyRange overlap(KeyRange a, KeyRange b) {
  return {std::max(a.min, b.min), std::min(a.max, b.max)};
}

// The keys that surely stand in this relation to the constant.
KeyRange certain_keys(StrategyNumber strategy, const Placement& at) {
  switch (strategy) {
    case BTLessStrategyNumber:
      return keys_between(kLowest, Int128{at.first_not_below} - 1);
    case BTLessEqualStrategyNumber:
      return keys_between(kLowest, at.exact ? at.last_not_above : Int128{at.first_not_below} - 1);
    case BTEqualStrategyNumber:
      return at.exact ? keys_between(at.first_not_below, at.last_not_above) : KeyRange{};
    case BTGreaterEqualStrategyNumber:
      return keys_between(at.exact ? at.first_not_below : Int128{at.last_not_above} + 1, kHighest);
    case BTGreaterStrategyNumber:
      return keys_between(Int128{at.last_not_above} + 1, kHighest);
    default:
      elog(ERROR, "unknown learned_bin strategy %d", strategy);
      pg_unreachable();
  }
}

Oid constant_type(const ScanKeyData& key, Oid column_type) {
  return OidIsValid(key.sk_subtype) ? key.sk_subtype : column_type;
}

// Whether the condition can take more than one certain range to express.
bool needs_list(const ScanKeyData& key, Oid column_type) {
  return (key.sk_flags & SK_SEARCHARRAY) != 0 ||
         may_be_inexact(column_type, constant_type(key, column_type));
}

// Sorts stretches and joins those that overlap.
std::span<Stretch> unite(std::span<Stretch> all) {
  const auto by_start = [](const Stretch& a, const Stretch& b) {
    CHECK_FOR_INTERRUPTS();
    return a.keys.min < b.keys.min;
  };
  if (!std::is_sorted(all.begin(), all.end(), by_start))
    std::sort(all.begin(), all.end(), by_start);
  std::size_t count = 0;
  for (const Stretch& next : all) {
    if (count > 0 && next.keys.min <= all[count - 1].keys.max) {
      all[count - 1].keys.include(next.keys.max);
      all[count - 1].uncertain |= next.uncertain;
    } else {
      all[count++] = next;
    }
  }
  return all.first(count);
}

std::span<Stretch> stretches_of(const ScanKeyData& key, Oid column_type) {
  Vector<Stretch> all;
  const Oid type = constant_type(key, column_type);
  const auto add = [&](Datum constant) {
    const Placement at = place_constant(column_type, constant, type);
    const KeyRange certain = certain_keys(key.sk_strategy, at);
    if (!certain.empty()) all.push({certain, 0, false});
    if (!at.exact) all.push({keys_between(at.first_not_below, at.last_not_above), 0, true});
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

std::span<Stretch> intersect(std::span<const Stretch> a, std::span<const Stretch> b) {
  Vector<Stretch> both;
  while (!a.empty() && !b.empty()) {
    const KeyRange keys = overlap(a[0].keys, b[0].keys);
    if (!keys.empty()) both.push({keys, 0, a[0].uncertain || b[0].uncertain});
    auto& behind = a[0].keys.max < b[0].keys.max ? a : b;
    behind = behind.subspan(1);
  }
  return both.items();
}

}  // namespace

Conditions::Conditions(Relation index)
    : column_type_(key_type_of(index)),
      descending_((index->rd_indoption[0] & INDOPTION_DESC) != 0),
      nulls_low_(((index->rd_indoption[0] & INDOPTION_NULLS_FIRST) != 0) != descending_),
      owner_(CurrentMemoryContext) {}

void Conditions::compile(std::span<const ScanKeyData> keys) {
  zone_ = session_timezone;
  KeyRange values{0, kMaxOrdered};
  bool nulls = true;
  bool lists = false;
  for (const ScanKeyData& key : keys) {
    nulls &= (key.sk_flags & SK_SEARCHNULL) != 0;
    if ((key.sk_flags & SK_SEARCHNOTNULL) != 0) continue;
    if ((key.sk_flags & SK_ISNULL) != 0) {
      values = {};  // IS NULL, or a comparison with NULL
    } else if (needs_list(key, column_type_)) {
      lists = true;
    } else {
      const Placement at =
          place_constant(column_type_, key.sk_argument, constant_type(key, column_type_));
      values = overlap(values, certain_keys(key.sk_strategy, at));
    }
  }

  std::size_t count = 0;
  if (nulls && nulls_low_) few_[count++] = {{0, 0}, -1, false};
  if (!values.empty()) few_[count++] = {values, 0, false};
  if (nulls && !nulls_low_) few_[count++] = {{0, 0}, 1, false};
  stretches_ = {few_.data(), count};
  if (lists && count > 0) narrow_by_lists(keys);
}

void Conditions::narrow_by_lists(std::span<const ScanKeyData> keys) {
  if (lists_ == nullptr) lists_ = make_context(owner_, "learned_bin conditions");
  MemoryContextReset(lists_);
  MemoryContext caller = MemoryContextSwitchTo(lists_);
  for (const ScanKeyData& key : keys) {
    if ((key.sk_flags & SK_ISNULL) == 0 && needs_list(key, column_type_)) {
      stretches_ = intersect(stretches_, stretches_of(key, column_type_));
    }
  }
  MemoryContextSwitchTo(caller);
}

void Conditions::release() {
  if (lists_ != nullptr) MemoryContextDelete(lists_);
}

}  // namespace learned_bin
