#include "am/keys/general/value_condition.hpp"

#include "learned_dict/page/general/mender.hpp"

namespace learned_bin {
namespace {

using general::Side;

// A name and a text are both their characters, whichever the column is.
ColumnImage image_of_constant(const GeneralColumn& column, Oid type) {
  if (type == column.type || column.comparator != nullptr) return column;
  return type == NAMEOID ? ColumnImage{Image::kName, type, NAMEDATALEN}
                         : ColumnImage{Image::kBytes, type, -1};
}

Value foreign_value(const IndexSchema& schema, std::size_t column, Datum constant, Oid type,
                    FmgrInfo*& comparison) {
  if (comparison == nullptr) {
    comparison = schema.comparison_of(column, schema.columns()[column].type, type);
  }
  ForeignConstant* kept = allocate<ForeignConstant>(1).data();
  *kept = {constant, type, comparison};
  return Value::foreign(kept);
}

// Turns the constants of one scan key into values.
class ConstantReader {
 public:
  ConstantReader(const IndexSchema& schema, std::size_t column, Oid type, ListMemory& memory)
      : schema_(schema),
        column_(column),
        type_(type),
        image_(image_of_constant(schema.columns()[column], type)),
        memory_(memory) {
    const GeneralColumn& own = schema.columns()[column];
    const auto is_text = [](Oid of) { return of == TEXTOID || of == NAMEOID; };
    if (type != own.type && own.comparator == nullptr && !(is_text(type) && is_text(own.type))) {
      ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
              errmsg("learned_bin cannot compare %s with %s", format_type_be(own.type),
                     format_type_be(type)));
    }
  }

  Value read(Datum constant) {
    const bool is_foreign = type_ != image_.type;
    const auto* header = reinterpret_cast<const varlena*>(DatumGetPointer(constant));
    const bool is_toasted = !is_foreign && image_.length < 0 &&
                            (VARATT_IS_EXTERNAL(header) || VARATT_IS_COMPRESSED(header));
    if (is_foreign || is_toasted) [[unlikely]] {
      MemoryContext caller = MemoryContextSwitchTo(memory_.get());
      const Value value = is_foreign ? foreign_value(schema_, column_, constant, type_, comparison_)
                                     : read(PointerGetDatum(PG_DETOAST_DATUM_PACKED(constant)));
      MemoryContextSwitchTo(caller);
      return value;
    }
    std::span<std::byte> room;
    if (image_.needs_arena()) {
      const std::size_t size = image_.length < 0 ? VARSIZE_ANY(header) : sizeof(Interval);
      room = allocate<std::byte>(size + ColumnImage::kMostGrowth, memory_.get());
    }
    general::Arena arena(room);
    Value variant = Value::null();
    return image_.value_of(constant, arena, variant);
  }

 private:
  const IndexSchema& schema_;
  std::size_t column_;
  Oid type_;
  ColumnImage image_;
  ListMemory& memory_;
  FmgrInfo* comparison_ = nullptr;
};

}  // namespace

Value constant_value(const IndexSchema& schema, std::size_t column, Datum constant, Oid type,
                     ListMemory& memory) {
  return ConstantReader(schema, column, type, memory).read(constant);
}

void ValueCondition::compile(const IndexSchema& schema, std::size_t column,
                             std::span<const ScanKeyData> keys, ListMemory& memory) {
  schema_ = &schema;
  column_ = column;
  range_ = {Edge::open(Side::kBefore), Edge::open(Side::kAfter), false};
  list_ = {};
  latest_ = 0;
  has_ordinal_list_ = is_impossible_ = is_uncertain_ = false;
  if (schema.columns()[column].image == Image::kOrdinal) {
    compile_ordinals(keys, memory);
  } else {
    compile_values(keys, memory);
  }
}

void ValueCondition::admit_nulls(bool with_values) {
  if (!with_values) range_ = ValueInterval::of(Value::null());
}

void ValueCondition::compile_ordinals(std::span<const ScanKeyData> keys, ListMemory& memory) {
  ordinals_.compile(keys, static_cast<AttrNumber>(column_ + 1), schema_->columns()[column_].type,
                    {0, kMaxOrdered, false}, memory);
  const KeyInterval& range = ordinals_.range();
  if (ordinals_.admits_nulls()) return admit_nulls(!range.empty());
  is_impossible_ = range.empty();
  is_uncertain_ = range.uncertain;
  has_ordinal_list_ = ordinals_.is_list();
  range_ = interval_of(range);
}

