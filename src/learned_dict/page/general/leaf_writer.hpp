// Changing a general leaf. Nothing here compares values, so a leaf can be vacuumed and split
// whatever has become of its collation. Entries are in ascending order.
#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/general/column_writer.hpp"
#include "learned_dict/page/general/leaf_size.hpp"
#include "learned_dict/page/general/tail.hpp"

namespace learned_dict::page::general {

// All but the two ways to pack take a plausible page.
class LeafWriter {
 public:
  LeafWriter(const Schema& schema, std::byte* page) noexcept
      : schema_(schema), page_(page), head_(view<LeafHead>(page)) {}

  // False, with the page as it was, unless they fit with so many bytes to spare. One entry always
  // fits.
  bool pack(const Fences& fences, std::span<const Entry> entries, std::size_t spare = 0) noexcept {
    const bool whole = wants_whole_rows(entries);
    return lay_out(fences, entries, whole ? Choice::kWholeRows : Choice::kColumns, spare) ||
           lay_out(fences, entries, Choice::kAllInTail, spare);
  }

  // Keeps only `entries`, which come from `source`. That may be the same page. Fewer entries can
  // take more room, as when other strings become heads; but between the source's own fences this
  // fails only if it is damaged.
  bool pack_subset(const Fences& fences, std::span<const Entry> entries,
                   const std::byte* source) noexcept {
    const Choice as_they_lay = view<LeafHead>(source).whole_rows != 0 ? Choice::kWholeRowsAsBefore
                                                                      : Choice::kColumnsAsBefore;
    if (pack(fences, entries) || lay_out(fences, entries, as_they_lay, 0)) return true;
    if (!has_fences(source, fences)) return false;
    const PageHead before = head_.page;
    std::memmove(page_ + offsetof(PageHead, hole_start), source + offsetof(PageHead, hole_start),
                 kPageBytes - offsetof(PageHead, hole_start));
    head_.page.version = before.version;
    Slots others;
    others.set();
    for (const Entry& entry : entries) others[entry.slot] = false;
    return remove(others);
  }

  // Says which bytes changed: none if it does not fit.
  Patches append(const Arrival& arrival, bool dead = false) noexcept {
    Patches patches;
    PageHead& page = head_.page;
    if (arrival.size == 0 || Tail(schema_, page_).size() == kMaxArrivals ||
        page.hole_start + sizeof(TailSlot) + arrival.size > page.hole_end) {
      return patches;
    }
    push(arrival.rank, {arrival.bytes.data(), arrival.size}, dead);
    patches.add(offsetof(PageHead, hole_start), 2 * sizeof(PageHead::hole_start));
    patches.add(page.hole_start - sizeof(TailSlot), sizeof(TailSlot));
    patches.add(page.hole_end, arrival.size);
    return patches;
  }

  // The bytes that a fold must leave, or the next would come too soon.
  static constexpr std::size_t kSpareBytes = 640;

  [[nodiscard]] bool has_spare_room() const noexcept {
    return head_.page.hole_start + kSpareBytes / 2 <= head_.page.hole_end &&
           Tail(schema_, page_).size() <= kMaxArrivals / 2;
  }

  // These two take entries read from this version of a page that unpacks.
  [[nodiscard]] bool remove(std::span<const Entry> entries) noexcept {
    Slots slots;
    for (const Entry& entry : entries) slots[entry.slot] = true;
    return remove(slots);
  }

  void mark_dead(const Entry& entry) noexcept {
    constexpr std::size_t kDeadBitOfSlot = 26;
    const std::size_t bit =
        entry.slot < kMaxPacked
            ? Packed(schema_, page_).flags_bit(entry.slot)
            : 8 * Tail(schema_, page_).slot_start(entry.slot - kMaxPacked) + kDeadBitOfSlot;
    head_.dead += test_bit(page_, bit) ? 0 : 1;
    set_bit(page_, bit);
  }

 private:
  using Slots = std::bitset<kMaxPacked + kMaxArrivals>;

  // How the entries are packed, and which go to the tail.
  enum class Choice : std::uint8_t {
    kColumns,
    kWholeRows,
    kColumnsAsBefore,
    kWholeRowsAsBefore,
    kAllInTail,
  };

  static bool goes_to_tail(const Entry& entry, Choice choice) noexcept {
    if (choice == Choice::kColumns) return entry.is_bulky();
    return choice != Choice::kWholeRows &&
           (choice == Choice::kAllInTail || entry.slot >= kMaxPacked);
  }

