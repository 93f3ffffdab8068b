// Reading a BFE leaf: equal-width bins, each a bit-packed bucket in Eytzinger order, and an
// unsorted tail.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>

#include "learned_dict/core/eytzinger.hpp"
#include "learned_dict/page/common/prefetch.hpp"
#include "learned_dict/page/narrow/bfe_tail.hpp"
#include "learned_dict/page/narrow/entry_sort.hpp"

namespace learned_dict::page {

class BfeLeaf {
 public:
  static constexpr std::size_t kRoom = kLeafEnd - sizeof(BfeHead);

  static constexpr std::size_t bytes_for(const Summary& summary) noexcept {
    return summary.count > kMaxPacked ? kNeverFits
                                      : Packing::tightest(summary).bytes(summary.count);
  }

  explicit BfeLeaf(const std::byte* page) noexcept : page_(page), head_(view<BfeHead>(page)) {}

  // Whether the header keeps every read inside the page. All else here relies on it.
  [[nodiscard]] bool plausible() const noexcept {
    return head_.packing.plausible() && head_.packed <= kMaxPacked &&
           head_.bins <= Packing::kBins && head_.gone() <= head_.packed &&
           head_.dead + head_.gone() <= std::size_t{head_.packed} + head_.tail_slots &&
           (head_.tail_slots == 0 || plausible_tail()) && start(head_.bins) == head_.packed &&
           has_hole(head_.leaf.page, head_.tags_end(), head_.tail_start(head_.tail_slots));
  }

  // With the gone ones.
  [[nodiscard]] std::size_t size() const noexcept { return head_.packed + BfeTail(page_).size(); }
  [[nodiscard]] std::size_t dead() const noexcept { return head_.dead; }
  [[nodiscard]] static std::size_t first_recent_slot() noexcept { return kMaxPacked; }

  [[nodiscard]] std::span<const std::byte> gone_map() const noexcept {
    return {page_ + head_.packed_end(), page_ + head_.tags_start()};
  }

  // Unpacking has shown that.
  static bool binned_rightly(std::span<const Entry> /*entries*/) noexcept { return true; }

  [[nodiscard]] std::size_t start(std::size_t bin) const noexcept {
    return bin == 0 ? 0 : head_.ends[bin - 1];
  }

  // The bin from which on a fold of the tail and `key` would change the page, if that is near its
  // end.
  [[nodiscard]] std::optional<std::size_t> late_fold_bin(std::uint64_t key) const noexcept {
    const BfeTail tail(page_);
    for (std::size_t index = 0, used = tail.size(); index < used; ++index) {
      key = std::min(key, tail.entry(index).key);
    }
    if (head_.bins == 0 || key < head_.packing.origin) return std::nullopt;
    const std::size_t bin = head_.packing.bins().clamped_bin(key, head_.bins);
    if (!sound(bin) || start(bin) < head_.packed / 2U) return std::nullopt;
    return bin;
  }

  // The slots of the packed entries just after and just before `entry` in its bin, gone or not.
  [[nodiscard]] std::array<std::size_t, 2> neighbours(const Entry& entry) const noexcept {
    const Unpacker entries(head_.packing, page_ + sizeof(BfeHead));
    const auto [bin, rank] = place_of(entries, entry.position(), false);
    if (!sound(bin)) return {kNoSlot, kNoSlot};
    const std::size_t first = start(bin);
    const Eytzinger bucket(head_.ends[bin] - first);
    return {rank < head_.ends[bin] ? first + bucket.slot(rank - first) : kNoSlot,
            rank > first ? first + bucket.slot(rank - first - 1) : kNoSlot};
  }

