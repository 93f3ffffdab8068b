// Changing a wide BFE leaf. All but pack() take a plausible page, and entries in ascending order.
#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/wide/bfe_leaf.hpp"
#include "learned_dict/page/wide/gap_filler.hpp"

namespace learned_dict::page::wide {

class BfeWriter {
 public:
  BfeWriter(const Layout& layout, std::byte* page) noexcept
      : layout_(layout),
        page_(page),
        head_(view<BfeHead>(page)),
        leaf_(layout, page),
        packer_(layout, page) {}

  // The entries must fit: bfe_bytes_for() is at most bfe_room().
  void pack(const Fences& fences, std::span<const Entry> entries) noexcept {
    pack_if_fitting(fences, entries);
  }

  // Keeps only `entries`, which come from `source`, and reorders them. If packing the tail's
  // entries would widen the others too much, they stay in the tail; so only damage makes this fail.
  bool pack_subset(const Fences& fences, std::span<Entry> entries,
                   const std::byte* source) noexcept {
    const std::optional<SlotMask> mask = BfeLeaf(layout_, source).tail_mask();
    if (keep_codes(fences, entries, source) || pack_if_fitting(fences, entries)) return true;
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

  // Whether all of these that the leaf has not packed come after half of those that it has.
  static bool arrived_late(const BfeHead& head, std::span<const Entry> entries) noexcept {
    return std::ranges::all_of(
        entries.first(std::min<std::size_t>(entries.size(), head.packed / 2U)),
        [](const Entry& entry) { return entry.slot < kMaxPacked; });
  }

  // Packs entries that grow in a known way, and take `tight_bytes` at the least, in codes that
  // later ones will fit, so that those change only a small part of the page. False if no useful
  // tail would be left.
  bool fold_ahead(const Fences& fences, std::span<const Entry> entries, std::size_t tight_bytes,
                  Growth growth) noexcept {
    const std::size_t spare = spare_bytes();
    const auto fitting = [&] {
      return packer_.bytes_for(entries.size()) + spare <= bfe_room(layout_);
    };
    if (tight_bytes + spare > bfe_room(layout_)) return false;
    if (growth == Growth::kVersions || !fitting() || !packer_.admits(entries)) {
      if (!packer_.code_tightly(fences, entries)) return false;
      if (growth == Growth::kVersions) {
        packer_.widen_tids(entries);
      } else {
        packer_.widen(entries, tight_bytes);
      }
      if (!fitting() && !packer_.code_tightly(fences, entries)) return false;
    }
    packer_.write_from({}, entries);
    return true;
  }

  // From where a fold of the tail and `entry` must write, if that is near the end: at a bin whose
  // first entry comes before them all.
  [[nodiscard]] std::optional<BinStart> late_fold_start(const Entry& entry) const noexcept {
    std::size_t bin = packer_.bin_of(entry.row);
    for (const std::byte tag : Bytes(page_ + head_.tags_start(), head_.tail_size())) {
      bin = std::min(bin, std::to_integer<std::size_t>(tag) / 2);
    }
    const std::size_t end = packer_.start_of(bin).slot;
    while (bin > 0 && packer_.start_of(bin).slot == end) --bin;
    const BinStart start = packer_.start_of(bin);
    if (start.slot < head_.packed / 2U || start.slot >= end || end > head_.packed)
      return std::nullopt;
    return start;
  }

  // Replaces the tail and the bins from `start` on with `entries`, if the codes take them. Nothing
  // is dead or gone. A leaf that is nearly full is left to split, which would move them again.
  bool fold_from(BinStart start, std::span<const Entry> entries) noexcept {
    const std::size_t bytes = packer_.bytes_for(start.slot + entries.size());
    if (bytes + spare_bytes() > bfe_room(layout_) ||
        bytes * 100 > bfe_room(layout_) * kNearlyFull || !packer_.admits(entries)) {
      return false;
    }
    packer_.write_from(start, entries);
    return true;
  }

  // The bytes that a fold must leave for the tail, whose slots may be far wider than the entries.
  [[nodiscard]] std::size_t spare_bytes() const noexcept {
    constexpr std::size_t kSlots = 24;
    return std::clamp<std::size_t>(kSlots * (head_.slot_bytes + 1U), kLeastSpareBytes,
                                   kPageBytes / 8) +
           SlotMask::stored_bytes(layout_);
  }

  [[nodiscard]] bool has_spare_room() const noexcept {
    return head_.page.hole_start + spare_bytes() <= head_.page.hole_end &&
           head_.tail_size() <= kMaxTail / 2;
  }

  // Adds a live entry to the tail and says which bytes changed: none if it does not fit.
  Patches append(const Entry& entry) noexcept {
    Patches patches;
    const std::size_t size = head_.tail_size();
    if (size == 0 || !has_room(head_.slot_bytes, size + 1) ||
        !SlotMask::shrink_by_stored(layout_, page_ + leaf_.mask_start(), entry.row,
                                    {page_ + leaf_.slot_start(size), head_.slot_bytes})) {
      return patches;
    }
    head_.page.hole_end = static_cast<std::uint16_t>(leaf_.slot_start(size));
    page_[head_.page.hole_start++] = static_cast<std::byte>(packer_.bin_of(entry.row) << 1);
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
    gone_count -= fill_gaps(gone.data(), gone_count, leaves_tail);
    const std::size_t map_bytes = gone_count > 0 ? bytes_for_bits(head_.packed) : 0;
    const std::size_t tail_size = head_.tail_size() - leaves_tail.count();
    const std::optional<SlotMask> mask = leaf_.tail_mask();
    if ((tail_size > 0 && !mask) ||
        head_.packed_end + map_bytes + tail_bytes(head_.slot_bytes, tail_size) > kLeafEnd) {
      return false;
    }
    // With no entry gone any more, the old map would lie in the hole.
    std::fill_n(page_ + head_.packed_end, leaf_.gone_map().size(), std::byte{0});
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
  static constexpr std::size_t kLeastSpareBytes = 256;

  // False, with the page undefined, if they do not.
  bool pack_if_fitting(const Fences& fences, std::span<const Entry> entries) noexcept {
    if (!packer_.code_tightly(fences, entries)) return false;
    packer_.write_from({}, entries);
    return true;
  }

  // The half that an ascending run leaves behind has next to nothing to log if it keeps its codes.
  bool keep_codes(const Fences& fences, std::span<const Entry> entries,
                  const std::byte* source) noexcept {
    constexpr std::size_t kBitsWasted = 3;
    const BfeHead before = view<BfeHead>(source);
    const std::size_t size = layout_.position_bytes();
    const bool lower_part =
        std::memcmp(source + kFencesStart, fences.low.bytes.data(), size) == 0 &&
        std::memcmp(source + kFencesStart + size, fences.high.bytes.data(), size) > 0;
    if (!lower_part || before.gone() > 0 || entries.size() <= before.packed * 3U / 4 ||
        !arrived_late(before, entries)) {
      return false;
    }
    packer_.copy_codes(fences, source);
    const std::size_t bytes = packer_.bytes_for(entries.size());
    if (bytes + kLeastSpareBytes > bfe_room(layout_) || !packer_.admits(entries) ||
        bytes > bfe_bytes_for(layout_, entries) + entries.size() * kBitsWasted / 8) {
      return false;
    }
    packer_.write_from({}, entries);
    return true;
  }

  // Moves entries of the tail to the places of so many gone ones, and returns how many.
  std::size_t fill_gaps(std::byte* gone, std::size_t gaps,
                        std::bitset<kMaxTail>& leaves_tail) noexcept {
    const std::optional<SlotMask> mask = leaf_.tail_mask();
    if (!mask) return 0;
    GapFiller filler(layout_, page_, gone);
    std::array<std::byte, kMaxRowBytes + 1 + kFieldSlack> memory{};
    std::byte* const row = layout_.start_row(memory.data());
    std::size_t filled = 0;
    for (const Gap gap : {Gap::kOfSameKey, Gap::kAny}) {
      for (std::size_t index = 0; index < head_.tail_size() && filled < gaps; ++index) {
        if (leaves_tail[index]) continue;
        mask->expand(page_ + leaf_.slot_start(index), row);
        const bool dead = test_bit(page_ + head_.tags_start() + index, 0);
        leaves_tail[index] = filler.fill(gap, Entry::of(row, kNoSlot, dead));
        filled += leaves_tail[index] ? 1 : 0;
      }
    }
    return filled;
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
  BfePacker packer_;
};

}  // namespace learned_dict::page::wide
