// Reading a general leaf.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "learned_dict/page/general/tail.hpp"

namespace learned_dict::page::general {

// The search that found a leaf to be the right one, kept for whatever is done there next. It knows
// the values by their addresses, so it must be renewed whenever a leaf is locked.
class LatestSearch {
 public:
  void forget() noexcept { page_ = nullptr; }

  void keep(const std::byte* page, const Key& key, Ranks ranks) noexcept {
    page_ = page;
    version_ = view<PageHead>(page).version;
    count_ = key.count;
    ranks_ = ranks;
    copy_values(key.values, count_, values_.data());
  }

  [[nodiscard]] const Ranks* of(const std::byte* page, const Key& key) const noexcept {
    if (page != page_ || view<PageHead>(page).version != version_ || key.count != count_) {
      return nullptr;
    }
    for (std::size_t at = 0; at < count_; ++at) {
      if (!values_[at].is(key.values[at])) return nullptr;
    }
    return &ranks_;
  }

 private:
  const std::byte* page_ = nullptr;
  std::uint32_t version_ = 0;
  std::uint32_t count_ = 0;
  Ranks ranks_{};
  std::array<Value, kMaxColumns> values_;
};

// Reads any bytes safely, provided that nothing but is_right_for() is called before plausible()
// holds. The methods are those of a BasicLeaf.
class Leaf {
 public:
  using Entry = general::Entry;
  using Position = general::Position;
  using Room = general::Room;

  Leaf(const Schema& schema, const std::byte* page, LatestSearch& latest) noexcept
      : schema_(schema), page_(page), head_(view<LeafHead>(page)), latest_(latest) {}

  [[nodiscard]] Kind kind() const noexcept { return kind_of(page_); }
  [[nodiscard]] std::uint32_t version() const noexcept { return head_.page.version; }

  // The columns and the fences are checked when they are read.
  [[nodiscard]] bool plausible() const noexcept {
    const std::size_t columns = head_.whole_rows != 0 ? 1 : schema_.fields().size();
    const std::size_t heads_end =
        sizeof(LeafHead) + (head_.packed > 0 ? columns * sizeof(ColumnHead) : 0);
    const PageHead& page = head_.page;
    const std::size_t slots_bytes = std::size_t{page.hole_start} - head_.slots_start;
    const std::size_t arrivals = slots_bytes / sizeof(TailSlot);
    return kind() == Kind::kBfeLeaf && head_.packed <= kMaxPacked && gone() <= head_.packed &&
           head_.tid.bits <= kTidBits && head_.tid.offsets >= 2 && heads_end <= head_.tids_start &&
           head_.slots_start ==
               head_.tids_start + bytes_for_bits(head_.packed * head_.tid_field_bits()) &&
           arrivals <= kMaxArrivals && slots_bytes % sizeof(TailSlot) == 0 &&
           page.hole_start <= page.hole_end && page.hole_end <= head_.low_start &&
           head_.low_start + 2 <= head_.high_start && head_.high_start + 2U <= kLeafEnd &&
           page.form.tagged_tail == 0 && (head_.packed > 0 || head_.whole_rows == 0) &&
           head_.dead + gone() <= head_.packed + arrivals;
  }

  // Entries on both sides of a place show that the leaf covers it, with no look at the fences. So a
  // search that finds its own bytes needs no comparator at all.
  [[nodiscard]] bool is_right_for(const Position& position) const noexcept {
    latest_.forget();
    if (!plausible()) return false;
    return position.open([&](const Key& key) {
      if (!position.borrows_all() || key.count == 0) return fences_cover(key, {0, head_.packed});
      Packed packed(schema_, page_);
      const Ranks ranks = packed.find(key);
      // The damage is left for a search to report.
      if (!packed.intact()) return fences_cover(key, {0, head_.packed});
      latest_.keep(page_, key, ranks);
      return fences_cover(key, ranks);
    });
  }

  [[nodiscard]] bool covers(const Position& position) const noexcept {
    return position.open([&](const Key& key) {
      const Ranks* ranks = latest_.of(page_, key);
      return fences_cover(key, ranks != nullptr ? *ranks : Ranks{0, head_.packed});
    });
  }