ValueInterval ValueCondition::interval_of(const KeyInterval& keys) const {
  // Equal floats are stored as one of them.
  const Oid type = schema_->columns()[column_].type;
  const auto low = static_cast<std::uint64_t>(keys.low);
  const auto high = static_cast<std::uint64_t>(keys.high);
  if (const Ordinals equals = equals_of(from_ordered(low), type);
      from_ordered(low) == equals.first && from_ordered(high) == equals.last) {
    return ValueInterval::of(Value::number(to_ordered(usual_equal(equals.first, type))));
  }
  const bool descending = schema_->field(column_).descending;
  return {{Value::number(descending ? high : low), Side::kBefore, false},
          {Value::number(descending ? low : high), Side::kAfter, false},
          false};
}

void ValueCondition::compile_values(std::span<const ScanKeyData> keys, ListMemory& memory) {
  bool wants_nulls = false;
  bool wants_values = false;
  bool has_list = false;
  for (const ScanKeyData& key : keys) {
    if (static_cast<std::size_t>(key.sk_attno) != column_ + 1 || is_impossible_) continue;
    if ((key.sk_flags & SK_ROW_HEADER) != 0) elog(ERROR, "learned_bin was given a row comparison");
    ((key.sk_flags & SK_SEARCHNULL) != 0 ? wants_nulls : wants_values) = true;
    if ((key.sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL)) != 0) continue;
    if ((key.sk_flags & SK_ISNULL) != 0) {
      is_impossible_ = true;
    } else if ((key.sk_flags & SK_SEARCHARRAY) == 0) {
      const Oid type = constant_type(key, schema_->columns()[column_].type);
      const Value constant = constant_value(*schema_, column_, key.sk_argument, type, memory);
      bound(key.sk_strategy, {&constant, 1});
    } else if (key.sk_strategy == BTEqualStrategyNumber) {
      keep_listed(elements_of(key, memory));
      has_list = true;
    } else {
      bound(key.sk_strategy, elements_of(key, memory));
    }
  }
  is_impossible_ |= wants_nulls && wants_values;
  if (is_impossible_ || !wants_values) return admit_nulls(!wants_nulls);
  close_range();
  if (!has_list || is_impossible_) return;
  const auto lies_before = [&](const Edge& edge) {
    return [&](std::size_t at) { return compare({list_[at], Side::kAtTid, false}, edge) < 0; };
  };
  list_ = list_.subspan(general::first_not({0, list_.size()}, lies_before(range_.low)));
  list_ = list_.first(general::first_not({0, list_.size()}, lies_before(range_.high)));
  is_impossible_ = list_.empty();
  if (list_.size() == 1) range_ = ValueInterval::of(std::exchange(list_, {})[0]);
}

// With any one of the constants, of which there are several only for an inequality.
void ValueCondition::bound(StrategyNumber strategy, std::span<const Value> constants) {
  is_impossible_ |= constants.empty();
  if (is_impossible_) return;
  if (schema_->field(column_).descending) strategy = BTMaxStrategyNumber + 1 - strategy;
  const bool is_upper = strategy < BTEqualStrategyNumber;
  Value loosest = constants[0];
  for (const Value constant : constants.subspan(1)) {
    CHECK_FOR_INTERRUPTS();
    if ((schema_->compare(column_, constant, loosest) > 0) == is_upper) loosest = constant;
  }
  if (strategy >= BTEqualStrategyNumber) {
    const Edge low{loosest, strategy == BTGreaterStrategyNumber ? Side::kAfter : Side::kBefore,
                   false};
    if (compare(low, range_.low) > 0) range_.low = low;
  }
  if (strategy <= BTEqualStrategyNumber) {
    const Edge high{loosest, strategy == BTLessStrategyNumber ? Side::kBefore : Side::kAfter,
                    false};
    if (compare(high, range_.high) < 0) range_.high = high;
  }
}

// Leaves the NULLs out, and notes a range with one value or none.
void ValueCondition::close_range() {
  const bool nulls_first = schema_->field(column_).nulls_first;
  if (Edge& end = nulls_first ? range_.low : range_.high; end.is_open) {
    end = {Value::null(), nulls_first ? Side::kAfter : Side::kBefore, false};
  }
  if (range_.low.is_open || range_.high.is_open) return;
  const int order = schema_->compare(column_, range_.low.value, range_.high.value);
  is_impossible_ = order > 0 || (order == 0 && range_.low.side >= range_.high.side);
  if (order == 0 && !is_impossible_) range_ = ValueInterval::of(range_.low.value);
}

