#include "am/keys/general/conditions.hpp"

namespace learned_bin {

using general::Side;
using GeneralConditions = Conditions<GeneralIndex>;

void GeneralConditions::place_again(std::span<const ScanKeyData> keys) {
  uncertain_ = false;
  impossible_ = true;  // should an error cut this short
  if (compile_prefix(keys)) {
    impossible_ = false;
    return;
  }
  prefix_count_ = 0;
  constrained_ = 1;
  for (const ScanKeyData& key : keys) {
    constrained_ = std::max<std::size_t>(constrained_, key.sk_attno);
  }
  assert(constrained_ <= schema_.key_fields());
  if (columns_ == nullptr) columns_ = allocate<ValueCondition>(schema_.key_fields(), owner_).data();
  for (std::size_t at = 0; at < constrained_; ++at) {
    columns_[at].compile(schema_, at, keys, memory_);
    if (columns_[at].is_impossible()) return;
    uncertain_ |= columns_[at].is_uncertain();
  }
  impossible_ = false;
}

// Most searches give one value for each of the leading columns.
bool GeneralConditions::compile_prefix(std::span<const ScanKeyData> keys) {
  for (std::size_t at = 0; at < keys.size(); ++at) {
    const ScanKeyData& key = keys[at];
    if (static_cast<std::size_t>(key.sk_attno) != at + 1 || key.sk_flags != 0 ||
        key.sk_strategy != BTEqualStrategyNumber) {
      return false;
    }
    const GeneralColumn& column = schema_.columns()[at];
    if (constant_type(key, column.type) != column.type) return false;
    prefix_[at] = constant_value(schema_, at, key.sk_argument, column.type, memory_);
  }
  prefix_count_ = keys.size();
  return !keys.empty();
}

void GeneralConditions::release() {
  memory_.release();
  if (columns_ != nullptr) pfree(columns_);
}

bool GeneralConditions::find(const Coordinate& from, bool forward,
                             Stretch<Coordinate>& found) const {
  if (impossible_ || (from.spot().count == 0 && (from.spot().side == Side::kAfter) == forward)) {
    return false;
  }
  if (prefix_count_ > 0) return find_prefix(from, forward, found);
  Coordinate& start = forward ? found.first : found.last;
  start = from;
  Intervals chosen;
  const std::optional<std::size_t> columns =
      from.open([&](const general::Key& key) { return find_start(key, forward, start, chosen); });
  if (columns) find_end(std::span(chosen).first(*columns), forward, found);
  return columns.has_value();
}

bool GeneralConditions::find_prefix(const Coordinate& from, bool forward,
                                    Stretch<Coordinate>& found) const {
  const auto count = static_cast<std::uint8_t>(prefix_count_);
  found.first.borrow(schema_, {0, 0, count, Side::kBefore}, prefix_.data());
  found.last.borrow(schema_, {0, -1, count, Side::kAfter}, prefix_.data());
  found.uncertain = found.filtered = false;
  found.final = true;
  if (from.spot().count == 0) return true;
  if (forward ? from > found.last : from < found.first) return false;
  if (forward ? from > found.first : from < found.last) (forward ? found.first : found.last) = from;
  return true;
}

// Makes it the first or the last position with its earlier columns that the edge lets in.
void GeneralConditions::end_with(Coordinate& position, std::size_t column, const Edge& edge,
                                 bool is_last) const {
  position.cut_to(column, edge.side);
  if (!edge.is_open) {
    position.append(schema_, edge.value);
    position.cut_to(column + 1, edge.side);
  }
  position.nudge((is_last ? -1 : 0) - position.spot().nudge);
}

// Moves `start` on to where the next match can be. Returns for how many columns it has chosen an
// interval; each of those but the last has one value there.
std::optional<std::size_t> GeneralConditions::find_start(general::Key from, bool forward,
                                                         Coordinate& start,
                                                         Intervals& chosen) const {
  const Side far_side = forward ? Side::kAfter : Side::kBefore;
  std::size_t count = from.count;
  Side side = from.side;
  std::array<Value, general::kMaxColumns> values;
  std::copy_n(from.values, count, values.begin());
  for (std::size_t at = 0;;) {
    const Edge here = at < count ? Edge{values[at], at + 1 == count ? side : Side::kAtTid, false}
                                 : Edge::open(side);
    if (!columns_[at].nearest(here, forward, chosen[at])) {
      if (at == 0) return std::nullopt;
      // Nothing more has these earlier columns.
      end_with(start, at, Edge::open(far_side), !forward);
      count = at--;
      side = far_side;
      continue;
    }
    const Edge& near = forward ? chosen[at].low : chosen[at].high;
    if (!near.is_open && columns_[at].compare(near, here) * (forward ? 1 : -1) > 0) {
      end_with(start, at, near, !forward);
      values[at] = near.value;
      count = at + 1;
      side = near.side;
    }
    const bool is_within_value = at + 1 < count || (at < count && side != far_side);
    if (++at == constrained_ || !is_within_value) return at;
  }
}

void GeneralConditions::find_end(std::span<const ValueInterval> chosen, bool forward,
                                 Stretch<Coordinate>& found) const {
  Coordinate& end = forward ? found.last : found.first;
  end = kLeast;
  // A second list is left to the filter, since most of the product may have no rows.
  std::size_t last = 0;
  bool after_list = columns_[0].is_list();
  while (last + 1 < chosen.size() && chosen[last].is_single) {
    const bool is_list = columns_[last + 1].is_list();
    if (after_list && is_list) break;
    after_list |= is_list;
    end.append(schema_, chosen[last++].low.value);
  }
  end_with(end, last, forward ? chosen[last].high : chosen[last].low, forward);
  found.uncertain = uncertain_;
  found.filtered = last + 1 < constrained_;
  found.final = !after_list;
}

bool GeneralConditions::matches(const general::Entry& entry) const {
  assert(prefix_count_ == 0 && !impossible_);
  return schema_.with_values(entry.row, constrained_, [&](const Value* values) {
    std::size_t at = constrained_;
    while (at > 0 && columns_[at - 1].admits(values[at - 1])) --at;
    return at == 0;
  });
}

}  // namespace learned_bin
