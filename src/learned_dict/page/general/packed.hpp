// The packed entries of a general leaf: finding their ranks, and unpacking them. A search narrows
// the ranks a column at a time, since among entries that agree so far the next column is in order.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "learned_dict/page/general/coded_column.hpp"
#include "learned_dict/page/general/entry.hpp"
#include "learned_dict/page/general/string_column.hpp"

namespace learned_dict::page::general {

// Takes a plausible leaf, and reads it safely. What it returns counts only if it is intact
// afterwards.
class Packed {
 public:
  Packed(const Schema& schema, const std::byte* page) noexcept
      : schema_(schema), page_(page), head_(view<LeafHead>(page)) {}

  [[nodiscard]] bool intact() const noexcept { return intact_; }
  [[nodiscard]] std::size_t size() const noexcept { return head_.packed; }
  [[nodiscard]] bool has_columns() const noexcept { return size() > 0 && head_.whole_rows == 0; }

  [[nodiscard]] std::size_t flags_bit(std::size_t rank) const noexcept {
    return 8U * head_.tids_start + rank * head_.tid_field_bits();
  }
  // The TID's code, above the flags.
  [[nodiscard]] std::uint64_t tid_field(std::size_t rank) const noexcept {
    return load_field(page_, flags_bit(rank), low_mask(head_.tid_field_bits()));
  }

  // The entries that start with the key's values, or the place for them.
  Ranks find(const Key& key) noexcept {
    Ranks ranks{0, size()};
    if (head_.whole_rows != 0 && key.count > 0) return find_in_whole_rows(key);
    for (std::size_t at = 0; at < key.count && !ranks.empty(); ++at) {
      ranks = narrow(at, key.values[at], ranks);
    }
    return intact_ ? ranks : Ranks{};
  }

  // Takes the ranks of one key.
  [[nodiscard]] std::size_t first_from_tid(Ranks ranks, std::uint64_t tid) const noexcept {
    if (tid == 0 || tid > kMaxTid) return tid == 0 ? ranks.first : ranks.end;
    const TidDecoder decode(head_.tid);
    const auto is_before = [&](std::size_t rank) {
      return decode(tid_field(rank) >> LeafHead::kFlagBits) < tid;
    };
    // A new row mostly follows all those of its key.
    if (ranks.empty() || is_before(ranks.end - 1)) return std::max(ranks.first, ranks.end);
    return first_not({ranks.first, ranks.end - 1}, is_before);
  }

  // Puts the rows of some ranks, one at least, in the arena, and returns the first. The first
  // `known` values of each are those at `values`.
  const Value* unpack(Ranks ranks, Arena& arena, std::size_t known = 0,
                      const Value* values = nullptr) noexcept {
    const std::size_t stride = schema_.fields().size();
    Value* const rows = arena.take_values(ranks.size() * stride);
    intact_ &= rows != nullptr;
    if (intact_ && head_.whole_rows != 0) {
      unpack_whole_rows(ranks, arena, rows);
      return rows;
    }
    longest_ = 0;
    for (std::size_t at = 0; at < stride && intact_; ++at) {
      if (at >= known) {
        unpack_column(at, ranks, arena, rows + at);
        continue;
      }
      for (std::size_t row = 0; row < ranks.size(); ++row) rows[row * stride + at] = values[at];
      longest_ = std::max(longest_, stored_bytes(values[at]));
    }
    // Columns that are each sound can make a row that is too long for its readers.
    if (stride > 1 && stride * (longest_ + kNumberBytes) > kMaxPlainBytes) [[unlikely]] {
      for (std::size_t row = 0; row < ranks.size() && intact_; ++row) {
        intact_ = stored_bytes(rows + row * stride, stride) <= kMaxPlainBytes;
      }
    }
    return rows;
  }

 private:
  struct Column {
    const ColumnHead& head;
    std::size_t start;  // of all but the NULLs' bits
    const std::byte* nulls;
  };

  // Nothing more may be read of it unless this is intact.
  Column column_at(std::size_t at) noexcept {
    const auto& head = view<ColumnHead>(page_ + sizeof(LeafHead) + at * sizeof(ColumnHead));
    const std::size_t start = head.start + (head.has_nulls != 0 ? bytes_for_bits(size()) : 0);
    const bool is_string = head_.whole_rows != 0 || schema_.field(at).is_string;
    intact_ &= start <= head.end && head.end <= head_.tids_start &&
               head.form <= ColumnForm::kStrings && is_string == (head.form >= ColumnForm::kRuns);
    return {head, start, head.has_nulls != 0 && intact_ ? page_ + head.start : nullptr};
  }

  [[nodiscard]] StringColumn strings_in(const Column& column) const noexcept {
    return {page_, column.head, column.start, size(),
            head_.whole_rows != 0 ? kMaxBulkyBytes : kMaxPlainBytes};
  }

