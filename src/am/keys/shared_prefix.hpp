// Runs of neighbouring entries that a query cannot tell apart.
#pragma once

#include "am/keys/general/conditions.hpp"
#include "am/keys/narrow/conditions.hpp"
#include "am/keys/wide/conditions.hpp"

namespace learned_bin {

// Entries are alike if they agree on so many leading key columns.
struct SharedPrefix {
  int columns = 0;
  bool last_by_value = false;  // or else the last of them need only be NULL in both or neither

  void include(int column, bool by_value) {
    if (column < columns) return;
    last_by_value = by_value || (column == columns && last_by_value);
    columns = column;
  }
};

// How far the entries like the one at `at` can reach. A narrow index tells the two zeros apart, and
// the NaNs.
inline Int128 end_of_alike(const NarrowIndex& /*index*/, Int128 at, SharedPrefix prefix,
                           bool forward) {
  using Order = Conditions<NarrowIndex>;
  if (prefix.columns == 0) return forward ? Order::kGreatest : Order::kLeast;
  const auto free_bits =
      static_cast<Int128>(prefix.last_by_value ? kMaxTid : page::kNullRegion - 1);
  return forward ? at | free_bits : at & ~free_bits;
}

inline wide::Position end_of_alike(const WideIndex& index, const wide::Position& at,
                                   SharedPrefix prefix, bool forward) {
  assert(static_cast<std::size_t>(prefix.columns) <= index.key_columns().size());
  std::size_t bytes = 0;
  if (prefix.columns > 0) {
    const WideColumn& last = index.key_columns()[prefix.columns - 1];
    bytes = last.offset + 1U + (prefix.last_by_value ? last.width : 0U);
  }
  const wide::Bytes shared(at.bytes.data(), bytes);
  return forward ? wide::Position::last_of(shared) : wide::Position::of(shared);
}

// Values are alike if the index's own order takes them for equal.
inline general::Position end_of_alike(const GeneralIndex& index, general::Position at,
                                      SharedPrefix prefix, bool forward) {
  using general::Side;
  assert(prefix.columns <= at.spot().count);
  const std::size_t columns = prefix.columns;
  const bool by_value =
      columns == 0 || prefix.last_by_value ||
      at.open([&](const general::Key& key) { return key.values[columns - 1].is_null(); });
  const Side far_side = forward ? Side::kAfter : Side::kBefore;
  at.cut_to(by_value ? columns : columns - 1, far_side);
  if (by_value || index.schema().field(columns - 1).nulls_first == forward) return at;
  // The values end where the NULLs begin.
  at.append(index.schema(), Value::null());
  at.cut_to(columns, forward ? Side::kBefore : Side::kAfter);
  at.nudge(forward ? -1 : 1);
  return at;
}

}  // namespace learned_bin