  [[gnu::flatten]] Answer collect(const Request& request, Entry* out) const noexcept {
    if (head_.tail_slots > 0) BfeTail(page_).prefetch_for(key_of(request.first));
    const Unpacker entries(head_.packing, page_ + sizeof(BfeHead));
    Place from = place_of(entries, request.first, true);
    const Place to = end_of(entries, from, request);
    if (from.rank > to.rank || to.rank > head_.packed) return {};

    const bool forward = request.direction == Direction::kForward;
    const bool cut_short = to.rank - from.rank > request.limit;
    Answer answer{std::min(to.rank - from.rank, request.limit), request.first, request.last, true};
    if (cut_short && !forward) from.rank = to.rank - request.limit;
    if (answer.count == 1 && sound(from.bin) && from.rank < head_.ends[from.bin]) {
      *out = entry_at(entries, from);
    } else if (!unpack(from, answer.count, out)) {
      return {};
    }
    if (cut_short && forward) answer.last = out[answer.count - 1].position();
    if (cut_short && !forward) answer.first = out[0].position();
    if (head_.gone() > 0) leave_out_gone(answer, out);
    if (head_.tail_slots > 0) merge_tail(request, answer, out);
    return answer;
  }

 private:
  // A rank among the packed entries, and a bin at or before the one that holds it.
  struct Place {
    std::size_t bin;
    std::size_t rank;
  };

  [[nodiscard]] bool sound(std::size_t bin) const noexcept {
    return bin < head_.bins && start(bin) <= head_.ends[bin] && head_.ends[bin] <= head_.packed;
  }

  [[nodiscard]] bool plausible_tail() const noexcept {
    return head_.tail.plausible() &&
           (head_.tagged() ? head_.tail_slots <= kMaxTaggedTail &&
                                 head_.tail.key_bits + SlotFormat::kTagBits <= 64
                           : head_.tail_slots <= kMaxTail);
  }

  // Of the first packed entry at or after `position`. Damage gives a rank past the end.
  [[nodiscard]] Place place_of(const Unpacker& entries, Position position,
                               bool cold) const noexcept {
    const AlignedBinning bins = head_.packing.bins();
    const std::uint64_t key = key_of(position);
    if (position >= kNullRegion) return {head_.bins, head_.packed};
    if (key < bins.origin) return {0, 0};
    const std::size_t bin = bins.bin(key);
    if (bin >= head_.bins) return {head_.bins, head_.packed};
    if (!sound(bin)) return {bin, kMaxLeafEntries};

    const std::size_t first = start(bin);
    if (cold) {
      // The bucket's top levels lie at its front; asking for them at once overlaps the misses.
      const std::byte* front = entries.address(first);
      prefetch(front,
               std::min<std::size_t>(entries.address(head_.ends[bin]) - front + kFieldSlack, 1024));
    }
    const std::size_t size = head_.ends[bin] - first;
    const Eytzinger bucket(size);
    if (tid_of(position) == 0) {
      const std::uint64_t remainder = bins.remainder(key);
      return {bin, first + bucket.count_below([&](std::size_t slot) {
                // Clustered keys make buckets that go on past the front. Three levels down is one
                // line.
                if (size > 128) prefetch(entries.address(first + std::min(8 * slot + 11, size)));
                return entries.remainder(first + slot) < remainder;
              })};
    }
    return {bin, first + bucket.count_below([&](std::size_t slot) {
              return entries.entry(first + slot, bins.first_key(bin)).position() < position;
            })};
  }

  // Of the first packed entry past the request. For one key that is nearly always `from` or the
  // place after it, which spares a second search.
  [[nodiscard]] Place end_of(const Unpacker& entries, Place from,
                             const Request& request) const noexcept {
    const AlignedBinning bins = head_.packing.bins();
    const std::uint64_t key = key_of(request.last);
    if (key == key_of(request.first) && key >= bins.origin && from.bin < head_.bins &&
        from.rank <= head_.packed) {
      const std::size_t first = start(from.bin);
      const std::size_t end = head_.ends[from.bin];
      const Eytzinger bucket(end - first);
      for (std::size_t rank = from.rank; rank < from.rank + 2; ++rank) {
        if (rank == end ||
            entries.remainder(first + bucket.slot(rank - first)) > bins.remainder(key)) {
          return {from.bin, rank};
        }
        if (tid_of(request.last) != kMaxTid) break;
      }
    }
    return place_of(entries, request.last + 1, false);
  }

