// Reading a wide BFE leaf: buckets of coded entries in Eytzinger order, and a short tail. An entry
// of the tail has a tag, which is the bin that it falls in and then its dead flag.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <utility>

#include "learned_dict/core/eytzinger.hpp"
#include "learned_dict/page/common/prefetch.hpp"
#include "learned_dict/page/common/tags.hpp"
#include "learned_dict/page/wide/coding.hpp"
#include "learned_dict/page/wide/slot_mask.hpp"

namespace learned_dict::page::wide {

class BfeLeaf {
 public:
  BfeLeaf(const Layout& layout, const std::byte* page) noexcept
      : layout_(layout), page_(page), head_(view<BfeHead>(page)) {}

  // Whether the header keeps every read inside the page. All else here relies on it.
  [[nodiscard]] bool plausible() const noexcept {
    if (head_.bin_bits > BfeHead::kMaxBinBits || head_.tid.bits > kTidBits ||
        head_.tid.offsets < 2 || head_.packed > kMaxPacked || head_.gone() > head_.packed) {
      return false;
    }
    std::size_t ordered_bits = head_.tid.bits;
    std::size_t bits = ordered_bits + 1;
    std::size_t start = BfeHead::dictionaries_start(layout_) + head_.bins() * sizeof(std::uint16_t);
    const std::byte* codes = page_ + BfeHead::codes_start(layout_);
    for (std::size_t at = 0; at < layout_.fields().size(); ++at) {
      const auto code = view<FieldCode>(codes + at * sizeof(FieldCode));
      const std::size_t width = layout_.fields()[at].width;
      if (code.bits > 8 * width || (code.values > 0 && code.bits != bits_for(code.values - 1U))) {
        return false;
      }
      ordered_bits += at < layout_.key_fields() ? code.bits : 0;
      bits += code.bits;
      start += code.values * width;
    }
    const std::size_t tail = head_.tail_size();
    return head_.bin_bits <= ordered_bits && head_.packed_start == start &&
           head_.packed_end == start + bytes_for_bits(head_.packed * (bits - head_.bin_bits)) &&
           tail <= kMaxTail && (tail == 0) == (head_.slot_bytes == 0) &&
           head_.dead + head_.gone() <= head_.packed + tail &&
           has_hole(head_.page, head_.page.hole_start,
                    tail == 0 ? kLeafEnd : slot_start(tail - 1)) &&
           end_of(head_.bins() - 1) == head_.packed;
  }

  // With the gone ones.
  [[nodiscard]] std::size_t size() const noexcept { return head_.packed + head_.tail_size(); }
  [[nodiscard]] std::size_t dead() const noexcept { return head_.dead; }
  [[nodiscard]] static std::size_t first_recent_slot() noexcept { return kMaxPacked; }
  [[nodiscard]] Bytes gone_map() const noexcept {
    return {page_ + head_.packed_end, page_ + head_.tags_start()};
  }

  [[nodiscard]] std::size_t mask_start() const noexcept {
    return kLeafEnd - SlotMask::stored_bytes(layout_);
  }
  [[nodiscard]] std::size_t slot_start(std::size_t index) const noexcept {
    return mask_start() - (index + 1) * head_.slot_bytes;
  }

  // Nothing if the leaf has no tail, or is damaged.
  [[nodiscard]] std::optional<SlotMask> tail_mask() const noexcept {
    const SlotMask mask = SlotMask::load(layout_, page_ + mask_start());
    if (head_.slot_bytes == 0 || mask.slot_bytes() != head_.slot_bytes) return std::nullopt;
    return mask;
  }

