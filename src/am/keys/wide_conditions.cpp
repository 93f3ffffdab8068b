#include "am/keys/wide_conditions.hpp"

namespace learned_bin {

using WideConditions = Conditions<WideIndex>;

WideConditions::Conditions(const WideIndex& index)
    : layout_(index.key_columns()), columns_(allocate<Column>(layout_.size())) {}

void WideConditions::compile(std::span<const ScanKeyData> keys) {
  memory_.reset();
  uncertain_ = false;
  constrained_ = 1;
  for (const ScanKeyData& key : keys) {
    constrained_ = std::max<std::size_t>(constrained_, key.sk_attno);
  }
  assert(constrained_ <= columns_.size());
  for (std::size_t at = 0; at < constrained_; ++at) compile_column(keys, at);
}

void WideConditions::compile_column(std::span<const ScanKeyData> keys, std::size_t at) {
  const WideColumn& layout = layout_[at];
  Column& column = columns_[at];
  ColumnCondition condition;
  condition.compile(keys, static_cast<AttrNumber>(at + 1), layout.type, memory_);
  column.intervals = column.only;
  // NULLs pass only if there is no condition, or none but IS NULL.
  if (condition.admits_nulls()) {
    const Value null{layout.null_marker, 0};
    const Interval values{{wide::kValue, 0}, {wide::kValue, layout.greatest()}};
    column.only[0] = condition.values().empty()
                         ? Interval{null, null}
                         : Interval{std::min(null, values.low), std::max(null, values.high)};
    return;
  }

  KeyInterval range{0, layout.greatest(), false};
  if (layout.type != UUIDOID) {
    const Ordinals all = all_ordinals(layout.type);
    range = {to_ordered(all.first), to_ordered(all.last), false};
  }
  const std::size_t most = condition.values().size();
  const std::span<Interval> room = most > 1 ? allocate<Interval>(most, memory_.get()) : column.only;
  std::size_t count = 0;
  for (const KeyInterval& keys_in : condition.values()) {
    if (keys_in.high < range.low || keys_in.low > range.high) continue;
    Value low{wide::kValue, layout.stored(greater(keys_in.low, range.low))};
    Value high{wide::kValue, layout.stored(lesser(keys_in.high, range.high))};
    room[count++] = layout.descending ? Interval{high, low} : Interval{low, high};
    uncertain_ |= keys_in.uncertain;
  }
  if (layout.descending) std::reverse(room.begin(), room.begin() + count);
  column.intervals = room.first(count);
}

void WideConditions::release() {
  memory_.release();
  pfree(columns_.data());
}

// The interval that holds the value, or else the next one in this direction, if any.
const WideConditions::Interval* WideConditions::nearest(std::size_t column, const Value& value,
                                                        bool forward) const {
  const std::span<const Interval> all = columns_[column].intervals;
  const auto at = std::partition_point(all.begin(), all.end(), [&](const Interval& interval) {
    return forward ? interval.high < value : interval.low <= value;
  });
  if (at == (forward ? all.end() : all.begin())) return nullptr;
  return forward ? &*at : &at[-1];
}

WideConditions::Value WideConditions::value_in(const std::byte* row, std::size_t column) const {
  return {row[layout_[column].offset], layout_[column].load(row)};
}

// Makes it the first or the last position with its earlier columns and this value.
void WideConditions::end_with(Coordinate& position, std::size_t column, const Value& value,
                              bool last) const {
  const WideColumn& layout = layout_[column];
  layout.store(position.bytes.data(), value.marker, value.bytes);
  std::fill(position.bytes.begin() + layout.offset + 1 + layout.width, position.bytes.end(),
            last ? std::byte{0xff} : std::byte{0});
}

[[gnu::flatten]] bool WideConditions::find(const Coordinate& from, bool forward,
                                           Stretch<Coordinate>& found) const {
  if (forward ? from.bytes[0] > wide::kNullLast : from.bytes[0] < wide::kNullFirst) return false;
  if (std::ranges::any_of(columns_.first(constrained_),
                          [](const Column& column) { return column.intervals.empty(); })) {
    return false;
  }
  Coordinate& start = forward ? found.first : found.last;
  start = from;
  std::array<const Interval*, wide::kMaxColumns> chosen;
  std::size_t at = 0;
  do {
    const Value value = value_in(start.bytes.data(), at);
    chosen[at] = nearest(at, value, forward);
    if (chosen[at] == nullptr) {
      if (at == 0) return false;
      // Nothing more has these earlier columns.
      const wide::Bytes prefix(start.bytes.data(), layout_[at].offset);
      start = forward ? after(Coordinate::last_of(prefix)) : before(Coordinate::of(prefix));
      at = 0;
      continue;
    }
    if (forward ? value < chosen[at]->low : value > chosen[at]->high) {
      end_with(start, at, forward ? chosen[at]->low : chosen[at]->high, !forward);
    }
    ++at;
  } while (at < constrained_);

  // A second list is left to the filter, since most of the product may have no rows.
  std::size_t last = 0;
  bool after_list = columns_[0].intervals.size() > 1;
  while (last + 1 < constrained_ && chosen[last]->low == chosen[last]->high) {
    const bool is_list = columns_[last + 1].intervals.size() > 1;
    if (after_list && is_list) break;
    after_list |= is_list;
    ++last;
  }
  Coordinate& end = forward ? found.last : found.first;
  end = start;
  end_with(end, last, forward ? chosen[last]->high : chosen[last]->low, forward);
  found.uncertain = uncertain_;
  found.filtered = last + 1 < constrained_;
  found.final = !after_list;
  return true;
}

[[gnu::flatten]] bool WideConditions::matches(const wide::Entry& entry) const {
  for (std::size_t at = constrained_; at-- > 0;) {
    const Value value = value_in(entry.row, at);
    const Interval* interval = nearest(at, value, true);
    if (interval == nullptr || value < interval->low) return false;
  }
  return true;
}

}  // namespace learned_bin
