// Changing a wide BFE leaf. All but pack() take a plausible page, and entries in ascending order.
#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/wide_leaves/bfe_leaf.hpp"
#include "learned_dict/page/wide_leaves/bfe_size.hpp"

namespace learned_dict::page::wide {

class BfeWriter {
 public:
  BfeWriter(const Layout& layout, std::byte* page) noexcept
      : layout_(layout), page_(page), head_(view<BfeHead>(page)), leaf_(layout, page) {}

  // The entries must fit: bfe_bytes_for() is at most bfe_room().
  void pack(const Fences& fences, std::span<const Entry> entries) noexcept {
    pack_if_fitting(fences, entries);
  }

  // Keeps only `entries`, which come from `source`, and reorders them. If packing the tail's
  // entries would widen the others too much, they stay in the tail; so only damage makes this fail.
  bool pack_subset(const Fences& fences, std::span<Entry> entries,
                   const std::byte* source) noexcept {
    const std::optional<SlotMask> mask = BfeLeaf(layout_, source).tail_mask();
    if (pack_if_fitting(fences, entries)) return true;
    std::array<Entry, kMaxTail> tail;  // written before read
    std::size_t tail_size = 0;
    std::size_t packed = 0;
    for (const Entry& entry : entries) {
      (entry.slot < kMaxPacked ? entries[packed++] : tail[tail_size++]) = entry;
    }
    if (!mask || !pack_if_fitting(fences, entries.first(packed)) ||
        !has_room(mask->slot_bytes(), tail_size)) {
      return false;
    }
    const Coding coding(layout_, page_);
    set_mask(*mask);
    for (const Entry& entry : std::span(tail).first(tail_size)) {
      push(*mask, entry.row, BfeLeaf::tag_for(coding, entry));
      head_.dead += entry.dead;
    }
    return true;
  }

  // The bytes that a fold must leave for the tail, whose slots may be far wider than the entries.
  [[nodiscard]] std::size_t spare_bytes() const noexcept {
    constexpr std::size_t kSlots = 24;
    return std::clamp<std::size_t>(kSlots * (head_.slot_bytes + 1U), 256, kPageBytes / 8) +
           SlotMask::stored_bytes(layout_);
  }

  [[nodiscard]] bool has_spare_room() const noexcept {
    return head_.page.hole_start + spare_bytes() <= head_.page.hole_end &&
           head_.tail_size() <= kMaxTail / 2;
  }

  // Adds a live entry to the tail and says which bytes changed: none if it does not fit.
  Patches append(const Entry& entry) noexcept {
    Patches patches;
    const std::optional<SlotMask> mask = leaf_.tail_mask();
    if (!mask || !mask->admits(entry.row) || !has_room(head_.slot_bytes, head_.tail_size() + 1)) {
      return patches;
    }
    push(*mask, entry.row, BfeLeaf::tag_for(Coding(layout_, page_), entry));
    patches.add(offsetof(PageHead, hole_start), 2 * sizeof(PageHead::hole_start));
    patches.add(head_.page.hole_start - 1U, 1);
    patches.add(head_.page.hole_end, head_.slot_bytes);
    return patches;
  }

  // Starts a tail, or widens its slots, so that it takes a live entry; if there is room.
  bool append_widening(const Entry& entry) noexcept {
    const std::optional<SlotMask> old = leaf_.tail_mask();
    if (!old && head_.slot_bytes > 0) return false;
    const Coding coding(layout_, page_);
    SlotMask mask = old ? *old : first_mask(coding, entry);
    mask.include_row(entry.row);
    if (!has_room(mask.slot_bytes(), head_.tail_size() + 1)) return false;
    rewrite_tail(mask, head_.gone(), [](std::size_t) { return true; });
    set_mask(mask);
    push(mask, entry.row, BfeLeaf::tag_for(coding, entry));
    return true;
  }