  static bool has_fences(const std::byte* page, const Fences& fences) noexcept {
    std::array<std::byte, 2 * kMaxFenceBytes> bytes;
    const Bytes wanted(bytes.data(), fences.high.store(fences.low.store(bytes.data())));
    return std::ranges::equal(wanted,
                              Bytes(page + view<LeafHead>(page).low_start, page + kLeafEnd));
  }

  void push(std::size_t rank, Bytes bytes, bool dead) noexcept {
    PageHead& page = head_.page;
    page.hole_end = static_cast<std::uint16_t>(page.hole_end - bytes.size());
    std::ranges::copy(bytes, page_ + page.hole_end);
    const TailSlot slot{static_cast<std::uint32_t>(rank), page.hole_end, dead, 0};
    std::memcpy(page_ + page.hole_start, &slot, sizeof slot);
    page.hole_start += sizeof slot;
    head_.dead += dead ? 1 : 0;
  }

  // Works on a page of its own, which a column can overrun.
  [[gnu::noinline]] bool lay_out(const Fences& fences, std::span<const Entry> entries,
                                 Choice choice, std::size_t spare) noexcept {
    const auto in_tail = static_cast<std::size_t>(std::ranges::count_if(
        entries, [choice](const Entry& entry) { return goes_to_tail(entry, choice); }));
    if (in_tail > kMaxArrivals || entries.size() - in_tail > kMaxPacked) return false;

    alignas(LeafHead) std::array<std::byte, kPageBytes + ColumnWriter::kOverrun> draft;
    std::memcpy(draft.data(), page_, sizeof(PageHead));
    auto& head = reset<LeafHead>(draft.data(), Kind::kBfeLeaf);
    std::fill_n(&draft[kPageBytes], kMaxPacked / 8, std::byte{0});
    head.packed = static_cast<std::uint16_t>(entries.size() - in_tail);
    head.high_start = static_cast<std::uint16_t>(kLeafEnd - fences.high.fence_bytes());
    head.low_start = static_cast<std::uint16_t>(head.high_start - fences.low.fence_bytes());
    LeafWriter writer(schema_, draft.data());
    if (!writer.write_packed(entries, choice)) return false;
    fences.high.store(fences.low.store(&draft[head.low_start]));
    head.page.hole_start = head.slots_start;
    head.page.hole_end = head.low_start;
    if ((in_tail > 0 && !writer.write_tail(entries, choice)) ||
        head.page.hole_start + spare > head.page.hole_end) {
      return false;
    }
    std::memcpy(page_, draft.data(), kPageBytes);
    return true;
  }

  bool write_packed(std::span<const Entry> entries, Choice choice) noexcept {
    TidSurvey tids;
    for_each_packed(entries, choice, [&](const Entry& entry) { tids.include(entry.tid); });
    head_.tid = tids.code();
    const std::size_t tids_bytes = bytes_for_bits(head_.packed * head_.tid_field_bits());
    if (sizeof(LeafHead) + tids_bytes > head_.low_start) return false;
    const std::size_t limit = head_.low_start - tids_bytes;
    head_.tids_start = sizeof(LeafHead);
    const bool whole = choice == Choice::kWholeRows || choice == Choice::kWholeRowsAsBefore;
    if (head_.packed > 0 && !(whole ? write_whole_rows(entries, choice, limit)
                                    : write_columns(entries, choice, limit))) {
      return false;
    }
    FieldWriter out(page_ + head_.tids_start);
    std::size_t dead = 0;
    for_each_packed(entries, choice, [&, code = head_.tid](const Entry& entry) {
      out.put(code.of(entry.tid) << LeafHead::kFlagBits | entry.dead,
              code.bits + LeafHead::kFlagBits);
      dead += entry.dead;
    });
    head_.dead = static_cast<std::uint16_t>(dead);
    head_.slots_start = static_cast<std::uint16_t>(head_.tids_start + tids_bytes);
    return true;
  }

  template <class Visit>
  static void for_each_packed(std::span<const Entry> entries, Choice choice, Visit visit) noexcept {
    for (const Entry& entry : entries) {
      if (!goes_to_tail(entry, choice)) visit(entry);
    }
  }

  ColumnHead& column_head(std::size_t at) noexcept {
    return view<ColumnHead>(page_ + sizeof(LeafHead) + at * sizeof(ColumnHead));
  }

