#include "am/keys/wide/conditions.hpp"

namespace learned_bin {
namespace {

constexpr wide::Position kAllOnes = [] {
  wide::Position position{};
  position.bytes.fill(std::byte{0xff});
  return position;
}();

}  // namespace

using WideConditions = Conditions<WideIndex>;

WideConditions::Conditions(const WideIndex& index)
    : layout_(index.key_columns()), columns_(allocate<Column>(layout_.size())) {}

void WideConditions::compile(std::span<const ScanKeyData> keys) {
  memory_.reset();
  uncertain_ = impossible_ = false;
  if (compile_prefix(keys)) return;
  prefix_bytes_ = 0;
  constrained_ = 1;
  for (const ScanKeyData& key : keys) {
    constrained_ = std::max<std::size_t>(constrained_, key.sk_attno);
  }
  assert(constrained_ <= columns_.size());
  for (std::size_t at = 0; at < constrained_; ++at) compile_column(keys, at);
}

// Most searches give one value for each of the leading columns, and so the bytes that entries start
// with.
bool WideConditions::compile_prefix(std::span<const ScanKeyData> keys) {
  for (std::size_t at = 0; at < keys.size(); ++at) {
    const ScanKeyData& key = keys[at];
    if (static_cast<std::size_t>(key.sk_attno) != at + 1 || key.sk_flags != 0 ||
        key.sk_strategy != BTEqualStrategyNumber) {
      return false;
    }
    const WideColumn& layout = layout_[at];
    if (constant_type(key, layout.type) != layout.type) return false;
    layout.store(prefix_.bytes.data(), wide::kValue,
                 layout.stored(column_key_of(key.sk_argument, layout.type)));
    prefix_bytes_ = layout.offset + 1U + layout.width;
  }
  return !keys.empty();
}

void WideConditions::compile_column(std::span<const ScanKeyData> keys, std::size_t at) {
  const WideColumn& layout = layout_[at];
  Column& column = columns_[at];
  KeyInterval all{0, layout.greatest(), false};
  if (layout.type != UUIDOID) {
    const Ordinals ordinals = all_ordinals(layout.type);
    all = {to_ordered(ordinals.first), to_ordered(ordinals.last), false};
  }
  column.keys.compile(keys, static_cast<AttrNumber>(at + 1), layout.type, all, memory_);
  const KeyInterval& range = column.keys.range();
  // NULLs pass only if there is no condition, or none but IS NULL.
  if (column.keys.admits_nulls()) {
    const Value null{layout.null_marker, 0};
    const Interval values{{wide::kValue, 0}, {wide::kValue, layout.greatest()}};
    column.range = range.empty()
                       ? Interval{null, null}
                       : Interval{std::min(null, values.low), std::max(null, values.high)};
  } else if (range.empty()) {
    impossible_ = true;
  } else {
    column.range = stored(at, range);
    uncertain_ |= range.uncertain;
  }
}

void WideConditions::release() {
  memory_.release();
  pfree(columns_.data());
}

WideConditions::Interval WideConditions::stored(std::size_t column, const KeyInterval& keys) const {
  const WideColumn& layout = layout_[column];
  const Value low{wide::kValue, layout.stored(keys.low)};
  const Value high{wide::kValue, layout.stored(keys.high)};
  return layout.descending ? Interval{high, low} : Interval{low, high};
}

// Finds the interval that holds the value, or else the next one in this direction.
bool WideConditions::nearest(std::size_t column, const Value& value, bool forward,
                             Interval& found) const {
  found = columns_[column].range;
  if (forward ? found.high < value : value < found.low) return false;
  if (!columns_[column].keys.is_list()) return true;
  const Value within = forward ? std::max(value, found.low) : std::min(value, found.high);
  return nearest_in_list(column, within, forward, found);
}

[[gnu::noinline]] bool WideConditions::nearest_in_list(std::size_t column, const Value& value,
                                                       bool forward, Interval& found) const {
  assert(value.marker == wide::kValue);
  const bool ascends = forward != layout_[column].descending;
  const ColumnCondition& list = columns_[column].keys;
  KeyInterval keys = list.nearest(layout_[column].key_of(value.bytes), ascends);
  // Equal floats are stored as one of them, which a value between entries may have passed.
  while (!keys.empty()) {
    found = stored(column, keys);
    if (forward ? value <= found.high : found.low <= value) return true;
    keys = list.nearest(ascends ? keys.high + 1 : keys.low - 1, ascends);
  }
  return false;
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

bool WideConditions::find_prefix(const Coordinate& from, bool forward,
                                 Stretch<Coordinate>& found) const {
  const auto order = wide::compare_bytes(from.bytes.data(), prefix_.bytes.data(), prefix_bytes_);
  if (forward ? std::is_gt(order) : std::is_lt(order)) return false;
  found.first = kLeast;
  found.last = kAllOnes;
  for (std::size_t at = 0; at < prefix_bytes_; at += 8) {
    const std::uint64_t mask = page::low_mask(static_cast<unsigned>(8 * (prefix_bytes_ - at)));
    const std::uint64_t first = page::load_word(&prefix_.bytes[at]) & mask;
    const std::uint64_t last = first | ~mask;
    std::memcpy(&found.first.bytes[at], &first, sizeof first);
    std::memcpy(&found.last.bytes[at], &last, sizeof last);
  }
  if (std::is_eq(order)) (forward ? found.first : found.last) = from;
  found.uncertain = found.filtered = false;
  found.final = true;
  return true;
}

[[gnu::flatten]] bool WideConditions::find_in_columns(const Coordinate& from, bool forward,
                                                      Stretch<Coordinate>& found) const {
  Coordinate& start = forward ? found.first : found.last;
  start = from;
  std::array<Interval, wide::kMaxColumns> chosen;
  std::size_t at = 0;
  do {
    const Value value = value_in(start.bytes.data(), at);
    if (!nearest(at, value, forward, chosen[at])) {
      if (at == 0) return false;
      // Nothing more has these earlier columns.
      const wide::Bytes prefix(start.bytes.data(), layout_[at].offset);
      start = forward ? after(Coordinate::last_of(prefix)) : before(Coordinate::of(prefix));
      at = 0;
      continue;
    }
    if (forward ? value < chosen[at].low : value > chosen[at].high) {
      end_with(start, at, forward ? chosen[at].low : chosen[at].high, !forward);
    }
    ++at;
  } while (at < constrained_);

  // A second list is left to the filter, since most of the product may have no rows.
  std::size_t last = 0;
  bool after_list = columns_[0].keys.is_list();
  while (last + 1 < constrained_ && chosen[last].low == chosen[last].high) {
    const bool is_list = columns_[last + 1].keys.is_list();
    if (after_list && is_list) break;
    after_list |= is_list;
    ++last;
  }
  Coordinate& end = forward ? found.last : found.first;
  end = start;
  end_with(end, last, forward ? chosen[last].high : chosen[last].low, forward);
  found.uncertain = uncertain_;
  found.filtered = last + 1 < constrained_;
  found.final = !after_list;
  return true;
}

[[gnu::flatten]] bool WideConditions::matches(const wide::Entry& entry) const {
  assert(prefix_bytes_ == 0 && !impossible_);
  for (std::size_t at = constrained_; at-- > 0;) {
    const Value value = value_in(entry.row, at);
    const Column& column = columns_[at];
    if (value < column.range.low || column.range.high < value) return false;
    if (column.keys.is_list()) {
      const ColumnKey key = layout_[at].key_of(value.bytes);
      if (!column.keys.nearest(key, true).holds(key)) return false;
    }
  }
  return true;
}

}  // namespace learned_bin
