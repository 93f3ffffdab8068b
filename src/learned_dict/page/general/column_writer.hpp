// Writing one column of a general leaf.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/general/string_column.hpp"
#include "learned_dict/page/general/surveys.hpp"

namespace learned_dict::page::general {

// Writes from `start` on, over zeros. A method returns false if the column would pass `limit`, and
// may by then have run kOverrun bytes past that.
class ColumnWriter {
 public:
  static constexpr std::size_t kOverrun = kPageBytes + 2 * kMaxBulkyBytes;

  ColumnWriter(std::byte* page, ColumnHead& head, std::size_t start, std::size_t limit) noexcept
      : page_(page), head_(head), at_(start), limit_(limit) {
    head_.start = static_cast<std::uint16_t>(start);
  }

  bool write_numbers(std::span<const Value> values) noexcept {
    NumberColumnSurvey survey;
    for (const Value value : values) survey.include(value);
    if (at_ + survey.bytes() > limit_) return false;
    if (survey.has_nulls()) write_nulls(values);
    const FieldCode code = survey.column_code();
    head_.least = survey.least();
    head_.count = code.values;
    head_.form = code.values > 0 ? ColumnForm::kNumbers : ColumnForm::kOffsets;
    if (code.values == 0) {
      return write_codes(values.size(), code.bits, [&, least = head_.least](std::size_t rank) {
        return values[rank].is_null() ? 0 : values[rank].number() - least;
      });
    }
    const std::span<const std::uint64_t> listed = survey.dictionary();
    append(std::as_bytes(listed));
    return write_codes(values.size(), code.bits, [&](std::size_t rank) -> std::uint64_t {
      if (values[rank].is_null()) return 0;
      return first_not({0, listed.size()},
                       [&](std::size_t at) { return listed[at] < values[rank].number(); });
    });
  }

  // Overwrites the values.
  bool write_strings(std::span<Value> values, bool may_list) noexcept {
    if (std::ranges::any_of(values, &Value::is_null)) write_nulls(values);
    StringColumnSurvey survey(kGroupBits, may_list);
    std::array<std::uint16_t, kMaxPacked> shared;  // by run
    std::array<std::uint8_t, kMaxPacked> codes;    // by rank
    std::array<std::byte, kMaxPacked / 8> starts{std::byte{1}};
    std::size_t runs = 0;
    for (std::size_t rank = 0; rank < values.size(); ++rank) {
      const std::size_t common = survey.include(values[rank]);
      codes[rank] = static_cast<std::uint8_t>(survey.listed_as());
      if (common == StringColumnSurvey::kRepeat) continue;
      if (runs > 0) set_bit(starts.data(), rank);
      shared[runs] = static_cast<std::uint16_t>(common);
      values[runs++] = values[rank];
    }
    if (survey.prefers_list()) {
      return write_list(survey.list(), values.size()) &&
             write_codes(values.size(), survey.list().code_bits(),
                         [&](std::size_t rank) { return codes[rank]; });
    }
    if (runs == 0) values[runs++] = Value::string({});
    const Bytes run_starts(starts.data(), runs < values.size() ? bytes_for_bits(values.size()) : 0);
    return write_runs(values.first(runs), shared.data(), run_starts, SymbolCode(survey.counts()));
  }

 private:
  void append(Bytes bytes) noexcept {
    std::ranges::copy(bytes, page_ + std::exchange(at_, at_ + bytes.size()));
  }

  bool finish() noexcept {
    head_.end = static_cast<std::uint16_t>(at_);
    return at_ <= limit_;
  }

  void write_nulls(std::span<const Value> values) noexcept {
    head_.has_nulls = 1;
    for (std::size_t rank = 0; rank < values.size(); ++rank) {
      if (values[rank].is_null()) set_bit(page_ + at_, rank);
    }
    at_ += bytes_for_bits(values.size());
  }

  template <class Code>
  bool write_codes(std::size_t count, unsigned bits, Code code_of) noexcept {
    head_.bits = static_cast<std::uint8_t>(bits);
    FieldWriter out(page_ + std::exchange(at_, at_ + bytes_for_bits(count * bits)));
    if (!finish()) return false;
    for (std::size_t rank = 0; rank < count && bits > 0; ++rank) out.put(code_of(rank), bits);
    return true;
  }