  // Takes entries read from this version of a page that unpacks. False, with the page undefined, if
  // it must be laid out anew instead.
  [[nodiscard]] bool remove(std::span<const Entry> entries) noexcept {
    std::array<std::byte, kMaxPacked / 8> gone{};
    std::copy(leaf_.gone_map().begin(), leaf_.gone_map().end(), gone.begin());
    std::size_t gone_count = head_.gone();
    std::bitset<kMaxTail> leaves_tail;
    const Coding coding(layout_, page_);
    for (const Entry& entry : entries) {
      head_.dead -= flag(coding, entry.slot) ? 0 : 1;
      if (entry.slot >= kMaxPacked) {
        leaves_tail[entry.slot - kMaxPacked] = true;
      } else {
        set_bit(gone.data(), entry.slot);
        ++gone_count;
      }
    }
    const std::size_t map_bytes = gone_count > 0 ? bytes_for_bits(head_.packed) : 0;
    const std::size_t tail_size = head_.tail_size() - leaves_tail.count();
    const std::optional<SlotMask> mask = leaf_.tail_mask();
    if ((tail_size > 0 && !mask) ||
        head_.packed_end + map_bytes + tail_bytes(head_.slot_bytes, tail_size) > kLeafEnd) {
      return false;
    }
    rewrite_tail(mask, gone_count, [&](std::size_t index) { return !leaves_tail[index]; });
    std::copy_n(gone.begin(), map_bytes, page_ + head_.packed_end);
    ++head_.page.version;
    return true;
  }

  // Takes an entry read from this version of the page.
  void mark_dead(const Entry& entry) noexcept {
    head_.dead += flag(Coding(layout_, page_), entry.slot) ? 1 : 0;
  }

 private:
  // False, with the page undefined, if they do not.
  bool pack_if_fitting(const Fences& fences, std::span<const Entry> entries) noexcept {
    reset<BfeHead>(page_, Kind::kBfeLeaf);
    store_fences(layout_, page_, fences);
    if (!write_codes(entries)) return false;
    const Coding coding(layout_, page_);
    head_.packed = static_cast<std::uint16_t>(entries.size());
    head_.packed_end = static_cast<std::uint16_t>(
        head_.packed_start + bytes_for_bits(entries.size() * coding.entry_bits()));
    head_.page.hole_start = head_.packed_end;
    head_.page.hole_end = kLeafEnd;
    head_.dead = static_cast<std::uint16_t>(
        std::ranges::count_if(entries, [](const Entry& entry) { return entry.dead; }));

    std::array<Site, kMaxPacked> sites;  // one for each entry
    coding.find_bins(entries, sites.data());
    for (std::size_t bin = 0, first = 0; bin < head_.bins(); ++bin) {
      std::size_t end = first;
      while (end < entries.size() && sites[end].bin <= bin) ++end;
      const Eytzinger bucket(end - first);
      for (std::size_t at = first; at < end; ++at) {
        sites[at].slot = static_cast<std::uint16_t>(first + bucket.slot(at - first));
      }
      const auto stored = static_cast<std::uint16_t>(first = end);
      std::memcpy(page_ + head_.ends_start() + bin * sizeof stored, &stored, sizeof stored);
    }
    coding.encode(entries, sites.data(), page_ + head_.packed_start);
    return true;
  }