  // Takes a place that lies in its bin.
  [[nodiscard]] Entry entry_at(const Unpacker& entries, Place place) const noexcept {
    const std::size_t first = start(place.bin);
    const Eytzinger bucket(head_.ends[place.bin] - first);
    return entries.entry(first + bucket.slot(place.rank - first),
                         head_.packing.bins().first_key(place.bin));
  }

  // Out of line, so that its loop has the registers to itself.
  [[gnu::noinline, gnu::flatten]] bool unpack(Place from, std::size_t count,
                                              Entry* out) const noexcept {
    const Unpacker entries(head_.packing, page_ + sizeof(BfeHead));
    const std::size_t end = from.rank + count;
    if (count > 8) {
      // Eytzinger order jumps about too much for the processor to read ahead by itself.
      const std::byte* first = entries.address(from.rank);
      prefetch(first, std::min<std::size_t>(entries.address(end) - first + 2 * kCacheLine,
                                            page_ + kLeafEnd - first));
    }
    for (std::size_t bin = from.bin, rank = from.rank; rank < end; ++bin) {
      if (!sound(bin) || rank < start(bin)) return false;
      const std::size_t first = start(bin);
      const std::size_t stop = std::min<std::size_t>(end, head_.ends[bin]);
      const std::uint64_t first_key = head_.packing.bins().first_key(bin);
      const Eytzinger bucket(head_.ends[bin] - first);
      const auto unpack_by = [&](auto read) {
        for (; rank < stop; ++rank) *out++ = read(first + bucket.slot(rank - first));
      };
      if (entries.are_short()) {
        unpack_by([&](std::size_t slot) { return entries.short_entry(slot, first_key); });
      } else {
        unpack_by([&](std::size_t slot) { return entries.entry(slot, first_key); });
      }
    }
    return true;
  }

  // The map is read only for flagged entries, so most lookups never touch it.
  void leave_out_gone(Answer& answer, Entry* out) const noexcept {
    const std::byte* map = page_ + head_.packed_end();
    const std::span<const Entry> found(out, answer.count);
    std::size_t kept = 0;
    for (std::size_t at = 0; at < found.size(); ++at) {
      if (found[at].dead && test_bit(map, found[at].slot)) {
        answer.intact &= lies_in_order(found, at);
      } else {
        out[kept++] = found[at];
      }
    }
    answer.count = kept;
  }

  [[gnu::noinline]] static void sort_arrivals(std::span<Entry> entries) noexcept {
    std::array<Entry, kMaxTaggedTail> scratch;  // written before read
    EntrySort([] {})(entries, scratch.data());
  }

  // Ends the answer at the last of `room` arrivals that its direction meets, and returns those.
  static std::span<Entry> shorten(Direction direction, std::size_t room, std::span<Entry> arrivals,
                                  Answer& answer, Entry* out) noexcept {
    Entry* const end = out + answer.count;
    if (direction == Direction::kForward) {
      answer.last = arrivals[room - 1].position();
      answer.count = static_cast<std::size_t>(std::upper_bound(out, end, arrivals[room - 1]) - out);
      return arrivals.first(room);
    }
    arrivals = arrivals.last(room);
    answer.first = arrivals[0].position();
    Entry* const from = std::lower_bound(out, end, arrivals[0]);
    answer.count = static_cast<std::size_t>(end - from);
    std::memmove(out, from, answer.count * sizeof(Entry));
    return arrivals;
  }

  [[gnu::noinline, gnu::flatten]] void merge_tail(const Request& request, Answer& answer,
                                                  Entry* out) const noexcept {
    std::array<Entry, kMaxTaggedTail> all;  // written before read
    std::span<Entry> found(all.data(),
                           BfeTail(page_).gather(answer.first, answer.last, all.data()));
    if (found.empty()) return;
    if (!ascend(found)) sort_arrivals(found);
    if (const std::size_t room = request.limit + kMaxTail - answer.count; found.size() > room) {
      found = shorten(request.direction, room, found, answer, out);
    }
    merge_arrivals<Entry>(found, out, answer.count);
    answer.count += found.size();
  }

  const std::byte* page_;
  const BfeHead& head_;
};

}  // namespace learned_dict::page
