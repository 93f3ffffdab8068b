// About how much of a general leaf some entries would take. Only packing them tells for sure.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/general/entry.hpp"
#include "learned_dict/page/general/surveys.hpp"

namespace learned_dict::page::general {

// For all but the LeafHead. The fences share it.
inline constexpr std::size_t kLeafRoom = kLeafEnd - sizeof(LeafHead);

// Columns cannot hold bulky rows. A few of those stay in the tail; more make all rows whole.
inline bool wants_whole_rows(std::span<const Entry> entries) noexcept {
  constexpr std::size_t kMostInTail = 16;
  return count_bulky(entries) > std::min(kMostInTail, entries.size() / 4);
}

// Rows as single strings.
class WholeRows {
 public:
  // False if there are too many.
  bool add(const Entry& entry) noexcept {
    if (count_ == rows_.size()) return false;
    if (entry.is_bulky()) {
      rows_[count_++] = Value::string(entry.row[0].bytes());
      return true;
    }
    const std::size_t fields = entry.schema->fields().size();
    if (used_ + stored_bytes(entry.row, fields) > bytes_.size()) return false;
    const Value row = Value::string({&bytes_[used_], store_row(entry.row, fields, &bytes_[used_])});
    const bool repeats = count_ > 0 && identical(row, rows_[count_ - 1]);
    rows_[count_] = repeats ? rows_[count_ - 1] : row;
    used_ += repeats ? 0 : row.bytes().size();
    ++count_;
    return true;
  }

  std::span<Value> rows() noexcept { return {rows_.data(), count_}; }

 private:
  std::size_t count_ = 0;
  std::size_t used_ = 0;
  std::array<Value, kMaxWholeRows> rows_;
  std::array<std::byte, 4 * kPageBytes> bytes_;
};

// Calls add(count, bytes) with the size of each column, and of the TIDs, for the first `step`
// entries, twice as many and so on. That returns how many entries are still of interest.
template <class Add>
void measure_columns(const Schema& schema, std::span<const Entry> entries, std::size_t step,
                     Add add) noexcept {
  std::size_t most = entries.size();
  const auto measure = [&](auto include, auto bytes) {
    for (std::size_t count = 0; count < most;) {
      for (const std::size_t end = std::min(count + step, most); count < end; ++count) {
        if (!entries[count].is_bulky()) include(entries[count]);
      }
      most = std::min(most, add(count, bytes(count)));
    }
  };
  TidSurvey tids;
  measure([&](const Entry& entry) { tids.include(entry.tid); },
          [&](std::size_t count) {
            return bytes_for_bits(count * (tids.code().bits + LeafHead::kFlagBits));
          });
  for (std::size_t at = 0; at < schema.fields().size(); ++at) {
    const auto with = [&](auto survey) {
      measure([&](const Entry& entry) { survey.include(entry.row[at]); },
              [&](std::size_t) { return sizeof(ColumnHead) + survey.bytes(); });
    };
    schema.field(at).is_string ? with(StringColumnSurvey(kGroupBits, at > 0))
                               : with(NumberColumnSurvey());
  }
}

[[gnu::noinline]] inline std::size_t whole_row_bytes(std::span<const Entry> entries) noexcept {
  WholeRows whole;
  TidSurvey tids;
  StringColumnSurvey survey(kGroupBits, false);
  for (const Entry& entry : entries) {
    if (!whole.add(entry)) return kNeverFits;
    survey.include(whole.rows().back());
    tids.include(entry.tid);
  }
  return sizeof(ColumnHead) + survey.bytes() +
         bytes_for_bits(entries.size() * (tids.code().bits + LeafHead::kFlagBits));
}

[[gnu::noinline]] inline std::size_t leaf_bytes_for(const Schema& schema,
                                                    std::span<const Entry> entries) noexcept {
  constexpr std::size_t kBytesForArrival = sizeof(TailSlot) + 6;
  if (entries.size() > kMaxPacked) return kNeverFits;
  if (wants_whole_rows(entries)) return whole_row_bytes(entries);
  std::size_t total = 0;
  for (const Entry& entry : entries) {
    if (entry.is_bulky()) total += kBytesForArrival + entry.row[0].bytes().size();
  }
  measure_columns(schema, entries, kMaxPacked, [&](std::size_t, std::size_t bytes) {
    total += bytes;
    return kMaxPacked;
  });
  return total;
}

// How many entries from one end fit in `room` bytes, to within a few.
[[gnu::noinline]] inline std::size_t longest_fit(const Schema& schema,
                                                 std::span<const Entry> entries, std::size_t room,
                                                 Direction from) noexcept {
  const bool forward = from == Direction::kForward;
  entries = forward ? entries.first(std::min(entries.size(), kMaxPacked))
                    : entries.last(std::min(entries.size(), kMaxPacked));
  if (!forward || count_bulky(entries) > 0) {
    return first_not_near({0, entries.size()}, [&](std::size_t less_one) {
      const std::size_t count = less_one + 1;
      return leaf_bytes_for(schema, forward ? entries.first(count) : entries.last(count)) <= room;
    });
  }
  constexpr std::size_t kMostSteps = 256;
  const std::size_t step = entries.size() / kMostSteps + 1;
  std::array<std::size_t, kMostSteps> sizes{};
  std::size_t most = entries.size();
  measure_columns(schema, entries, step, [&](std::size_t count, std::size_t bytes) {
    if ((sizes[(count - 1) / step] += bytes) > room) most = (count - 1) / step * step;
    return most;
  });
  // Few entries call for finer steps.
  if (step > 1 && most < 16 * step)
    return longest_fit(schema, entries.first(std::min(most + step, kMostSteps - 1)), room, from);
  return most;
}

}  // namespace learned_dict::page::general
