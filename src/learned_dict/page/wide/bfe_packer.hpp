// Choosing the codes of a wide BFE leaf, and writing its packed entries in them.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <utility>

#include "learned_dict/core/eytzinger.hpp"
#include "learned_dict/page/wide/bfe_size.hpp"
#include "learned_dict/page/wide/coding.hpp"

namespace learned_dict::page::wide {

struct BinStart {
  std::size_t bin = 0;
  std::size_t slot = 0;
};

// A page whose codes have been set is not a leaf until write_from() has filled it. Entries are in
// ascending order.
class BfePacker {
 public:
  BfePacker(const Layout& layout, std::byte* page) noexcept
      : layout_(layout), page_(page), head_(view<BfeHead>(page)) {}

  // Starts the page over with the smallest codes for the entries, and says whether they fit.
  [[gnu::flatten]] bool code_tightly(const Fences& fences,
                                     std::span<const Entry> entries) noexcept {
    reset<BfeHead>(page_, Kind::kBfeLeaf);
    store_fences(layout_, page_, fences);
    std::size_t end = BfeHead::dictionaries_start(layout_);
    BfeSize size{};
    for (std::size_t at = 0; at < layout_.fields().size(); ++at) {
      const Field field = layout_.fields()[at];
      FieldSurvey survey(field);
      survey.include(entries);
      size.add(survey, at < layout_.key_fields());
      store_big(least_row() + field.offset, field.width, survey.least());
      const FieldCode code = code_of(at) = survey.code();
      if (code.values == 0) continue;
      if (end + std::size_t{code.values} * field.width > kLeafEnd) return false;
      for (const std::uint64_t value : survey.dictionary()) {
        store_big_over(page_ + std::exchange(end, end + field.width), field.width, value);
      }
    }
    TidSurvey tids;
    tids.include(entries);
    size.add(tids, entries.size());
    head_.tid = tids.code();
    set_bins(size.bin_bits(entries.size()), end);
    return size.bytes(entries.size()) <= bfe_room(layout_);
  }

  // Starts the page over with the codes of a plausible leaf, which may be this one.
  void copy_codes(const Fences& fences, const std::byte* source) noexcept {
    std::memmove(page_ + sizeof(PageHead), source + sizeof(PageHead),
                 view<BfeHead>(source).packed_start - sizeof(PageHead));
    head_.page.kind = Kind::kBfeLeaf;
    store_fences(layout_, page_, fences);
  }

  // Stretches the tight codes of entries that take `bytes` to those of a full leaf that goes on as
  // they began. A dictionary cannot foresee its values, so a leaf with one is left as it is.
  void widen(std::span<const Entry> entries, std::size_t bytes) noexcept {
    if (has_dictionary()) return;
    const std::size_t full = std::min(kMaxPacked, entries.size() * bfe_room(layout_) / bytes);
    const auto stretched = [&](std::uint64_t span, unsigned most_bits) {
      const Uint128 more = (Uint128{span} + 1) * full / entries.size() - 1;
      return static_cast<std::uint64_t>(std::min<Uint128>(more, low_mask(most_bits)));
    };
    unsigned ordered_bits = 0;
    for (std::size_t at = 0; at < layout_.fields().size(); ++at) {
      const Field field = layout_.fields()[at];
      FieldCode& code = code_of(at);
      const KeyRange range = range_of(field, entries);
      if (range.span() > 0 && field.of(entries.back().row) == range.max &&
          field.of(entries.front().row) == range.min) {
        code.bits = static_cast<std::uint8_t>(bits_for(stretched(range.span(), 8U * field.width)));
      } else if (range.span() > 0) {
        store_big(least_row() + field.offset, field.width, least_around(range, code.bits));
      }
      ordered_bits += at < layout_.key_fields() ? code.bits : 0;
    }
    const KeyRange blocks = blocks_of(entries);
    // Only a table page that has been filled shows how many rows one takes.
    if (blocks.span() == 0) head_.tid.offsets = std::max(head_.tid.offsets, kMaxHeapOffset);
    const std::uint64_t span = stretched(blocks.span(), 32);
    head_.tid.bits = static_cast<std::uint8_t>(bits_for((span + 1) * head_.tid.offsets - 1));
    set_bins(BfeSize{0, ordered_bits + head_.tid.bits}.bin_bits(full), head_.ends_start());
  }

