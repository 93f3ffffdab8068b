// Changing a BFE leaf. All but pack() take a plausible page, and entries in ascending order.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/bfe_leaf.hpp"

namespace learned_dict::page {

struct Patches {
  std::array<Patch, 3> runs{};
  std::size_t count = 0;

  void add(std::size_t offset, std::size_t length) noexcept {
    runs[count++] = {static_cast<std::uint16_t>(offset), static_cast<std::uint16_t>(length)};
  }
};

class BfeWriter {
 public:
  explicit BfeWriter(std::byte* page) noexcept : page_(page), head_(view<BfeHead>(page)) {}

  // The entries must fit: BfeLeaf::bytes_for() is at most kRoom.
  void pack(Fences fences, std::span<const Entry> entries, const Summary& summary) noexcept {
    write(fences, entries, Packing::tightest(summary));
  }

  // Keeps only `entries`, which come from `source`, and reorders them. If packing the tail's
  // entries would widen the others too much, they stay in the tail; so only damage makes this fail.
  bool pack_subset(Fences fences, std::span<Entry> entries, const std::byte* source) noexcept {
    const BfeHead before = view<BfeHead>(source);
    if (const Summary all = Summary::of(entries); BfeLeaf::bytes_for(all) <= BfeLeaf::kRoom) {
      // The half that an ascending run leaves behind has then nothing to log.
      const Packing tightest = Packing::tightest(all);
      const bool keeps = all.count > before.packed * 3U / 4 && before.packing.admits(all) &&
                         before.packing.entry_bits() <= tightest.entry_bits() + 2 &&
                         before.packing.bytes(all.count) + kMinTailBytes <= BfeLeaf::kRoom;
      write(fences, entries, keeps ? before.packing : tightest);
      return true;
    }
    std::array<Entry, kMaxTail> tail{};
    std::size_t tail_size = 0;
    std::size_t packed = 0;
    for (const Entry& entry : entries) {
      (entry.slot < kMaxPacked ? entries[packed++] : tail[tail_size++]) = entry;
    }
    const Summary summary = Summary::of(entries.first(packed));
    if (BfeLeaf::bytes_for(summary) + tail_size * before.tail.bytes > BfeLeaf::kRoom) return false;
    pack(fences, entries.first(packed), summary);
    head_.tail = before.tail;
    set_tail_slots(tail_size);
    for (std::size_t index = 0; index < tail_size; ++index) {
      head_.tail.store(tail_slot(index), tail[index]);
      head_.dead += tail[index].dead;
    }
    return true;
  }

  // Packs the leaf's own entries and new ones, if that leaves room for a useful tail. A packing
  // that stays the same leaves the bytes before the first new entry alone, and so out of the log;
  // a leaf that `grows` at its end is therefore packed for the size it will reach.
  bool fold(std::span<const Entry> entries, bool grows) noexcept {
    const Summary summary = Summary::of(entries);
    if (summary.count > kMaxPacked) return false;
    const Packing tightest = Packing::tightest(summary);
    const Packing roomy = grows ? Packing::tightest(grown(summary)) : tightest;
    for (const Packing packing : {grows ? head_.packing : tightest, roomy, tightest}) {
      if (packing.admits(summary) &&
          packing.bytes(summary.count) + kMinTailBytes <= BfeLeaf::kRoom) {
        write(head_.leaf.fences.get(), entries, packing);
        return true;
      }
    }
    return false;
  }

  // Replaces the tail and the bins from `bin` on with `entries`, if the packing takes them and room
  // for a useful tail is left. None of them is dead, or falls in an earlier bin.
  bool fold_from(std::size_t bin, std::span<const Entry> entries) noexcept {
    const std::size_t count = BfeLeaf(page_).start(bin) + entries.size();
    if (count > kMaxPacked || !head_.packing.admits(Summary::of(entries)) ||
        head_.packing.bytes(count) + kMinTailBytes > BfeLeaf::kRoom) {
      return false;
    }
    std::fill(page_ + head_.leaf.page.hole_end, page_ + kLeafEnd, std::byte{0});
    write_from(bin, entries);
    return true;
  }

  // Adds a live entry to the tail and says which bytes changed: none if it does not fit.
  Patches append(const Entry& entry) noexcept {
    Patches patches;
    const std::size_t used = BfeLeaf(page_).tail_size();
    const SlotFormat format = used == 0 ? tail_format(entry) : head_.tail;
    if (!format.admits(entry)) return patches;
    if (used == 0 || used == head_.tail_slots) {
      // Slots are set aside in batches, so that most inserts log their own slot and nothing else.
      const std::size_t room = (kLeafEnd - head_.leaf.page.hole_start) / format.bytes;
      const std::size_t slots = std::min({used + kTailBatch, kMaxTail, room});
      if (slots <= used) return patches;
      head_.tail = format;
      set_tail_slots(slots);
      const std::size_t from = used == 0 ? offsetof(BfeHead, tail) : offsetof(BfeHead, tail_slots);
      patches.add(from, offsetof(BfeHead, packed) - from);
      patches.add(offsetof(PageHead, hole_end), sizeof(PageHead::hole_end));
    }
    format.store(tail_slot(used), entry);
    patches.add(static_cast<std::size_t>(tail_slot(used) - page_), format.bytes);
    return patches;
  }