  [[nodiscard]] bool has_sound_fences() const noexcept {
    return is_fence(low()) && is_fence(high());
  }
  // Takes a leaf whose fences are sound.
  [[nodiscard]] Fences fences() const noexcept {
    return {Position::of_fence(schema_, low()), Position::of_fence(schema_, high())};
  }

  [[nodiscard]] std::size_t size() const noexcept {
    return head_.packed - gone() + (head_.page.hole_start - head_.slots_start) / sizeof(TailSlot);
  }
  [[nodiscard]] std::size_t gone() const noexcept { return head_.page.form.gone; }
  [[nodiscard]] std::size_t dead() const noexcept { return head_.dead; }
  [[nodiscard]] static std::size_t first_recent_slot() noexcept { return kMaxPacked; }

  // It trusts the stored order, but an intact answer that is cut short does move on. It has no more
  // than the limit.
  Answer collect(const Request& request, Room room) const noexcept {
    Answer answer;  // braces would first fill it with zeros
    answer.first = request.first;
    answer.last = request.last;
    std::optional<Entry> cut_at;
    answer.intact = request.first.open([&](const Key& first) {
      return request.last.open([&](const Key& last) {
        const bool is_borrowed = request.first.borrows_all() && request.last.borrows_all();
        return Collection(*this, room, request.direction)
            .run(first, last, is_borrowed, request.limit, answer.count, cut_at);
      });
    });
    if (answer.intact && cut_at) [[unlikely]] {
      const bool forward = request.direction == Direction::kForward;
      (forward ? answer.last : answer.first) = cut_at->position();
      answer.intact = answer.first <= answer.last;
    }
    return answer;
  }

  // Every entry; nothing if they disagree with the header. An order that needs no comparator is
  // checked too.
  [[nodiscard]] std::optional<std::span<Entry>> unpack(Room room) const noexcept {
    const Key least{{0, 0, 0, Side::kBefore}, nullptr};
    const Key greatest{{0, 0, 0, Side::kAfter}, nullptr};
    std::size_t count = 0;
    std::optional<Entry> cut_at;
    if (!has_sound_fences() ||
        !Collection(*this, room, Direction::kForward)
             .run(least, greatest, false, kMaxLeafEntries, count, cut_at) ||
        count != size()) {
      return std::nullopt;
    }
    const std::span<Entry> entries(room.entries, count);
    if (!schema_.uses_comparator() && count_bulky(entries) == 0 && !is_in_order(entries)) {
      return std::nullopt;
    }
    return entries;
  }

  // Whether its entries ascend, and lie between its fences.
  [[nodiscard]] bool is_in_order(std::span<const Entry> entries) const noexcept {
    const Fences own = fences();
    return own.low < own.high && ascend(entries) &&
           (entries.empty() ||
            (!lies_before(entries.front(), own.low) && lies_before(entries.back(), own.high)));
  }

  // Checks what unpack() and is_in_order() leave out, given its entries. Returns the fault, or
  // null.
  [[nodiscard]] const char* find_fault(std::span<const Entry> entries) const noexcept {
    const auto marked =
        std::ranges::count_if(entries, [](const Entry& entry) { return entry.dead; });
    if (static_cast<std::size_t>(marked) != dead()) return "The count of dead entries is wrong.";
    // A search steers by parts that unpacking passes over, such as the entries that are gone.
    for (std::size_t at = 0; at < entries.size(); at += kEntriesForSearch) {
      if (entries[at].slot < kMaxPacked && !is_found(entries[at]))
        return "A search misses an entry.";
    }
    return hole_is_zero(page_) ? nullptr : "The free space is not blank.";
  }

  // Finds the entry's place and codes it. It may call the comparator.
  void prepare(const Entry& entry, Arrival& arrival) const noexcept {
    Packed packed(schema_, page_);
    Tail tail(schema_, page_);
    std::size_t earlier = 0;
    const std::size_t rank = entry.open([&](const Key& key) {
      const std::size_t place = packed.first_from_tid(ranks_of(packed, key), entry.tid);
      earlier = tail.count_before(place, key);
      return place;
    });
    tail.encode(entry, rank, earlier, arrival);
    if (!packed.intact()) arrival.size = 0;
  }