  bool write_list(const StringList& list, std::size_t entries) noexcept {
    if (at_ + list.bytes_for(entries) > limit_) return false;
    const std::span<const Value> strings = list.strings();
    head_.form = ColumnForm::kStrings;
    head_.count = static_cast<std::uint16_t>(strings.size());
    std::byte* const starts = page_ + at_;
    at_ += (strings.size() + 1) * sizeof(std::uint16_t);
    for (std::size_t at = 0; at < strings.size(); ++at) {
      store_short(starts, at, at_);
      append(strings[at].bytes());
    }
    store_short(starts, strings.size(), at_);
    return true;
  }

  bool write_runs(std::span<const Value> strings, const std::uint16_t* shared, Bytes run_starts,
                  const SymbolCode& code) noexcept {
    constexpr std::size_t kSize = std::size_t{1} << kGroupBits;
    const std::size_t groups = (strings.size() + kSize - 1) / kSize;
    head_.form = ColumnForm::kRuns;
    head_.count = static_cast<std::uint16_t>(strings.size());
    head_.bits = kGroupBits;
    head_.unit_bits = static_cast<std::uint8_t>(code.unit_bits());
    head_.symbols = static_cast<std::uint16_t>(code.alphabet().size());
    head_.short_symbols = static_cast<std::uint16_t>(code.short_symbols());
    append(code.alphabet());
    std::byte* const head_starts = page_ + at_;
    std::byte* const group_starts = head_starts + (groups + 1) * sizeof(std::uint16_t);
    at_ += 2 * (groups + 1) * sizeof(std::uint16_t);
    if (!run_starts.empty()) write_first_ranks(run_starts);

    std::size_t common = strings[0].bytes().size();
    for (std::size_t group = 0; group < groups && at_ <= limit_; ++group) {
      const Bytes first = strings[group * kSize].bytes();
      common = common_prefix(first, strings[0].bytes().first(common));
      store_short(head_starts, group, at_);
      append(first);
    }
    head_.common_bytes = static_cast<std::uint16_t>(common);
    store_short(head_starts, groups, at_);
    append(run_starts);

    const SymbolWriter symbols(code);
    for (std::size_t group = 0; group < groups && at_ <= limit_; ++group) {
      const std::size_t first = group * kSize + 1;
      store_short(group_starts, group, at_);
      write_group(strings.subspan(first, std::min(kSize - 1, strings.size() - first)),
                  shared + first, symbols);
    }
    store_short(group_starts, groups, at_);
    return finish();
  }

  void write_first_ranks(Bytes run_starts) noexcept {
    std::size_t runs = 0;
    for (std::size_t at = 0; at < run_starts.size(); ++at) {
      for (auto rest = std::to_integer<unsigned>(run_starts[at]); rest != 0; rest &= rest - 1) {
        if ((runs++ & low_mask(kGroupBits)) != 0) continue;
        store_short(page_ + at_, 0, 8 * at + std::countr_zero(rest));
        at_ += sizeof(std::uint16_t);
      }
    }
  }

  // Takes all but its head. It writes nothing if the group would pass the limit.
  void write_group(std::span<const Value> strings, const std::uint16_t* shared,
                   const SymbolWriter& symbols) noexcept {
    std::array<std::size_t, std::size_t{1} << kGroupBits> units;
    std::size_t all_units = 0;
    std::size_t any_units = 0;
    std::size_t any_shared = 0;
    for (std::size_t at = 0; at < strings.size(); ++at) {
      units[at] = symbols.units_in(strings[at].bytes().subspan(shared[at]));
      all_units += units[at];
      any_units |= units[at];
      any_shared |= shared[at];
    }
    const unsigned shared_bits = bits_for(any_shared);
    const unsigned pair_bits = shared_bits + bits_for(any_units);
    FieldWriter out(page_ + at_);
    at_ += 1 + bytes_for_bits(strings.size() * pair_bits + all_units * head_.unit_bits);
    if (at_ > limit_) return;
    out.put(shared_bits | bits_for(any_units) << 4, 8);
    for (std::size_t at = 0; at < strings.size(); ++at) {
      out.put(shared[at] | units[at] << shared_bits, pair_bits);
    }
    for (std::size_t at = 0; at < strings.size(); ++at) {
      symbols.put(strings[at].bytes().subspan(shared[at]), out);
    }
  }

  std::byte* page_;
  ColumnHead& head_;
  std::size_t at_;
  std::size_t limit_;
};

}  // namespace learned_dict::page::general
