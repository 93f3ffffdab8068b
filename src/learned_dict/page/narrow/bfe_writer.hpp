// Changing a BFE leaf. All but pack() take a plausible page, and entries in ascending order.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/narrow/bfe_remover.hpp"

namespace learned_dict::page {

class BfeWriter {
 public:
  explicit BfeWriter(std::byte* page) noexcept : page_(page), head_(view<BfeHead>(page)) {}

  // The entries must fit: BfeLeaf::bytes_for() is at most kRoom.
  void pack(Fences fences, std::span<const Entry> entries) noexcept {
    write(fences, entries, Packing::tightest(Summary::of(entries)));
  }

  // Keeps only `entries`, which come from `source`, and reorders them. If packing the tail's
  // entries would widen the others too much, they stay in the tail; so only damage makes this fail.
  bool pack_subset(Fences fences, std::span<Entry> entries, const std::byte* source) noexcept {
    const BfeHead before = view<BfeHead>(source);
    const Summary all = Summary::of(entries);
    // The lower half of a split has next to nothing to log if it stays as it lies.
    const bool lower_half = fences.low == before.leaf.fences.low.get() &&
                            fences.high < before.leaf.fences.high.get() && before.gone() == 0;
    const bool stays = lower_half && before.tagged() && before.tail_slots <= before.packed / 8U &&
                       all.count < before.packed * 3U / 4;
    if (!stays && BfeLeaf::bytes_for(all) <= BfeLeaf::kRoom) {
      // The half that an ascending run leaves behind has then nothing to log.
      const Packing tightest = Packing::tightest(all);
      const bool keeps = all.count > before.packed * 3U / 4 && before.packing.admits(all) &&
                         before.packing.entry_bits() <= tightest.entry_bits() + 2 &&
                         before.packing.bytes(all.count) + kMinTailBytes <= BfeLeaf::kRoom;
      write(fences, entries, keeps ? before.packing : tightest);
      return true;
    }
    std::array<Entry, kMaxTaggedTail> tail;  // written before read
    std::size_t tail_size = 0;
    std::size_t packed = 0;
    for (const Entry& entry : entries) {
      (entry.slot < kMaxPacked ? entries[packed++] : tail[tail_size++]) = entry;
    }
    const Summary summary = Summary::of(entries.first(packed));
    const Packing packing = stays && packed > 0 && before.packing.admits(summary)
                                ? before.packing
                                : Packing::tightest(summary);
    if (packing.bytes(packed) > BfeLeaf::kRoom) return false;
    write(fences, entries.first(packed), packing);
    const std::span<Entry> arrivals(tail.data(), tail_size);
    std::sort(arrivals.begin(), arrivals.end(),
              [](const Entry& a, const Entry& b) { return a.slot < b.slot; });
    for (const Entry& entry : arrivals) head_.dead += entry.dead;
    return BfeTailWriter(page_).replace(TailForm::of(before), arrivals);
  }

  // Takes entries read from this version of a page that unpacks. False, with the page undefined, if
  // it must be laid out anew instead.
  [[nodiscard]] bool remove(std::span<const Entry> entries) noexcept {
    return BfeRemover(page_).remove(entries);
  }

  [[nodiscard]] bool has_spare_room() const noexcept {
    const std::size_t used = BfeTail(page_).size();
    const TailForm form = TailForm::of(head_);
    return head_.tags_start() + used * form.bytes() + kMinTailBytes / 2 <= kLeafEnd &&
           used <= form.most_slots() * 3 / 4;
  }

  // Packs the leaf's own entries and new ones, if that leaves room for a useful tail. A packing
  // that stays the same leaves the bytes before the first new entry alone, and so out of the log;
  // a leaf that grows in a known way is therefore packed for the size it will reach.
  bool fold(std::span<const Entry> entries, const Summary& summary, Growth growth) noexcept {
    if (summary.count > kMaxPacked) return false;
    const Packing tightest = Packing::tightest(summary);
    const bool grows = growth != Growth::kAnywhere;
    const Packing roomy = grows ? Packing::tightest(grown(summary, growth)) : tightest;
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
  // for a useful tail is left. Nothing is dead or gone, or falls in an earlier bin.
  bool fold_from(std::size_t bin, std::span<const Entry> entries) noexcept {
    const std::size_t count = BfeLeaf(page_).start(bin) + entries.size();
    if (count > kMaxPacked || !head_.packing.admits(Summary::of(entries)) ||
        head_.packing.bytes(count) + kMinTailBytes > BfeLeaf::kRoom) {
      return false;
    }
    std::fill(page_ + head_.packed_end(), page_ + kLeafEnd, std::byte{0});
    write_from(bin, entries);
    return true;
  }

  // Takes an entry read from this version of the page.
  void mark_dead(const Entry& entry) noexcept {
    if (entry.slot >= kMaxPacked) {
      head_.dead += BfeTail(page_).entry(entry.slot - kMaxPacked).dead ? 0 : 1;
      head_.tail.mark_dead(page_ + head_.tail_start(entry.slot - kMaxPacked + 1));
    } else {
      head_.dead += head_.packing.flag(page_ + sizeof(BfeHead), entry.slot) ? 1 : 0;
    }
  }

 private:
  static constexpr std::size_t kMinTailBytes = 256;

  // What the summary would be if entries of the same density filled the page, or if its rows moved
  // about a table that grows.
  static Summary grown(Summary summary, Growth growth) noexcept {
    if (growth == Growth::kVersions) {
      summary.blocks = {0, std::min<std::uint64_t>(summary.blocks.max * 5 / 4, block_of(kMaxTid))};
      summary.max_offset = std::max(summary.max_offset, kMaxHeapOffset);
      return summary;
    }
    const std::size_t bytes = std::max<std::size_t>(BfeLeaf::bytes_for(summary), 1);
    const auto stretch = [&](KeyRange& range, std::uint64_t ceiling) {
      const Uint128 span = Uint128{range.span()} * std::max(BfeLeaf::kRoom, bytes) / bytes;
      range.max = static_cast<std::uint64_t>(std::min<Uint128>(range.min + span, ceiling));
    };
    stretch(summary.keys, kMaxOrdered);
    stretch(summary.blocks, block_of(kMaxTid));
    return summary;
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
    assert(base + entries.size() <= kMaxPacked &&
           packing.bytes(base + entries.size()) <= BfeLeaf::kRoom);
    head_.packed = static_cast<std::uint16_t>(base + entries.size());
    head_.tail_slots = 0;
    head_.leaf.page.form = {};
    head_.leaf.page.hole_start = static_cast<std::uint16_t>(head_.packed_end());
    head_.leaf.page.hole_end = kLeafEnd;
    ++head_.leaf.page.version;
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