  // The table blocks that its entries can lie in.
  [[nodiscard]] KeyRange blocks() const noexcept {
    KeyRange blocks = head_.packed > 0 ? head_.tid.blocks() : KeyRange{};
    Tail tail(schema_, page_);
    for (std::size_t number = 0; number < tail.size(); ++number) {
      blocks.include(block_of(tail.tid_of(number)));
    }
    return tail.intact() ? blocks : kAnyBlock;
  }

 private:
  static constexpr std::size_t kEntriesForSearch = 7;

  // One request's work: the packed entries and the arrivals between two keys, merged by rank.
  class Collection {
   public:
    Collection(const Leaf& leaf, Room room, Direction direction) noexcept
        : leaf_(leaf),
          packed_(leaf.schema_, leaf.page_),
          tail_(leaf.schema_, leaf.page_),
          room_(room),
          forward_(direction == Direction::kForward) {}

    // With `is_borrowed`, the keys' values outlast the entries.
    bool run(const Key& first, const Key& last, bool is_borrowed, std::size_t limit,
             std::size_t& count, std::optional<Entry>& cut_at) noexcept {
      const std::size_t alike = find(first, last);
      const bool is_cut = ranks_.size() + arrivals_.size() > limit;
      if (is_cut) cut_to(limit);
      count = ranks_.size() + arrivals_.size();
      if (!packed_.intact() || !tail_.intact()) return false;
      if (!ranks_.empty()) unpack(is_borrowed ? alike : 0, first.values, is_cut);
      if (!arrivals_.empty() && packed_.intact()) merge_arrivals();
      if (!packed_.intact() || !tail_.intact()) return false;
      if (is_cut) cut_at = room_.entries[forward_ ? count - 1 : 0];
      if (leaf_.gone() > 0) count = leave_out_gone(count);
      return true;
    }

   private:
    // Returns how many leading values all the entries have just as the keys do.
    std::size_t find(const Key& first, const Key& last) noexcept {
      const Schema& schema = leaf_.schema_;
      std::size_t alike = 0;
      while (alike < std::min(first.count, last.count) && schema.field(alike).bytewise &&
             first.values[alike].is(last.values[alike]) && !first.values[alike].is_foreign()) {
        ++alike;
      }
      const Ranks of_first = leaf_.ranks_of(packed_, first);
      const Ranks of_last =
          alike == first.count && alike == last.count ? of_first : leaf_.ranks_of(packed_, last);
      ranks_.first = packed_.first_from_tid(of_first, first.tid_bound(false));
      ranks_.end = std::max(ranks_.first, packed_.first_from_tid(of_last, last.tid_bound(true)));
      if (tail_.size() > 0) find_arrivals(first, last);
      return alike;
    }

    void find_arrivals(const Key& first, const Key& last) noexcept {
      arrivals_ = tail_.list(ranks_.first, ranks_.end, list_);
      const auto count_at = [&](std::size_t rank) {
        return static_cast<std::size_t>(std::ranges::count_if(
            arrivals_, [&](std::size_t number) { return tail_.slot(number).rank == rank; }));
      };
      const bool from_start = first.count == 0 && first.side == Side::kBefore;
      const bool to_end = last.count == 0 && last.side == Side::kAfter;
      if (const std::size_t count = from_start ? 0 : count_at(ranks_.first)) {
        arrivals_ = arrivals_.subspan(tail_.count_before(arrivals_.first(count), first, false));
      }
      if (const std::size_t count = to_end ? 0 : count_at(ranks_.end)) {
        const std::size_t within = tail_.count_before(arrivals_.last(count), last, true);
        arrivals_ = arrivals_.first(arrivals_.size() - count + within);
      }
    }

    void cut_to(std::size_t limit) noexcept {
      const std::size_t count = arrivals_.size();
      std::size_t kept = first_not({0, count}, [&](std::size_t nearer) {
        const std::size_t rank = tail_.slot(arrivals_[forward_ ? nearer : count - 1 - nearer]).rank;
        return nearer + (forward_ ? rank - ranks_.first : ranks_.end - rank) < limit;
      });
      ranks_ = forward_ ? Ranks{ranks_.first, ranks_.first + limit - kept}
                        : Ranks{ranks_.end - (limit - kept), ranks_.end};
      // An arrival just before a gone entry may have its key and TID, so no cut may part the two.
      if (!forward_ && kept < count && !ranks_.empty() &&
          tail_.slot(arrivals_[count - 1 - kept]).rank == ranks_.first && is_gone(ranks_.first)) {
        ++ranks_.first;
        ++kept;
      }
      arrivals_ = forward_ ? arrivals_.first(kept) : arrivals_.last(kept);
    }