  Answer collect(const Request& request, Room out) const noexcept {
    const Coding coding(layout_, page_);
    Answer answer{0, request.first, request.last, false};
    const bool one_key = ends_with_first_key(request);
    const CodeBound low = coding.bound(request.first, false);
    const CodeBound high = one_key ? coding.past_key(low) : coding.bound(request.last, true);
    const std::size_t low_bin = coding.bin(low);
    const std::size_t high_bin = coding.bin(high);
    if (!sound(low_bin) || !sound(high_bin)) return answer;
    prefetch_bucket(coding, low_bin);
    if (high_bin != low_bin) prefetch_bucket(coding, high_bin);
    const bool one_bucket = one_key && high_bin == low_bin;
    std::size_t from = rank_of(coding, low, low_bin);
    const std::size_t to =
        one_bucket ? rank_near(coding, high, low_bin, from) : rank_of(coding, high, high_bin);
    if (from > to) return answer;

    const bool forward = request.direction == Direction::kForward;
    const std::size_t count = std::min(to - from, request.limit);
    const bool cut_short = count < to - from;
    if (!forward) from = to - count;
    if (one_bucket && count == 1 && !cut_short) {
      // The two searches have compared this entry, so it has the key.
      coding.decode_with_key(packed(), site_of(low_bin, from), request.first, out);
    } else if (!unpack(coding, low_bin, from, count, out)) {
      return answer;
    }
    answer.count = count;
    answer.intact = true;
    if (cut_short && forward) answer.last = out.entries[count - 1].position();
    if (cut_short && !forward) answer.first = out.entries[0].position();
    if (head_.gone() > 0) leave_out_gone(answer, out);
    if (head_.slot_bytes > 0) merge_tail(low_bin, high_bin, answer, out);
    return answer;
  }

  // Whether each entry of the tail would be found by its tag.
  [[nodiscard]] bool binned_rightly(std::span<const Entry> entries) const noexcept {
    const Coding coding(layout_, page_);
    return std::all_of(entries.begin(), entries.end(), [&](const Entry& entry) {
      return entry.slot < kMaxPacked ||
             page_[head_.tags_start() + entry.slot - kMaxPacked] == tag_for(coding, entry);
    });
  }

  static std::byte tag_for(const Coding& coding, const Entry& entry) noexcept {
    return static_cast<std::byte>(coding.bin_of(entry.row) << 1 | entry.dead);
  }

 private:
  [[nodiscard]] std::size_t end_of(std::size_t bin) const noexcept {
    std::uint16_t end = 0;
    std::memcpy(&end, page_ + head_.ends_start() + bin * sizeof end, sizeof end);
    return end;
  }
  [[nodiscard]] std::size_t start_of(std::size_t bin) const noexcept {
    return bin == 0 ? 0 : end_of(bin - 1);
  }
  [[nodiscard]] bool sound(std::size_t bin) const noexcept {
    return bin < head_.bins() && start_of(bin) <= end_of(bin) && end_of(bin) <= head_.packed;
  }
  [[nodiscard]] const std::byte* packed() const noexcept { return page_ + head_.packed_start; }

  void prefetch_bucket(const Coding& coding, std::size_t bin) const noexcept {
    const std::size_t bits = (end_of(bin) - start_of(bin)) * coding.entry_bits();
    prefetch(packed() + start_of(bin) * coding.entry_bits() / 8,
             std::min<std::size_t>(bits / 8 + kFieldSlack, 1024));
  }

  [[nodiscard, gnu::noinline, gnu::flatten]] std::size_t rank_of(const Coding& coding,
                                                                 const CodeBound& bound,
                                                                 std::size_t bin) const noexcept {
    const std::size_t first = start_of(bin);
    const std::size_t bits = coding.entry_bits();
    const auto comes_before = coding.comes_before(packed(), bound);
    return first + Eytzinger(end_of(bin) - first).count_below([&](std::size_t slot) {
      return comes_before((first + slot) * bits);
    });
  }

  // The same for a bound that is seldom more than one entry past `from`.
  [[nodiscard, gnu::flatten]] std::size_t rank_near(const Coding& coding, const CodeBound& bound,
                                                    std::size_t bin,
                                                    std::size_t from) const noexcept {
    const auto comes_before = coding.comes_before(packed(), bound);
    for (std::size_t rank = from; rank < from + 2; ++rank) {
      if (rank == end_of(bin) || !comes_before(site_of(bin, rank).slot * coding.entry_bits())) {
        return rank;
      }
    }
    return rank_of(coding, bound, bin);
  }