  Ranks narrow(std::size_t at, Value sought, Ranks ranks) noexcept {
    const Field& field = schema_.field(at);
    const Column column = column_at(at);
    if (!intact_) return {};
    if (column.nulls != nullptr || sought.is_null()) [[unlikely]] {
      const std::size_t border = first_not(ranks, [&](std::size_t rank) {
        return (column.nulls != nullptr && test_bit(column.nulls, rank)) == field.nulls_first;
      });
      (sought.is_null() == field.nulls_first ? ranks.end : ranks.first) = border;
      if (sought.is_null() || ranks.empty()) return ranks;
    }
    if (column.head.form == ColumnForm::kRuns) {
      StringColumn strings = strings_in(column);
      if (strings.intact()) ranks = find_in_runs(at, sought, strings, ranks);
      intact_ &= strings.intact();
      return ranks;
    }
    CodedColumn codes(page_, column.head, column.start, size());
    if (codes.intact()) {
      ranks = field.order == Order::kPlain && !field.is_string
                  ? codes.find_number(ranks, sought.number(), field.descending)
                  : find_by_comparing(at, sought, codes, ranks);
    }
    intact_ &= codes.intact();
    return ranks;
  }

  // The comparator defines the order. A guess only proposes a place, which the same bytes or the
  // two neighbours must confirm.
  template <class Values>
  Ranks find_by_comparing(std::size_t at, Value sought, Values& values, Ranks all) noexcept {
    const Field& field = schema_.field(at);
    const auto is_before = [&](Value value) { return schema_.compare(at, value, sought) < 0; };
    std::size_t first = all.end;
    bool is_sure = false;
    if (field.order == Order::kHinted) {
      first = values.first_not_before(
          all, [&](Value value) { return schema_.guess(at, value, sought) < 0; });
      is_sure = (first < all.end && field.bytewise && identical(values.at(first), sought)) ||
                ((first == all.first || is_before(values.at(first - 1))) &&
                 (first == all.end || !is_before(values.at(first))));
    }
    if (!is_sure) first = values.first_not_before(all, is_before);
    const auto is_equal = [&](std::size_t place) {
      return schema_.equal(at, values.at(place), sought);
    };
    if (first == all.end || !is_equal(first)) return {first, first};
    if (values.are_alike({first, all.end})) return {first, all.end};
    return {first, first_not_near({first + 1, all.end}, is_equal)};
  }

  Ranks find_in_runs(std::size_t at, Value sought, StringColumn& column, Ranks ranks) noexcept {
    const Field& field = schema_.field(at);
    const Ranks all = column.strings_of(ranks);
    const auto scan = [&](std::size_t group, auto stops) {
      const Ranks in_group = column.strings_in(group);
      if (!column.repeats()) prefetch(page_ + flags_bit(in_group.first) / 8, kCacheLine);
      return column.scan({std::max(in_group.first, all.first), std::min(in_group.end, all.end)},
                         sought.bytes(), stops);
    };
    Ranks found{};
    if (field.order == Order::kPlain) {
      const int sign = field.descending ? -1 : 1;
      const auto met = scan(column.last_group_by_bytes(all, sought.bytes(), field.descending),
                            [sign](int order) { return order * sign >= 0; });
      found = {met.string, met.string + (met.is_identical ? 1 : 0)};
    } else if (field.order == Order::kHinted && field.bytewise) {
      const std::size_t group = column.last_group(
          all, [&](Bytes head) { return schema_.guess(at, Value::string(head), sought) <= 0; });
      const auto met = scan(group, [](int order) { return order == 0; });
      found = met.is_identical ? Ranks{met.string, met.string + 1}
                               : find_unpacked(at, sought, column, all, group);
    } else {
      found = find_unpacked(at, sought, column, all, std::nullopt);
    }
    return ranks_of(column, found, ranks);
  }

  // Out of line, since it takes much stack.
  [[gnu::noinline]] Ranks find_unpacked(std::size_t at, Value sought, StringColumn& column,
                                        Ranks all, std::optional<std::size_t> group) noexcept {
    UnpackedStrings strings(column);
    if (!group) return find_by_comparing(at, sought, strings, all);
    // The place that a search of the guessed group finds is right unless it lies at an end of it.
    const Ranks in_group = column.strings_in(*group);
    const Ranks near{std::max(in_group.first, all.first), std::min(in_group.end + 1, all.end)};
    const Ranks found = find_by_comparing(at, sought, strings, near);
    const bool is_sure = !found.empty() || ((found.first > near.first || near.first == all.first) &&
                                            (found.first < near.end || near.end == all.end));
    return is_sure ? found : find_by_comparing(at, sought, strings, all);
  }

  static Ranks ranks_of(StringColumn& column, Ranks strings, Ranks within) noexcept {
    const std::size_t first =
        std::clamp(column.first_rank(strings.first), within.first, within.end);
    if (strings.empty()) return {first, first};
    return {first, std::clamp(column.first_rank(strings.end), first, within.end)};
  }