    void unpack(std::size_t known, const Value* values, bool is_cut) noexcept {
      const Schema& schema = leaf_.schema_;
      const std::size_t stride = room_.needs_rows ? schema.fields().size() : 0;
      const Value* row = nullptr;
      if (room_.needs_rows) row = packed_.unpack(ranks_, *room_.rows, known, values);
      if (!packed_.intact()) return;
      const TidDecoder decode(leaf_.head_.tid);
      Entry* out = room_.entries;
      for (std::size_t rank = ranks_.first; rank < ranks_.end; ++rank, row += stride) {
        const std::uint64_t field = packed_.tid_field(rank);
        *out++ = Entry::make(schema, row, decode(field >> LeafHead::kFlagBits), rank,
                             (field & LeafHead::kDead) != 0);
      }
      if (room_.needs_rows || !is_cut) return;
      Entry& farthest = forward_ ? out[-1] : room_.entries[0];
      farthest.row = packed_.unpack({farthest.slot, farthest.slot + 1U}, *room_.rows);
    }

    [[gnu::noinline]] void merge_arrivals() noexcept {
      Entry* const out = room_.entries;
      std::size_t packed = ranks_.size();
      for (std::size_t count = arrivals_.size(); count > 0 && tail_.intact(); --count) {
        const std::size_t rank = tail_.slot(arrivals_[count - 1]).rank;
        const std::size_t before = rank - std::min(rank, ranks_.first);
        for (; packed > before; --packed) out[packed + count - 1] = out[packed - 1];
        out[packed + count - 1] = tail_.read(arrivals_[count - 1], *room_.rows);
      }
    }

    [[nodiscard]] bool is_gone(std::size_t slot) const noexcept {
      return slot < kMaxPacked && (packed_.tid_field(slot) & LeafHead::kGone) != 0;
    }

    [[nodiscard]] std::size_t leave_out_gone(std::size_t count) const noexcept {
      const Entry* const end =
          std::remove_if(room_.entries, room_.entries + count,
                         [&](const Entry& entry) { return is_gone(entry.slot); });
      return static_cast<std::size_t>(end - room_.entries);
    }

    const Leaf& leaf_;
    Packed packed_;
    Tail tail_;
    Room room_;
    bool forward_;
    Ranks ranks_{};
    std::span<std::uint8_t> arrivals_;
    Tail::List list_;
  };

  [[nodiscard]] Bytes low() const noexcept {
    return {page_ + head_.low_start, page_ + head_.high_start};
  }
  [[nodiscard]] Bytes high() const noexcept { return {page_ + head_.high_start, page_ + kLeafEnd}; }

  [[nodiscard]] bool is_fence(Bytes bytes) const noexcept {
    std::array<Value, kMaxColumns> values;
    return load_fence(schema_, bytes, values.data()).has_value();
  }

  // Only a fence that no packed entry keeps the key from is compared.
  [[nodiscard]] bool fences_cover(const Key& key, Ranks ranks) const noexcept {
    if (ranks.first > 0 && ranks.end < head_.packed) [[likely]]
      return true;
    return are_fences_around(key, ranks);
  }
  [[nodiscard, gnu::noinline]] bool are_fences_around(const Key& key, Ranks ranks) const noexcept {
    return has_sound_fences() && (ranks.first > 0 || compare_fence(schema_, low(), key) <= 0) &&
           (ranks.end < head_.packed || compare_fence(schema_, high(), key) > 0);
  }

  Ranks ranks_of(Packed& packed, const Key& key) const noexcept {
    const Ranks* known = latest_.of(page_, key);
    return known != nullptr ? *known : packed.find(key);
  }

  [[nodiscard]] bool is_found(const Entry& entry) const noexcept {
    Packed packed(schema_, page_);
    const Ranks ranks = entry.open([&](const Key& key) { return packed.find(key); });
    return packed.intact() && ranks.first <= entry.slot && entry.slot < ranks.end;
  }

  const Schema& schema_;
  const std::byte* page_;
  const LeafHead& head_;
  LatestSearch& latest_;
};

}  // namespace learned_dict::page::general