  [[gnu::noinline]] bool write_columns(std::span<const Entry> entries, Choice choice,
                                       std::size_t limit) noexcept {
    std::array<Value, kMaxPacked> column;  // only those of the packed entries are read
    std::size_t end = sizeof(LeafHead) + schema_.fields().size() * sizeof(ColumnHead);
    for (std::size_t at = 0; at < schema_.fields().size(); ++at) {
      Value* next = column.data();
      for_each_packed(entries, choice, [&](const Entry& entry) { *next++ = entry.row[at]; });
      const std::span<Value> values(column.data(), next);
      ColumnWriter writer(page_, column_head(at), end, limit);
      if (end > limit || !(schema_.field(at).is_string ? writer.write_strings(values, at > 0)
                                                       : writer.write_numbers(values))) {
        return false;
      }
      end = column_head(at).end;
    }
    head_.tids_start = static_cast<std::uint16_t>(end);
    return true;
  }

  [[gnu::noinline]] bool write_whole_rows(std::span<const Entry> entries, Choice choice,
                                          std::size_t limit) noexcept {
    WholeRows whole;
    bool fits = sizeof(LeafHead) + sizeof(ColumnHead) <= limit;
    for_each_packed(entries, choice, [&](const Entry& entry) { fits = fits && whole.add(entry); });
    ColumnWriter writer(page_, column_head(0), sizeof(LeafHead) + sizeof(ColumnHead), limit);
    if (!fits || !writer.write_strings(whole.rows(), false)) return false;
    head_.whole_rows = 1;
    head_.tids_start = column_head(0).end;
    return true;
  }

  [[gnu::noinline]] bool write_tail(std::span<const Entry> entries, Choice choice) noexcept {
    Tail tail(schema_, page_);
    Arrival arrival;
    std::size_t rank = 0;
    std::size_t earlier = 0;
    for (const Entry& entry : entries) {
      if (!goes_to_tail(entry, choice)) {
        ++rank;
        earlier = 0;
        continue;
      }
      tail.encode(entry, rank, earlier++, arrival);
      if (append(arrival, entry.dead).count == 0) return false;
    }
    return true;
  }

  // Takes any slots. A packed entry keeps its place, and is flagged gone.
  [[gnu::noinline]] bool remove(const Slots& slots) noexcept {
    const Packed packed(schema_, page_);
    for (std::size_t rank = 0; rank < packed.size(); ++rank) {
      const std::uint64_t flags = packed.tid_field(rank);
      if (!slots[rank] || (flags & LeafHead::kGone) != 0) continue;
      head_.dead -= (flags & LeafHead::kDead) != 0 ? 1 : 0;
      ++head_.page.form.gone;
      store_field(page_, packed.flags_bit(rank), LeafHead::kFlagBits,
                  LeafHead::kDead | LeafHead::kGone);
    }
    ++head_.page.version;
    return remove_arrivals(slots);
  }

  bool remove_arrivals(const Slots& slots) noexcept {
    alignas(LeafHead) std::array<std::byte, kPageBytes> before;
    std::memcpy(before.data(), page_, kPageBytes);
    Tail tail(schema_, before.data());
    Tail::List room;
    const std::span<const std::uint8_t> in_order = tail.list(0, kMaxPacked, room);
    if (!tail.intact() || in_order.size() != tail.size()) return false;
    const auto stays = [&](std::size_t number) { return !slots[kMaxPacked + number]; };
    std::array<std::uint8_t, kMaxArrivals> earlier{};
    for (std::size_t at = 0, first = 0; at < in_order.size(); ++at) {
      if (tail.slot(in_order[at]).rank != tail.slot(in_order[first]).rank) first = at;
      for (const std::size_t other : in_order.subspan(first, at - first)) {
        earlier[in_order[at]] += other < in_order[at] && stays(other) ? 1 : 0;
      }
    }
    std::fill(page_ + head_.slots_start, page_ + head_.low_start, std::byte{0});
    head_.page.hole_start = head_.slots_start;
    head_.page.hole_end = head_.low_start;
    for (std::size_t number = 0; number < tail.size(); ++number) {
      const TailSlot slot = tail.slot(number);
      const Bytes bytes = tail.bytes_of(number);
      head_.dead -= slot.dead;
      if (!stays(number)) continue;
      if (head_.page.hole_start + sizeof slot + bytes.size() > head_.page.hole_end) return false;
      push(slot.rank, bytes, slot.dead != 0);
      page_[head_.page.hole_end] = std::byte{earlier[number]};
    }
    return tail.intact();
  }

  const Schema& schema_;
  std::byte* page_;
  LeafHead& head_;
};

}  // namespace learned_dict::page::general
