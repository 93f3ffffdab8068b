// Reading a column of strings in the entries' order. A *run* of entries with one string stores it
// once. The strings are in *groups*, of which the first, its *head*, is stored whole. Each other
// one is how much it shares with the one before, and the symbols that follow.
//
// The column holds: the alphabet; where each head starts and the last ends; the same for groups; if
// any string repeats, each group's first rank; the heads; if any repeats, a bit for each entry that
// starts a run; the groups. A group is a byte with the widths of its two kinds of length, the two
// lengths of each string, and all the symbols.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "learned_dict/page/common/prefetch.hpp"
#include "learned_dict/page/general/arena.hpp"
#include "learned_dict/page/general/symbol_code.hpp"

namespace learned_dict::page::general {

inline constexpr unsigned kMaxGroupBits = 5;
// A string of a whole row, or a group of plain ones that has been unpacked, and room to run over.
inline constexpr std::size_t kMaxGroupBytes = 16 * kMaxBulkyBytes + 64;

// Reads any bytes safely. What it returns counts only if it is intact afterwards. Strings go by
// their numbers, which are their runs'.
class StringColumn {
 public:
  // `start` is past the NULLs' bits, and the head's end is within the page.
  StringColumn(const std::byte* page, const ColumnHead& head, std::size_t start,
               std::size_t entries, std::size_t longest) noexcept
      : page_(page),
        end_(head.end),
        entries_(entries),
        strings_(head.count),
        longest_(longest),
        common_bytes_(head.common_bytes),
        group_bits_(std::min<unsigned>(head.bits, kMaxGroupBits)),
        groups_((strings_ + group_size() - 1) >> group_bits_) {
    const std::size_t starts_bytes = (groups_ + 1) * sizeof(std::uint16_t);
    const std::size_t heads_start =
        start + head.symbols + 2 * starts_bytes + (repeats() ? groups_ * sizeof(std::uint16_t) : 0);
    intact_ = strings_ > 0 && strings_ <= entries && heads_start <= end_ && head.unit_bits >= 1 &&
              head.unit_bits <= 8;
    if (!intact_) return;
    symbols_ = SymbolReader(head, page + start);
    head_starts_ = page + start + head.symbols;
    group_starts_ = head_starts_ + starts_bytes;
    first_ranks_ = group_starts_ + starts_bytes;
    const std::size_t heads_end = load_short(head_starts_, groups_);
    intact_ = heads_end + (repeats() ? bytes_for_bits(entries) : 0) <= end_;
    run_starts_ = page + std::min(heads_end, end_);
  }

  [[nodiscard]] bool intact() const noexcept { return intact_; }

  // The rest take a column that is intact.

  [[nodiscard]] bool repeats() const noexcept { return strings_ < entries_; }
  [[nodiscard]] bool starts_run(std::size_t rank) const noexcept {
    return !repeats() || test_bit(run_starts_, rank);
  }

  // Those of some ranks, of which there is at least one.
  Ranks strings_of(Ranks ranks) noexcept {
    if (!repeats()) return ranks;
    if (strings_ == 1) return {0, 1};
    const std::size_t first = ranks.first == 0 ? 0 : string_at(ranks.first);
    const std::size_t last = ranks.end == entries_ ? strings_ - 1 : string_at(ranks.end - 1);
    intact_ &= first <= last;
    return {first, std::max(first, last) + 1};
  }

  // Of a string, or of the end.
  std::size_t first_rank(std::size_t string) noexcept {
    if (!repeats()) return string;
    if (string >= strings_) return entries_;
    std::size_t rank = load_short(first_ranks_, string >> group_bits_);
    for (std::size_t later = string & (group_size() - 1); rank < entries_; rank += kStep) {
      std::uint64_t starts = load_field(run_starts_, rank, low_mask(kStep));
      for (; starts != 0 && later > 0; starts &= starts - 1) --later;
      if (starts != 0) return std::min(rank + std::countr_zero(starts), entries_);
    }
    intact_ = false;
    return entries_;
  }

  [[nodiscard]] bool is_head(std::size_t string) const noexcept {
    return (string & (group_size() - 1)) == 0;
  }
  [[nodiscard]] std::size_t group_of(std::size_t string) const noexcept {
    return string >> group_bits_;
  }
  [[nodiscard]] Ranks strings_in(std::size_t group) const noexcept {
    return {group << group_bits_, std::min((group + 1) << group_bits_, strings_)};
  }

  // It points into the page.
  Bytes head(std::size_t group) noexcept {
    const std::size_t start = load_short(head_starts_, group);
    const std::size_t end = load_short(head_starts_, group + 1);
    if (end - start <= longest_ && start <= end && end <= end_) [[likely]]
      return {page_ + start, page_ + end};
    intact_ = false;
    return {page_, page_};
  }

  // The group in which to look among some strings: the last whose head is one of them and passes
  // the test, or else that of the first.
  template <class Passes>
  std::size_t last_group(Ranks strings, Passes passes) noexcept {
    const std::size_t group =
        first_not({group_of(strings.first) + 1, group_of(strings.end - 1) + 1},
                  [&](std::size_t at) { return passes(head(at)); }) -
        1;
    prefetch(page_ + load_short(group_starts_, group), kCacheLine);
    return group;
  }