std::span<Value> ValueCondition::elements_of(const ScanKeyData& key, ListMemory& memory) const {
  ConstantReader reader(*schema_, column_, constant_type(key, schema_->columns()[column_].type),
                        memory);
  MemoryContext caller = MemoryContextSwitchTo(memory.get());
  ArrayType* array = DatumGetArrayTypeP(key.sk_argument);
  const std::span<Value> room = allocate<Value>(ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)));
  std::size_t count = 0;
  for_each_element(array, [&](Datum element) { room[count++] = reader.read(element); });
  MemoryContextSwitchTo(caller);
  return room.first(count);
}

// Keeps those of the values that any earlier list has too.
void ValueCondition::keep_listed(std::span<Value> values) {
  const auto less = [&]<bool kMayGuess>(Value a, Value b) {
    CHECK_FOR_INTERRUPTS();
    return schema_->order_of<kMayGuess>(column_, a, b) < 0;
  };
  Value* const spare = allocate<Value>(values.size()).data();
  if (schema_->field(column_).order == general::Order::kHinted) {
    general::Mender(spare, [&](Value a, Value b) {
      return less.operator()<true>(a, b);
    }).sort(values);
  }
  general::Mender(spare, [&](Value a, Value b) {
    return less.operator()<false>(a, b);
  }).sort(values);
  pfree(spare);
  std::size_t count = 0;
  for (const Value value : values) {
    CHECK_FOR_INTERRUPTS();
    if (count > 0 && schema_->equal(column_, values[count - 1], value)) continue;
    if (list_.empty() || admits(value)) values[count++] = value;
  }
  list_ = values.first(count);
  latest_ = 0;
  is_impossible_ = count == 0;
}

int ValueCondition::compare(const Edge& a, const Edge& b) const {
  if (a.is_open != b.is_open)
    return (a.is_open ? a.side == Side::kAfter : b.side == Side::kBefore) ? 1 : -1;
  const int order = a.is_open ? 0 : schema_->compare(column_, a.value, b.value);
  return order != 0 ? order : static_cast<int>(a.side) - static_cast<int>(b.side);
}

bool ValueCondition::nearest(const Edge& edge, bool forward, ValueInterval& found) const {
  if (!list_.empty()) return nearest_listed(edge, forward, found);
  if (forward ? compare(range_.high, edge) <= 0 : compare(range_.low, edge) >= 0) return false;
  found = range_;
  return !has_ordinal_list_ || nearest_ordinal(edge, forward, found);
}

bool ValueCondition::nearest_ordinal(const Edge& edge, bool forward, ValueInterval& found) const {
  const bool ascends = forward != schema_->field(column_).descending;
  const bool has_number = !edge.is_open && !edge.value.is_null();
  KeyInterval keys =
      ordinals_.nearest(has_number ? edge.value.number() : (ascends ? 0 : kMaxOrdered), ascends);
  while (!keys.empty()) {
    found = interval_of(keys);
    if (forward ? compare(found.high, edge) > 0 : compare(found.low, edge) < 0) return true;
    if (!ascends && keys.low == 0) break;
    keys = ordinals_.nearest(ascends ? keys.high + 1 : keys.low - 1, ascends);
  }
  return false;
}

bool ValueCondition::nearest_listed(const Edge& edge, bool forward, ValueInterval& found) const {
  const auto is_behind = [&](std::size_t at) {
    const int order = compare({list_[at], forward ? Side::kAfter : Side::kBefore, false}, edge);
    return forward ? order <= 0 : order < 0;
  };
  // A scan mostly goes on from the value that it was last given, which takes no comparator.
  const bool is_at_latest = !edge.is_open && edge.value.is(list_[latest_]);
  const std::size_t behind = is_at_latest ? latest_ + (is_behind(latest_) ? 1 : 0)
                                          : general::first_not({0, list_.size()}, is_behind);
  if (behind == (forward ? list_.size() : 0)) return false;
  latest_ = forward ? behind : behind - 1;
  found = ValueInterval::of(list_[latest_]);
  return true;
}

bool ValueCondition::admits(Value value) const {
  if (range_.is_single && list_.empty()) return schema_->equal(column_, value, range_.low.value);
  const Edge edge{value, Side::kAtTid, false};
  ValueInterval interval{};
  return nearest(edge, true, interval) &&
         (interval.is_single ? schema_->equal(column_, value, interval.low.value)
                             : compare(interval.low, edge) < 0);
}

}  // namespace learned_bin