  // Stretches the tight code of the TIDs to rows that move about a table that grows.
  void widen_tids(std::span<const Entry> entries) noexcept {
    const std::uint64_t last =
        std::min<std::uint64_t>(blocks_of(entries).max * 5 / 4, block_of(kMaxTid));
    const std::uint16_t offsets = std::max(head_.tid.offsets, kMaxHeapOffset);
    head_.tid = {0, offsets, static_cast<std::uint8_t>(bits_for((last + 1) * offsets - 1)), 0};
  }

  // What so many entries take of bfe_room() in the page's codes.
  [[nodiscard]] std::size_t bytes_for(std::size_t count) const noexcept {
    if (count > kMaxPacked) return kNeverFits;
    return head_.packed_start - BfeHead::dictionaries_start(layout_) +
           bytes_for_bits(count * Coding(layout_, page_).entry_bits());
  }

  // Whether the page has codes for all these entries.
  [[nodiscard]] bool admits(std::span<const Entry> entries) const noexcept {
    const std::byte* dictionary = page_ + BfeHead::dictionaries_start(layout_);
    for (std::size_t at = 0; at < layout_.fields().size(); ++at) {
      const Field field = layout_.fields()[at];
      const FieldCode code = code_of(at);
      if (code.values > 0) {
        if (!lists_all(dictionary, code.values, field, entries)) return false;
        dictionary += std::size_t{code.values} * field.width;
        continue;
      }
      const KeyRange range = range_of(field, entries);
      const std::uint64_t least = field.of(least_row());
      if (!range.empty() && (range.min < least || range.max - least > low_mask(code.bits))) {
        return false;
      }
    }
    return std::ranges::all_of(entries, [code = head_.tid](const Entry& entry) {
      const std::uint64_t block = block_of(entry.tid);
      const std::uint64_t offset = offset_of(entry.tid);
      return block >= code.first_block && offset >= 1 && offset <= code.offsets &&
             (block - code.first_block) * code.offsets + offset - 1 <= low_mask(code.bits);
    });
  }

  // Coding::bin_of(), without working out the whole coding if the first field that varies decides.
  [[nodiscard]] std::size_t bin_of(const std::byte* row) const noexcept {
    for (std::size_t at = 0; at < layout_.key_fields(); ++at) {
      const Field field = layout_.fields()[at];
      const FieldCode code = code_of(at);
      const std::uint64_t value = field.of(row);
      const std::uint64_t least = field.of(least_row());
      if (code.values > 0 || field.absent_from(row) || value < least ||
          value - least > low_mask(code.bits)) {
        break;
      }
      if (code.bits == 0) continue;
      if (code.bits < head_.bin_bits || head_.bin_bits == 0) break;
      return (value - least) >> (code.bits - head_.bin_bits);
    }
    return Coding(layout_, page_).bin_of(row);
  }

  [[nodiscard]] BinStart start_of(std::size_t bin) const noexcept {
    std::uint16_t slot = 0;
    if (bin > 0) std::memcpy(&slot, stored_end(bin - 1), sizeof slot);
    return {bin, slot};
  }