  // The same, for the last head that is not after `sought` in the order of bytes.
  std::size_t last_group_by_bytes(Ranks strings, Bytes sought, bool descending) noexcept {
    const std::size_t common = common_bytes_;
    const bool starts_alike = common == 0 || common_prefix(head(0), sought) >= common;
    const std::uint64_t word = leading_word(sought, common);
    return last_group(strings, [&](Bytes own) {
      const std::size_t rest = own.size() - std::min(common, own.size());
      const std::uint64_t own_word = load_big(own.data() + own.size() - rest, 8) &
                                     (rest < 8 ? ~(kMaxOrdered >> 8 * rest) : kMaxOrdered);
      if (starts_alike && own_word != word) [[likely]]
        return (own_word < word) != descending;
      const int order = compare_after(own, sought, common_prefix(own, sought));
      return descending ? order >= 0 : order <= 0;
    });
  }

  struct Met {
    std::size_t string;
    bool is_identical;
  };

  // The first of some strings of one group for which stops() holds, given its order against
  // `sought` by bytes; or else their end. Only what may match is unpacked.
  template <class Stops>
  Met scan(Ranks strings, Bytes sought, Stops stops) noexcept {
    const std::size_t group = group_of(strings.first);
    const Bytes first = head(group);
    std::size_t matched = common_prefix(first, sought);
    int order = compare_after(first, sought, matched);
    Suffixes suffixes = suffixes_of(group);
    for (std::size_t string = strings_in(group).first;;) {
      if (string >= strings.first && stops(order)) return {string, order == 0};
      if (++string == strings.end) return {string, false};
      const Suffix suffix = next(suffixes);
      if (suffix.shared > matched) continue;
      matched = suffix.shared;
      const bool is_prefix =
          symbols_.read(page_, suffix.bit, suffix.units, [&](std::byte byte, std::size_t) {
            if (matched < sought.size() && byte == sought[matched]) return ++matched, true;
            order = matched < sought.size() && byte < sought[matched] ? -1 : 1;
            return false;
          });
      if (is_prefix) order = matched < sought.size() ? -1 : 0;
    }
  }

  // Calls take() with each of some strings in turn, which it has put in the arena.
  template <class Take>
  void unpack(Ranks strings, Arena& arena, Take take) noexcept {
    for (std::size_t string = strings.first; string < strings.end && intact_;) {
      const std::size_t end = std::min(strings_in(group_of(string)).end, strings.end);
      unpack_in_group({std::exchange(string, end), end}, arena, take);
    }
  }

 private:
  static constexpr unsigned kStep = 56;
  static constexpr std::size_t kCopyBytes = 16;
  static constexpr std::size_t kMostUnitsAhead = 1024;

  struct Suffix {
    std::size_t shared;
    std::size_t units;
    std::size_t bit;
  };
  // What is left of a group.
  struct Suffixes {
    std::size_t lengths_bit;
    std::size_t symbols_bit;
    std::size_t end_bit;
    std::uint64_t mask;
    unsigned shared_bits;
    unsigned pair_bits;
  };

  // Runs up to kCopyBytes over, on both sides. The two may overlap in that part only.
  static std::byte* copy_roughly(const std::byte* from, std::size_t count,
                                 std::byte* out) noexcept {
    std::size_t at = 0;
    do {
      std::array<std::byte, kCopyBytes> part;
      std::memcpy(part.data(), from + at, kCopyBytes);
      std::memcpy(out + at, part.data(), kCopyBytes);
    } while ((at += kCopyBytes) < count);
    return out + count;
  }

  // A loop over one string's few symbols ends where the processor cannot foresee. So unless they
  // are many, those of all the strings are read first, in one loop.
  template <class Take>
  void unpack_in_group(Ranks strings, Arena& arena, Take& take) noexcept {
    const std::size_t group = group_of(strings.first);
    const std::size_t first = strings_in(group).first;
    Suffixes rest = suffixes_of(group);
    const std::size_t symbols_bit = rest.symbols_bit;
    std::array<Suffix, std::size_t{1} << kMaxGroupBits> suffixes;
    std::size_t units = 0;
    for (std::size_t at = 1; first + at < strings.end; ++at)
      units += (suffixes[at] = next(rest)).units;
    const bool reads_ahead = units <= kMostUnitsAhead;
    std::array<std::byte, kMostUnitsAhead + kCopyBytes> symbols;
    std::array<std::uint16_t, kMostUnitsAhead + 2> counts;
    if (reads_ahead)
      symbols_.copy_counting(page_, symbols_bit, units, symbols.data(), counts.data());

    Bytes latest = head(group);
    std::byte* out = arena.reserve(latest.size() + kCopyBytes);
    intact_ &= out != nullptr;
    if (!intact_) return;
    latest = {out, std::ranges::copy(latest, out).out};
    for (std::size_t string = first, unit = 0;;) {
      if (string >= strings.first) {
        arena.commit(latest.size());
        take(latest);
      }
      if (++string == strings.end) return;
      const Suffix suffix = suffixes[string - first];
      // One that is only passed over is overwritten by the next.
      out = arena.reserve(suffix.shared + suffix.units + kCopyBytes);
      if (out == nullptr || suffix.shared > latest.size()) break;
      std::byte* const middle = copy_roughly(latest.data(), suffix.shared, out);
      const std::size_t from = std::exchange(unit, unit + suffix.units);
      latest = {out, reads_ahead
                         ? copy_roughly(&symbols[counts[from]], counts[unit] - counts[from], middle)
                         : symbols_.copy(page_, suffix.bit, suffix.units, middle)};
      if (latest.size() > longest_) break;
    }
    intact_ = false;
  }