  // Takes an entry read from this version of the page.
  void mark_dead(const Entry& entry) noexcept {
    if (entry.slot >= kMaxPacked) {
      std::byte* slot = tail_slot(entry.slot - kMaxPacked);
      head_.dead += head_.tail.load(slot, entry.slot).dead ? 0 : 1;
      head_.tail.mark_dead(slot);
      return;
    }
    std::byte* base = page_ + sizeof(BfeHead);
    const std::size_t bit =
        entry.slot * std::size_t{head_.packing.entry_bits()} + head_.packing.key_bits;
    head_.dead += load_field(base, bit, 1) == 0 ? 1 : 0;
    set_bit(base, bit);
  }

 private:
  static constexpr std::size_t kTailBatch = 16;
  static constexpr std::size_t kMinTailBytes = 256;
  // A narrower slot would not shrink the log record, which is padded to 8 bytes.
  static constexpr unsigned kMinTailSlotBytes = 8;

  // What the summary would be if entries of the same density filled the page.
  static Summary grown(Summary summary) noexcept {
    const std::size_t bytes = std::max<std::size_t>(BfeLeaf::bytes_for(summary), 1);
    const auto stretch = [&](KeyRange& range, std::uint64_t ceiling) {
      const Uint128 span = Uint128{range.span()} * std::max(BfeLeaf::kRoom, bytes) / bytes;
      range.max = static_cast<std::uint64_t>(std::min<Uint128>(range.min + span, ceiling));
    };
    stretch(summary.keys, kMaxOrdered);
    stretch(summary.blocks, block_of(kMaxTid));
    return summary;
  }

  [[nodiscard]] SlotFormat tail_format(const Entry& first) const noexcept {
    Summary summary;
    summary.include(first);
    if (head_.bins == 0 || head_.packed == 0) return SlotFormat::around(summary, kMinTailSlotBytes);
    const Packing& packing = head_.packing;
    const std::uint64_t last_bin = packing.bins().first_key(head_.bins - 1U);
    summary.keys.include(packing.origin);
    summary.keys.include(KeyRange{last_bin, last_bin}.padded(low_mask(packing.key_bits)).max);
    summary.blocks.include(packing.first_block);
    summary.blocks.include(packing.first_block +
                           (low_mask(packing.tid_bits) >> 1) / packing.offsets);
    const SlotFormat anywhere = SlotFormat::around(summary, kMinTailSlotBytes);
    if (anywhere.bytes == kMinTailSlotBytes || first.key < last_bin) return anywhere;

    // Sparse keys that ascend with their rows need room only for what the next tail will hold.
    const Uint128 keys_ahead = Uint128{summary.keys.span()} * kMaxTail / head_.packed;
    return SlotFormat::ahead_of(first, 2 * keys_ahead, 2 * summary.blocks.span() + kMaxTail / 8)
        .value_or(anywhere);
  }

  std::byte* tail_slot(std::size_t index) noexcept {
    return page_ + BfeLeaf(page_).tail_start(index + 1);
  }

  void set_tail_slots(std::size_t slots) noexcept {
    head_.tail_slots = static_cast<std::uint16_t>(slots);
    head_.leaf.page.hole_end = static_cast<std::uint16_t>(BfeLeaf(page_).tail_start(slots));
  }

  void write(Fences fences, std::span<const Entry> entries, const Packing packing) noexcept {
    reset<BfeHead>(page_, Kind::kBfeLeaf);
    head_.leaf.fences.set(fences);
    head_.packing = packing;
    write_from(0, entries);
  }

  // Lays out the bins from `first_bin` on, and leaves no tail.
  void write_from(std::size_t first_bin, std::span<const Entry> entries) noexcept {
    const Packing packing = head_.packing;
    const std::size_t base = BfeLeaf(page_).start(first_bin);
    head_.packed = static_cast<std::uint16_t>(base + entries.size());
    head_.leaf.page.hole_start =
        static_cast<std::uint16_t>(sizeof(BfeHead) + packing.bytes(head_.packed));
    ++head_.leaf.page.version;
    set_tail_slots(0);
    if (entries.empty()) return;

    head_.bins = static_cast<std::uint16_t>(packing.bins().bin(entries.back().key) + 1);
    std::fill(head_.ends.begin() + first_bin, head_.ends.end(), 0);
    std::size_t dead = 0;
    for (std::size_t index = 0; index < entries.size(); ++index) {
      head_.ends[packing.bins().bin(entries[index].key)] = static_cast<std::uint16_t>(index + 1);
      dead += entries[index].dead;
    }
    head_.dead = static_cast<std::uint16_t>(dead);

    std::array<std::uint16_t, kMaxPacked> index_in_slot;  // filled below
    std::size_t first = 0;
    for (std::uint16_t& end : std::span(head_.ends).first(head_.bins).subspan(first_bin)) {
      const std::size_t size = std::max<std::size_t>(end, first) - first;
      const Eytzinger bucket(size);
      for (std::size_t rank = 0; rank < size; ++rank) {
        index_in_slot[first + bucket.slot(rank)] = static_cast<std::uint16_t>(first + rank);
      }
      first += size;
      end = static_cast<std::uint16_t>(base + first);
    }
    FieldWriter out(page_ + sizeof(BfeHead), base * packing.entry_bits());
    for (std::size_t slot = 0; slot < entries.size(); ++slot) {
      packing.put(out, entries[index_in_slot[slot]]);
    }
  }

  std::byte* page_;
  BfeHead& head_;
};

}  // namespace learned_dict::page