  // Says whether the entries fit.
  [[gnu::flatten]] bool write_codes(std::span<const Entry> entries) noexcept {
    std::byte* codes = page_ + BfeHead::codes_start(layout_);
    std::size_t end = BfeHead::dictionaries_start(layout_);
    BfeSize size{};
    for (std::size_t at = 0; at < layout_.fields().size(); ++at) {
      const Field field = layout_.fields()[at];
      FieldSurvey survey(field);
      survey.include(entries);
      size.add(survey, at < layout_.key_fields());
      store_big(codes - layout_.row_bytes() + field.offset, field.width, survey.least());
      const FieldCode code = view<FieldCode>(codes + at * sizeof(FieldCode)) = survey.code();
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
    head_.bin_bits = static_cast<std::uint16_t>(size.bin_bits(entries.size()));
    head_.packed_start = static_cast<std::uint16_t>(end + head_.bins() * sizeof(std::uint16_t));
    return size.bytes(entries.size()) <= bfe_room(layout_);
  }

  // Sets the dead flag, and says whether it was clear.
  bool flag(const Coding& coding, std::size_t slot) noexcept {
    // Packed bits count from the top of each byte.
    const std::size_t bit =
        slot >= kMaxPacked
            ? 8 * (head_.tags_start() + slot - kMaxPacked)
            : 8U * head_.packed_start + ((slot * coding.entry_bits() + coding.compared_bits()) ^ 7);
    const bool was_clear = !test_bit(page_, bit);
    set_bit(page_, bit);
    return was_clear;
  }

  // Expects the next entries to vary as the packed ones do.
  [[nodiscard]] SlotMask first_mask(const Coding& coding, const Entry& entry) const noexcept {
    SlotMask mask = SlotMask::around(layout_, entry.row);
    for (std::size_t at = 0; at < layout_.fields().size(); ++at) {
      const Field field = layout_.fields()[at];
      if (coding.code(at).values > 0) continue;
      mask.include_last(field.offset + field.width, bytes_for_bits(coding.code(at).bits));
    }
    return mask;
  }

  [[nodiscard]] std::size_t tail_bytes(std::size_t slot_bytes, std::size_t count) const noexcept {
    return count == 0 ? 0 : SlotMask::stored_bytes(layout_) + count * (slot_bytes + 1);
  }

  [[nodiscard]] bool has_room(std::size_t slot_bytes, std::size_t count) const noexcept {
    return count <= kMaxTail && head_.tags_start() + tail_bytes(slot_bytes, count) <= kLeafEnd;
  }

  void set_mask(const SlotMask& mask) noexcept {
    mask.store(page_ + leaf_.mask_start());
    head_.slot_bytes = static_cast<std::uint16_t>(mask.slot_bytes());
  }

  void push(const SlotMask& mask, const std::byte* row, std::byte tag) noexcept {
    assert(has_room(mask.slot_bytes(), head_.tail_size() + 1));
    head_.page.hole_end = static_cast<std::uint16_t>(leaf_.slot_start(head_.tail_size()));
    mask.shrink(row, page_ + head_.page.hole_end);
    page_[head_.page.hole_start++] = tag;
  }

  // Writes the entries of the tail for which keeps(index) holds again, behind a map for so many
  // gone ones. They fit, and `mask` admits them.
  template <class Keeps>
  void rewrite_tail(const std::optional<SlotMask>& mask, std::size_t gone, Keeps keeps) noexcept {
    alignas(BfeHead) std::array<std::byte, kPageBytes> before;
    const std::size_t tail_start = head_.tags_start();
    std::memcpy(before.data(), page_, sizeof(BfeHead));
    std::memcpy(&before[tail_start], page_ + tail_start, kPageBytes - tail_start);
    const BfeLeaf old(layout_, before.data());
    const std::optional<SlotMask> old_mask = old.tail_mask();
    const Bytes tags(before.data() + head_.tags_start(), head_.tail_size());

    std::fill(page_ + head_.tags_start(), page_ + kLeafEnd, std::byte{0});
    head_.page.form.gone = static_cast<std::uint16_t>(gone);
    head_.page.hole_start = static_cast<std::uint16_t>(head_.tags_start());
    head_.page.hole_end = kLeafEnd;
    head_.slot_bytes = 0;
    std::array<std::byte, kMaxRowBytes> row;
    for (std::size_t index = 0; index < tags.size() && mask && old_mask; ++index) {
      if (!keeps(index)) continue;
      if (head_.slot_bytes == 0) set_mask(*mask);
      old_mask->expand(before.data() + old.slot_start(index), row.data());
      push(*mask, row.data(), tags[index]);
    }
  }

  const Layout& layout_;
  std::byte* page_;
  BfeHead& head_;
  BfeLeaf leaf_;
};

}  // namespace learned_dict::page::wide
