// Sorting wide rows: the narrow sort orders their digests, and then those of each run that ties.
#pragma once

#include <cstddef>
#include <cstring>
#include <span>

#include "learned_dict/page/keys/entry_sort.hpp"
#include "learned_dict/page/keys/wide_digest.hpp"
#include "learned_dict/page/prefetch.hpp"

namespace learned_dict::page::wide {

// Calls poll() as EntrySort does.
template <class Poll>
class RowSort {
 public:
  static constexpr std::size_t scratch_for_each(std::size_t stride) noexcept {
    return sizeof(page::Entry) + std::max(sizeof(page::Entry), stride);
  }

  // Each record is `stride` bytes, and has its row from the second byte on.
  RowSort(std::byte* records, std::size_t stride, Poll poll) noexcept
      : records_(records), stride_(stride), poll_(poll) {}

  void operator()(std::size_t count, std::byte* scratch) {
    const std::span<page::Entry> order(reinterpret_cast<page::Entry*>(scratch), count);
    page::Entry* spare = order.data() + count;
    if (count < 2) return;
    bool sorted = true;
    Differences<kMaxPositionBytes> differences(nth(0).bytes());
    for_each(count, [&](std::size_t at) {
      differences.include(nth(at).row);
      sorted = sorted && (at == 0 || !(nth(at) < nth(at - 1)));
    });
    if (sorted) return;
    const Digest digest = Digest::over(differences.bytes());
    for_each(count, [&](std::size_t at) {
      order[at] = page::Entry::make(digest.of_member(nth(at).row), at);
    });
    sort_by_digests(order, spare);
    auto* out = reinterpret_cast<std::byte*>(spare);
    for_each(count, [&](std::size_t at) {
      if (at + kAhead < count) prefetch(row(order[at + kAhead]) - 1, stride_);
      std::memcpy(out + at * stride_, row(order[at]) - 1, stride_);
    });
    for_each(count, [&](std::size_t at) {
      if (at % kStretch > 0) return;
      std::memcpy(records_ + at * stride_, out + at * stride_,
                  std::min(kStretch, count - at) * stride_);
    });
  }

 private:
  static constexpr std::size_t kStretch = 1 << 15;
  static constexpr std::size_t kAhead = 12;
  static constexpr std::size_t kSmall = 8;

  [[nodiscard]] Entry nth(std::size_t number) const noexcept {
    return Entry::make(records_ + number * stride_ + 1, 0);
  }

  // A narrow entry stands for a row by its digest and its number.
  [[nodiscard]] const std::byte* row(const page::Entry& stand_in) const noexcept {
    return nth(stand_in.tid).row;
  }
  [[nodiscard]] Entry entry(const page::Entry& stand_in) const noexcept {
    return nth(stand_in.tid);
  }

  template <class Visit>
  void for_each(std::size_t count, Visit visit) {
    for (std::size_t from = 0; from < count; from += kStretch) {
      poll_();
      for (std::size_t at = from; at < std::min(count, from + kStretch); ++at) visit(at);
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
    Differences<kMaxPositionBytes> differences(first);
    for_each(order.size(), [&](std::size_t at) {
      if (at + kAhead < order.size()) prefetch(row(order[at + kAhead]), first.size());
      differences.include(row(order[at]));
    });
    const Digest digest = Digest::over(differences.bytes());
    if (digest.reach() == 0) return;
    for_each(order.size(),
             [&](std::size_t at) { order[at].key = digest.of_member(row(order[at])); });
    sort_by_digests(order, spare);
  }

  // Recursive through sort_ties().
  void sort_by_digests(std::span<page::Entry> order, page::Entry* spare) {
    (EntrySort<Poll>(poll_))(order, spare);
    std::size_t start = 0;
    for_each(order.size(), [&](std::size_t at) {
      if (at + 1 < order.size() && order[at + 1].key == order[at].key) return;
      if (at > start) sort_ties(order.subspan(start, at + 1 - start), spare);
      start = at + 1;
    });
  }

  std::byte* records_;
  std::size_t stride_;
  Poll poll_;
};

}  // namespace learned_dict::page::wide
