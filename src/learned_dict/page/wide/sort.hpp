// Sorting wide rows: the narrow sort orders their digests, and then those of each run that ties.
// It reads rows in no order, so they are first dealt into parts that fit the processor's cache.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <span>
#include <utility>

#include "learned_dict/page/common/prefetch.hpp"
#include "learned_dict/page/narrow/entry_sort.hpp"
#include "learned_dict/page/wide/digest.hpp"

namespace learned_dict::page::wide {

// Calls poll() as EntrySort does.
template <class Poll>
class RowSort {
 public:
  static constexpr std::size_t scratch_for_each(std::size_t stride) noexcept {
    return 2 * sizeof(page::Entry) + stride + kFieldSlack / 2;
  }

  // Each record is `stride` bytes, and has its row from the second byte on.
  RowSort(std::byte* records, std::size_t stride, Poll poll) noexcept
      : records_(records), stride_(stride), poll_(poll) {}

  void operator()(std::size_t count, std::byte* scratch) {
    if (count < 2) return;
    bool sorted = true;
    RowDifferences differences(nth(records_, 0).bytes());
    for_each(count, [&](std::size_t at) {
      differences.include(nth(records_, at).row);
      sorted = sorted && (at == 0 || !(nth(records_, at) < nth(records_, at - 1)));
    });
    if (sorted) return;
    auto* order = reinterpret_cast<page::Entry*>(scratch);
    dealt_ = reinterpret_cast<std::byte*>(order + 2 * count);
    std::size_t first = 0;
    for (const std::size_t end : deal(count, differences.bytes())) {
      if (end > first) sort_part({order, end - first}, first);
      first = end;
    }
  }

 private:
  using RowDifferences = Differences<kMaxPositionBytes + kFieldSlack>;

  static constexpr std::size_t kStretch = 1 << 15;
  static constexpr std::size_t kAhead = 12;
  static constexpr std::size_t kSmall = 8;
  static constexpr unsigned kMaxPartBits = 8;
  static constexpr std::size_t kPartBytes = 1 << 17;

  using PartEnds = std::array<std::size_t, std::size_t{1} << kMaxPartBits>;

  [[nodiscard]] Entry nth(const std::byte* records, std::size_t number) const noexcept {
    return Entry::make(records + number * stride_ + 1, 0);
  }

  // Copies the records to dealt_, by the first bits in which they differ.
  PartEnds deal(std::size_t count, Bytes differences) {
    const Digest digest = Digest::over(differences);
    const unsigned differing = bits_for(digest.of_member(differences.data()));
    const unsigned bits =
        std::min({bits_for(count * stride_ / kPartBytes | 1), kMaxPartBits, differing});
    const auto part_of = [=, this](std::size_t at) {
      return digest.of_member(nth(records_, at).row) >> (differing - bits) & low_mask(bits);
    };
    PartEnds ends{};
    for_each(count, [&](std::size_t at) { ++ends[part_of(at)]; });
    std::size_t total = 0;
    for (std::size_t& end : ends) end = std::exchange(total, total + end);
    for_each(count, [&](std::size_t at) {
      std::memcpy(dealt_ + ends[part_of(at)]++ * stride_, records_ + at * stride_, stride_);
    });
    return ends;
  }

  // Puts the dealt records from `first` on back in order. As much room again follows `order`.
  void sort_part(std::span<page::Entry> order, std::size_t first) {
    for_each(order.size(), [&](std::size_t at) { order[at] = page::Entry::make(0, first + at); });
    sort_ties(order, order.data() + order.size());
    for_each(order.size(), [&](std::size_t at) {
      if (at + kAhead < order.size()) prefetch(row(order[at + kAhead]));
      std::memcpy(records_ + (first + at) * stride_, row(order[at]) - 1, stride_);
    });
  }

  // A narrow entry stands for a row by its digest and its number.
  [[nodiscard]] const std::byte* row(const page::Entry& stand_in) const noexcept {
    return entry(stand_in).row;
  }
  [[nodiscard]] Entry entry(const page::Entry& stand_in) const noexcept {
    return nth(dealt_, stand_in.tid);
  }

  template <class Visit>
  void for_each(std::size_t count, Visit visit) {
    for (std::size_t from = 0; from < count; from += kStretch) {
      poll_();
      for (std::size_t at = from, end = std::min(count, from + kStretch); at < end; ++at) visit(at);
    }
  }

  // Recursive: each level uses up 8 bytes of the position.
  void sort_ties(std::span<page::Entry> order, page::Entry* spare) {
    if (order.size() <= kSmall) {
      std::sort(order.begin(), order.end(),
                [&](const page::Entry& a, const page::Entry& b) { return entry(a) < entry(b); });
      return;
    }
    const Bytes first = entry(order[0]).bytes();
    RowDifferences differences(first);
    for_each(order.size(), [&](std::size_t at) {
      if (at + kAhead < order.size()) prefetch(row(order[at + kAhead]));
      differences.include(row(order[at]));
    });
    const Digest digest = Digest::over(differences.bytes());
    if (digest.reach() == 0) return;
    for_each(order.size(),
             [&](std::size_t at) { order[at].key = digest.of_member(row(order[at])); });
    (EntrySort<Poll>(poll_))(order, spare);
    std::size_t start = 0;
    for_each(order.size(), [&](std::size_t at) {
      if (at + 1 < order.size() && order[at + 1].key == order[at].key) return;
      if (at > start) sort_ties(order.subspan(start, at + 1 - start), spare);
      start = at + 1;
    });
  }

  std::byte* records_;
  std::byte* dealt_ = nullptr;
  std::size_t stride_;
  Poll poll_;
};

}  // namespace learned_dict::page::wide
