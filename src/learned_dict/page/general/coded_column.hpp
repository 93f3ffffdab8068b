// Reading a column that has a code for each entry: an offset, or the number of a listed value.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "learned_dict/page/general/heads.hpp"

namespace learned_dict::page::general {

// Reads any bytes safely. What it returns counts only if it is intact afterwards.
class CodedColumn {
 public:
  // `start` is past the NULLs' bits, and the head's end is within the page.
  CodedColumn(const std::byte* page, const ColumnHead& head, std::size_t start,
              std::size_t entries) noexcept
      : page_(page), head_(head), list_(page + start), mask_(low_mask(head.bits)) {
    std::size_t codes_start = start;
    if (head.form == ColumnForm::kNumbers) codes_start += head.count * sizeof(std::uint64_t);
    if (head.form == ColumnForm::kStrings) {
      const bool has_starts = start + (head.count + 1U) * sizeof(std::uint16_t) <= head.end;
      codes_start = has_starts ? load_short(list_, head.count) : kPageBytes;
    }
    codes_ = page + std::min(codes_start, kPageBytes);
    intact_ = (head.bits <= kMaxFieldBits || head.bits == 64) &&
              (head.form == ColumnForm::kOffsets || head.count > 0) &&
              codes_start + bytes_for_bits(entries * head.bits) == head.end;
  }

  [[nodiscard]] bool intact() const noexcept { return intact_; }

  // The rest take a column that is intact.

  [[nodiscard]] std::uint64_t code(std::size_t rank) const noexcept {
    return load_field(codes_, rank * head_.bits, mask_);
  }

  // A string points into the page.
  Value of_code(std::uint64_t code) noexcept {
    if (head_.form == ColumnForm::kOffsets) return Value::number(head_.least + code);
    intact_ &= code < head_.count;
    code = std::min<std::uint64_t>(code, head_.count - 1U);
    if (head_.form == ColumnForm::kNumbers) {
      return Value::number(load_word(list_ + code * sizeof(std::uint64_t)));
    }
    const std::size_t start = load_short(list_, code);
    const std::size_t end = load_short(list_, code + 1);
    intact_ &= start <= end && end <= head_.end && end - start <= kMaxPlainBytes;
    return Value::string(intact_ ? Bytes(page_ + start, page_ + end) : Bytes());
  }

  Value at(std::size_t rank) noexcept { return of_code(code(rank)); }

  // Whether some ranks, whose values are in order, surely have one value.
  [[nodiscard]] bool are_alike(Ranks ranks) const noexcept {
    return code(ranks.first) == code(ranks.end - 1);
  }

  // is_before() takes a value.
  template <class IsBefore>
  std::size_t first_not_before(Ranks ranks, IsBefore is_before) noexcept {
    if (!ranks.empty() && are_alike(ranks)) {
      return is_before(at(ranks.first)) ? ranks.end : ranks.first;
    }
    // A value that repeats need be judged only once on each side.
    std::array<std::uint64_t, 2> judged{};
    std::array<bool, 2> has_judged{};
    return first_not(ranks, [&](std::size_t rank) {
      const std::uint64_t own = code(rank);
      if (has_judged[0] && own == judged[0]) return false;
      if (has_judged[1] && own == judged[1]) return true;
      const bool is_less = is_before(of_code(own));
      judged[is_less] = own;
      has_judged[is_less] = true;
      return is_less;
    });
  }

  // The ranks with this number, or the place for them, among some whose numbers are in order.
  Ranks find_number(Ranks ranks, std::uint64_t number, bool descending) noexcept {
    const std::uint64_t flip = descending ? kMaxOrdered : 0;
    const auto number_at = [&](std::size_t rank) { return at(rank).number() ^ flip; };
    number ^= flip;
    const std::size_t first =
        first_not(ranks, [&](std::size_t rank) { return number_at(rank) < number; });
    if (first < ranks.end && number_at(ranks.end - 1) == number) return {first, ranks.end};
    return {first, first_not_near({first, ranks.end},
                                  [&](std::size_t rank) { return number_at(rank) == number; })};
  }

 private:
  const std::byte* page_;
  const ColumnHead& head_;
  const std::byte* list_;
  const std::byte* codes_;
  std::uint64_t mask_;
  bool intact_;
};

}  // namespace learned_dict::page::general