  [[nodiscard]] std::size_t group_size() const noexcept { return std::size_t{1} << group_bits_; }

  std::size_t string_at(std::size_t rank) noexcept {
    const auto has_started = [&](std::size_t group) {
      return load_short(first_ranks_, group) <= rank;
    };
    const std::size_t group = first_not({1, groups_}, has_started) - 1;
    std::size_t string = group << group_bits_;
    for (std::size_t from = load_short(first_ranks_, group) + 1; from <= rank; from += kStep) {
      const auto count = static_cast<unsigned>(std::min<std::size_t>(rank + 1 - from, kStep));
      string +=
          static_cast<std::size_t>(std::popcount(load_field(run_starts_, from, low_mask(count))));
    }
    intact_ &= string < strings_;
    return std::min(string, strings_ - 1);
  }

  Suffixes suffixes_of(std::size_t group) noexcept {
    const std::size_t start = load_short(group_starts_, group);
    const std::size_t end = load_short(group_starts_, group + 1);
    if (start < end && end <= end_) [[likely]] {
      const auto widths = std::to_integer<unsigned>(page_[start]);
      const unsigned pair_bits = widths % 16 + widths / 16;
      const std::size_t lengths_bit = 8 * (start + 1);
      const std::size_t symbols_bit = lengths_bit + (strings_in(group).size() - 1) * pair_bits;
      if (symbols_bit <= 8 * end) [[likely]]
        return {lengths_bit, symbols_bit, 8 * end, low_mask(pair_bits), widths % 16, pair_bits};
    }
    intact_ = false;
    return {};
  }

  [[gnu::always_inline]] Suffix next(Suffixes& rest) noexcept {
    const std::uint64_t pair = load_field(page_, rest.lengths_bit, rest.mask);
    rest.lengths_bit += rest.pair_bits;
    const std::size_t units = pair >> rest.shared_bits;
    const Suffix suffix{pair ^ units << rest.shared_bits, units, rest.symbols_bit};
    rest.symbols_bit += units * symbols_.unit_bits();
    if (rest.symbols_bit <= rest.end_bit) [[likely]]
      return suffix;
    intact_ = false;
    return {};
  }

  const std::byte* page_;
  std::size_t end_;
  std::size_t entries_;
  std::size_t strings_;
  std::size_t longest_;
  std::size_t common_bytes_;
  unsigned group_bits_;
  std::size_t groups_;
  SymbolReader symbols_{};
  const std::byte* head_starts_ = nullptr;
  const std::byte* group_starts_ = nullptr;
  const std::byte* first_ranks_ = nullptr;
  const std::byte* run_starts_ = nullptr;
  bool intact_;
};

// A column's strings by their numbers, for a search that must see them whole. It keeps one group
// unpacked.
class UnpackedStrings {
 public:
  explicit UnpackedStrings(StringColumn& column) noexcept : column_(column) {}

  // Valid until the next call.
  Value at(std::size_t string) noexcept {
    const std::size_t group = column_.group_of(string);
    if (column_.is_head(string)) return Value::string(column_.head(group));
    if (std::exchange(group_, group) != group) unpack();
    return strings_[string - column_.strings_in(group).first];
  }

  static bool are_alike(Ranks strings) noexcept { return strings.size() == 1; }

  // is_before() takes a value.
  template <class IsBefore>
  std::size_t first_not_before(Ranks strings, IsBefore is_before) noexcept {
    const Ranks in_group = column_.strings_in(
        column_.last_group(strings, [&](Bytes head) { return is_before(Value::string(head)); }));
    return first_not({in_group.first > strings.first ? in_group.first + 1 : strings.first,
                      std::min(in_group.end, strings.end)},
                     [&](std::size_t string) { return is_before(at(string)); });
  }

 private:
  [[gnu::noinline]] void unpack() noexcept {
    Arena arena(bytes_);
    Value* next = strings_.data();
    column_.unpack(column_.strings_in(group_), arena,
                   [&](Bytes string) { *next++ = Value::string(string); });
    if (!column_.intact()) strings_.fill(Value::string({}));
  }

  StringColumn& column_;
  std::size_t group_ = kMaxPacked;
  std::array<Value, std::size_t{1} << kMaxGroupBits> strings_;
  std::array<std::byte, kMaxGroupBytes + 2 * kMaxBulkyBytes> bytes_;
};

}  // namespace learned_dict::page::general