  [[nodiscard]] Site site_of(std::size_t bin, std::size_t rank) const noexcept {
    const std::size_t first = start_of(bin);
    return {static_cast<std::uint16_t>(first + Eytzinger(end_of(bin) - first).slot(rank - first)),
            static_cast<std::uint8_t>(bin)};
  }

  [[nodiscard]] bool ends_with_first_key(const Request& request) const noexcept {
    const std::byte* last = request.last.bytes.data();
    return load_big(last + layout_.key_bytes(), kTidBytes) == kMaxTid &&
           std::is_eq(compare_bytes(request.first.bytes.data(), last, layout_.key_bytes()));
  }

  bool unpack(const Coding& coding, std::size_t bin, std::size_t rank, std::size_t count,
              Room out) const noexcept {
    if (count == 0) return true;
    const std::size_t end = rank + count;
    const std::size_t bits = coding.entry_bits();
    if (count > 8) prefetch(packed() + rank * bits / 8, count * bits / 8 + kFieldSlack);
    std::array<Site, kMaxPacked> sites;  // only `count` are read
    for (Site* site = sites.data(); rank < end; ++bin) {
      if (!sound(bin) || rank < start_of(bin)) return false;
      const std::size_t first = start_of(bin);
      const std::size_t stop = std::min(end, end_of(bin));
      const Eytzinger bucket(end_of(bin) - first);
      for (; rank < stop; ++rank) {
        *site++ = {static_cast<std::uint16_t>(first + bucket.slot(rank - first)),
                   static_cast<std::uint8_t>(bin)};
      }
    }
    coding.decode(packed(), {sites.data(), count}, out);
    return true;
  }

  void leave_out_gone(Answer& answer, Room out) const noexcept {
    const std::span<const Entry> found(out.entries, answer.count);
    std::size_t kept = 0;
    for (std::size_t at = 0; at < found.size(); ++at) {
      Entry entry = found[at];
      if (entry.dead && test_bit(gone_map().data(), entry.slot)) {
        answer.intact &= lies_in_order(found, at);
        continue;
      }
      std::byte* row = out.rows + kept * layout_.stride() + 1;
      std::memmove(row, std::exchange(entry.row, row), layout_.row_bytes());
      out.entries[kept++] = entry;
    }
    answer.count = kept;
  }

  void merge_tail(std::size_t low_bin, std::size_t high_bin, Answer& answer,
                  Room out) const noexcept {
    std::array<Entry, kMaxTail> found;  // only `count` are read
    std::size_t count = 0;
    std::optional<SlotMask> mask;
    const Bytes tags(page_ + head_.tags_start(), head_.tail_size());
    search_tags(
        tags, static_cast<std::uint8_t>(2 * low_bin), static_cast<std::uint8_t>(2 * high_bin + 1),
        [&](std::size_t index) {
          if (!mask) mask = tail_mask();
          answer.intact &= mask.has_value();
          if (!mask) return;
          std::byte* row = layout_.start_row(out.rows + (answer.count + count) * layout_.stride());
          mask->expand(page_ + slot_start(index), row);
          found[count] = Entry::of(row, kMaxPacked + index, test_bit(&tags[index], 0));
          if (!lies_before(found[count], answer.first) && !lies_after(found[count], answer.last))
            ++count;
        });
    const std::span<Entry> arrivals(found.data(), count);
    if (!std::is_sorted(arrivals.begin(), arrivals.end()))
      std::sort(arrivals.begin(), arrivals.end());
    merge_arrivals<Entry>(arrivals, out.entries, answer.count);
    answer.count += count;
  }

  const Layout& layout_;
  const std::byte* page_;
  const BfeHead& head_;
};

}  // namespace learned_dict::page::wide
