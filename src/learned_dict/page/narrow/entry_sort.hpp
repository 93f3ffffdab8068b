// Sorting entries by binning them, and then each bin that is still large.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/core/binning.hpp"
#include "learned_dict/page/common/bits.hpp"
#include "learned_dict/page/narrow/key.hpp"

namespace learned_dict::page {

// Calls poll() every few milliseconds at most. That may leave by longjmp: nothing here owns
// anything.
template <class Poll>
class EntrySort {
 public:
  explicit EntrySort(Poll poll) noexcept : poll_(poll) {}

  // `scratch` has as much room as `entries`, which number fewer than 2^32.
  void operator()(std::span<Entry> entries, Entry* scratch) {
    bool sorted = true;
    for (std::size_t from = 0; sorted && from < entries.size(); from += kStretch) {
      poll_();
      const auto part = entries.subspan(from, std::min(kStretch + 1, entries.size() - from));
      sorted = std::is_sorted(part.begin(), part.end());
    }
    if (!sorted) sort(entries, scratch, entries.data());
  }

 private:
  static constexpr std::size_t kStretch = 1 << 16;
  static constexpr std::size_t kSmall = 24;
  static constexpr unsigned kMaxBinBits = 12;
  // Past the cache, scattering to more places than this thrashes the TLB.
  static constexpr unsigned kLargeBinBits = 9;

  template <class Visit>
  void for_each(std::span<const Entry> entries, Visit visit) {
    for (std::size_t from = 0; from < entries.size(); from += kStretch) {
      poll_();
      for (const Entry& entry : entries.subspan(from, std::min(kStretch, entries.size() - from))) {
        visit(entry);
      }
    }
  }

  // Quick on entries that are near their places. `out` may be where they already are.
  static void insertion_sort(const Entry* entries, std::size_t count, Entry* out) noexcept {
    for (std::size_t index = 0; index < count; ++index) {
      const Entry entry = entries[index];
      std::size_t place = index;
      for (; place > 0 && entry < out[place - 1]; --place) out[place] = out[place - 1];
      out[place] = entry;
    }
  }

  // Leaves the result in `out`, which is either `entries` or `other`.
  // Recursive: each level uses up 5 or more of an entry's 112 bits.
  void sort(std::span<Entry> entries, Entry* other, Entry* out) {
    KeyRange range;
    for_each(entries, [&](const Entry& entry) { range.include(entry.key); });
    if (range.span() > 0) {
      distribute(entries, other, out, range, [](const Entry& entry) { return entry.key; });
      return;
    }
    range = {};
    for_each(entries, [&](const Entry& entry) { range.include(entry.tid); });
    if (range.span() > 0) {
      distribute(entries, other, out, range,
                 [](const Entry& entry) -> std::uint64_t { return entry.tid; });
    } else {
      insertion_sort(entries.data(), entries.size(), out);
    }
  }

  template <class Field>
  // Recursive through sort().
  void distribute(std::span<Entry> entries, Entry* other, Entry* out, KeyRange range, Field field) {
    const unsigned bin_bits = entries.size() > kStretch
                                  ? kLargeBinBits
                                  : std::min(bits_for(entries.size()) + 1, kMaxBinBits);
    const auto bins = AlignedBinning::covering(range, bin_bits);
    std::array<std::uint32_t, std::size_t{1} << kMaxBinBits> all_ends;
    const auto ends = std::span(all_ends).first(bins.bin(range.max) + 1);
    std::fill(ends.begin(), ends.end(), 0);
    for_each(entries, [&](const Entry& entry) { ++ends[bins.bin(field(entry))]; });
    std::uint32_t total = 0;
    std::uint32_t largest = 0;
    for (std::uint32_t& end : ends) {
      largest = std::max(largest, end);
      total += end;
      end = total - end;
    }
    for_each(entries, [&](const Entry& entry) { other[ends[bins.bin(field(entry))]++] = entry; });

    // Runs of small bins are finished in one sweep.
    std::size_t done = 0;
    if (largest > kSmall) {
      std::size_t start = 0;
      for (const std::size_t end : ends) {
        if (end - start > kSmall) {
          insertion_sort(other + done, start - done, out + done);
          sort({other + start, end - start}, entries.data() + start, out + start);
          done = end;
        }
        start = end;
      }
    }
    insertion_sort(other + done, entries.size() - done, out + done);
  }

  Poll poll_;
};

}  // namespace learned_dict::page