  [[gnu::noinline]] Ranks find_in_whole_rows(const Key& key) noexcept {
    const Column whole = column_at(0);
    intact_ &= whole.head.form == ColumnForm::kRuns && size() > 0;
    if (!intact_) return {};
    StringColumn column = strings_in(whole);
    intact_ = column.intact();
    if (!intact_) return {};
    UnpackedStrings strings(column);
    const auto lies_before = [&](Side side) {
      return [&, side](Value string) {
        std::array<Value, kMaxFields> row;
        intact_ &= column.intact() &&
                   load_row(schema_, string.bytes(), schema_.fields().size(), row.data());
        const Key bound{{0, 0, key.count, side}, key.values};
        return intact_ && Entry::make(schema_, row.data(), 1).compare_with(bound) < 0;
      };
    };
    const Ranks all = column.strings_of({0, size()});
    const std::size_t first = strings.first_not_before(all, lies_before(Side::kBefore));
    const auto is_within = lies_before(Side::kAfter);
    const std::size_t end = first_not_near(
        {first, all.end}, [&](std::size_t string) { return is_within(strings.at(string)); });
    const Ranks found = ranks_of(column, {first, end}, {0, size()});
    intact_ &= column.intact();
    return intact_ ? found : Ranks{};
  }

  void unpack_column(std::size_t at, Ranks ranks, Arena& arena, Value* out) noexcept {
    const std::size_t stride = schema_.fields().size();
    const Column column = column_at(at);
    if (!intact_) return;
    // A NULL stands on a neighbour's string, for which one row's memory has no room.
    if (ranks.size() == 1 && column.nulls != nullptr && test_bit(column.nulls, ranks.first)) {
      *out = Value::null();
      return;
    }
    if (column.head.form == ColumnForm::kRuns) {
      unpack_runs(column, ranks, arena, out);
    } else {
      unpack_codes(column, ranks, arena, out);
    }
    if (column.nulls == nullptr) return;
    for (std::size_t rank = ranks.first; rank < ranks.end; ++rank, out += stride) {
      if (test_bit(column.nulls, rank)) *out = Value::null();
    }
  }

  void unpack_runs(const Column& column, Ranks ranks, Arena& arena, Value* out) noexcept {
    const std::size_t stride = schema_.fields().size();
    StringColumn strings = strings_in(column);
    std::size_t rank = ranks.first;
    std::size_t longest = longest_;
    if (strings.intact()) {
      strings.unpack(strings.strings_of(ranks), arena, [&](Bytes string) {
        longest = std::max(longest, string.size());
        for (bool more = rank < ranks.end; more;
             more = rank < ranks.end && !strings.starts_run(rank)) {
          out[(rank++ - ranks.first) * stride] = Value::string(string);
        }
      });
    }
    longest_ = longest;
    intact_ &= strings.intact() && rank == ranks.end;
  }

  void unpack_codes(const Column& column, Ranks ranks, Arena& arena, Value* out) noexcept {
    const std::size_t stride = schema_.fields().size();
    CodedColumn codes(page_, column.head, column.start, size());
    intact_ &= codes.intact();
    if (!intact_) return;
    if (column.head.form != ColumnForm::kStrings) {
      for (std::size_t rank = ranks.first; rank < ranks.end; ++rank, out += stride) {
        *out = codes.at(rank);
      }
    } else {
      // Each string is copied when it is first met.
      std::array<const Value*, NumberSurvey::kMaxValues> met;
      std::array<std::uint64_t, 4> has_met{};
      for (std::size_t rank = ranks.first; rank < ranks.end && intact_; ++rank, out += stride) {
        const std::uint64_t code = codes.code(rank);
        const Value listed = codes.of_code(code);
        intact_ = codes.intact() && code < met.size();
        if (!intact_) break;
        if ((has_met[code / 64] >> code % 64 & 1) != 0) {
          *out = *met[code];
          continue;
        }
        const std::byte* const kept = arena.keep(listed.bytes());
        intact_ = kept != nullptr;
        longest_ = std::max(longest_, listed.bytes().size());
        *out = listed.moved_to(kept);
        met[code] = out;
        has_met[code / 64] |= std::uint64_t{1} << code % 64;
      }
    }
    intact_ &= codes.intact();
  }

  [[gnu::noinline]] void unpack_whole_rows(Ranks ranks, Arena& arena, Value* rows) noexcept {
    const std::size_t stride = schema_.fields().size();
    const Column column = column_at(0);
    intact_ &= column.head.form == ColumnForm::kRuns;
    if (intact_) unpack_runs(column, ranks, arena, rows);
    for (std::size_t at = 0; at < ranks.size() && intact_; ++at, rows += stride) {
      intact_ = load_row(schema_, rows[0].bytes(), stride, rows);
    }
  }

  const Schema& schema_;
  const std::byte* page_;
  const LeafHead& head_;
  bool intact_ = true;
  std::size_t longest_ = 0;  // of the strings that unpack() has met
};

}  // namespace learned_dict::page::general