  // Lays out the bins from `start` on, and leaves no tail. The codes reach the entries, which fit,
  // and no earlier one is dead or gone.
  void write_from(BinStart start, std::span<const Entry> entries) noexcept {
    const std::size_t count = start.slot + entries.size();
    assert(bytes_for(count) <= bfe_room(layout_));
    const Coding coding(layout_, page_);
    head_.packed = static_cast<std::uint16_t>(count);
    head_.packed_end = static_cast<std::uint16_t>(head_.packed_start +
                                                  bytes_for_bits(count * coding.entry_bits()));
    head_.slot_bytes = 0;
    head_.page.form = {};
    head_.page.hole_start = head_.packed_end;
    head_.page.hole_end = kLeafEnd;
    ++head_.page.version;
    head_.dead = static_cast<std::uint16_t>(
        std::ranges::count_if(entries, [](const Entry& entry) { return entry.dead; }));

    std::array<Site, kMaxPacked> sites;  // one for each entry
    coding.find_bins(entries, sites.data());
    for (std::size_t bin = start.bin, first = 0; bin < head_.bins(); ++bin) {
      std::size_t end = first;
      while (end < entries.size() && sites[end].bin <= bin) ++end;
      const Eytzinger bucket(end - first);
      for (std::size_t at = first; at < end; ++at) {
        sites[at].slot = static_cast<std::uint16_t>(first + bucket.slot(at - first));
      }
      const auto stored = static_cast<std::uint16_t>(start.slot + (first = end));
      std::memcpy(stored_end(bin), &stored, sizeof stored);
    }
    std::byte* const packed = page_ + head_.packed_start;
    if (start.slot == 0) {
      coding.encode(entries, sites.data(), packed);
    } else {
      std::array<std::byte, kPageBytes + kFieldSlack> late;  // written before read
      coding.encode(entries, sites.data(), late.data());
      copy_bits(late.data(), entries.size() * coding.entry_bits(), packed,
                start.slot * coding.entry_bits());
    }
    std::fill(page_ + head_.packed_end, page_ + kPageBytes, std::byte{0});
  }

 private:
  // Over all that follows bit `at` of `out`, and up to kFieldSlack bytes past the end.
  static void copy_bits(const std::byte* from, std::size_t count, std::byte* out,
                        std::size_t at) noexcept {
    BitWriter writer(out + at / 8);
    writer.put(read_bits(out + at / 8, 0, at % 8), at % 8);
    for (std::size_t done = 0; done < count; done += 64) {
      const auto bits = static_cast<unsigned>(std::min<std::size_t>(count - done, 64));
      writer.put(load_big(from + done / 8, 8) >> (64 - bits), bits);
    }
    writer.finish();
  }

  static KeyRange range_of(Field field, std::span<const Entry> entries) noexcept {
    KeyRange range;
    for (const Entry& entry : entries) {
      if (!field.absent_from(entry.row)) range.include(field.of(entry.row));
    }
    return range;
  }

  static KeyRange blocks_of(std::span<const Entry> entries) noexcept {
    KeyRange blocks;
    for (const Entry& entry : entries) blocks.include(block_of(entry.tid));
    return blocks;
  }

  static bool lists_all(const std::byte* dictionary, std::size_t values, Field field,
                        std::span<const Entry> entries) noexcept {
    const auto word = [&](std::size_t code) {
      return load_big(dictionary + code * field.width, field.width);
    };
    return std::ranges::all_of(entries, [&](const Entry& entry) {
      const std::uint64_t value = field.of(entry.row);
      std::size_t code = 0;
      for (std::size_t count = values; count > 1; count -= count / 2) {
        code += word(code + count / 2) <= value ? count / 2 : 0;
      }
      return word(code) == value || field.absent_from(entry.row);
    });
  }

  // For values in no order: random bits fill an aligned range, and others get room on both sides.
  static std::uint64_t least_around(KeyRange range, unsigned bits) noexcept {
    if ((range.min ^ range.max) <= low_mask(bits)) return range.min & ~low_mask(bits);
    return range.padded((low_mask(bits) - range.span()) / 2).min;
  }

  [[nodiscard]] std::byte* least_row() const noexcept {
    return page_ + fences_end(layout_.position_bytes());
  }
  [[nodiscard]] FieldCode& code_of(std::size_t field) const noexcept {
    return view<FieldCode>(page_ + BfeHead::codes_start(layout_) + field * sizeof(FieldCode));
  }
  [[nodiscard]] std::byte* stored_end(std::size_t bin) const noexcept {
    return page_ + head_.ends_start() + bin * sizeof(std::uint16_t);
  }
  [[nodiscard]] bool has_dictionary() const noexcept {
    return head_.ends_start() != BfeHead::dictionaries_start(layout_);
  }

  void set_bins(unsigned bits, std::size_t ends_start) noexcept {
    head_.bin_bits = static_cast<std::uint16_t>(bits);
    head_.packed_start =
        static_cast<std::uint16_t>(ends_start + head_.bins() * sizeof(std::uint16_t));
  }

  const Layout& layout_;
  std::byte* page_;
  BfeHead& head_;
};

}  // namespace learned_dict::page::wide
