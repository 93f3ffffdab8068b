// Reading a leaf of either kind, and either family of fixed width.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <optional>
#include <span>

#include "learned_dict/page/common/leaf_head.hpp"

namespace learned_dict::page {

// Reads any bytes safely, provided that nothing but the hop's check is called before plausible()
// holds. `Page` knows the family's fences, and its reader for each kind.
template <class Page>
class BasicLeaf : public Page {
 public:
  using Entry = typename Page::Entry;
  using Position = typename Page::Position;
  using Room = typename Page::Room;
  using Page::Page;

  [[nodiscard]] Kind kind() const noexcept { return kind_of(this->page_); }
  [[nodiscard]] std::uint32_t version() const noexcept {
    return view<PageHead>(this->page_).version;
  }

  // The check on every hop: this page, and no other, is where `position` belongs.
  [[nodiscard]] bool is_right_for(const Position& position) const noexcept {
    return covers(position);
  }
  [[nodiscard]] bool covers(const Position& position) const noexcept {
    return is_leaf(kind()) && this->fences_cover(position);
  }

  [[nodiscard, gnu::flatten]] bool plausible() const noexcept {
    return is_leaf(kind()) && this->fences_plausible() &&
           this->with_reader([](const auto& leaf) { return leaf.plausible(); });
  }

  // Gone entries count in neither size() nor dead(), and no answer has them.
  [[nodiscard]] std::size_t size() const noexcept {
    return this->with_reader([](const auto& leaf) { return leaf.size(); }) - gone();
  }
  [[nodiscard]] std::size_t gone() const noexcept { return view<PageHead>(this->page_).form.gone; }
  [[nodiscard]] std::size_t dead() const noexcept {
    return this->with_reader([](const auto& leaf) { return leaf.dead(); });
  }
  // Entries from this slot on arrived after the page was laid out.
  [[nodiscard]] std::size_t first_recent_slot() const noexcept {
    return this->with_reader([](const auto& leaf) { return leaf.first_recent_slot(); });
  }

  // An intact answer is strictly ascending and within the request, whatever the page holds.
  BasicAnswer<Position> collect(const BasicRequest<Position>& request, Room room) const noexcept {
    BasicAnswer<Position> answer =
        this->with_reader([&](const auto& leaf) { return leaf.collect(request, room); });
    const Entry* out = entries_in(room);
    // A request that is cut short moves on, or a scan would loop.
    bool sound =
        request.first <= answer.first && answer.first <= answer.last && answer.last <= request.last;
    if (answer.count > 0) {
      sound &=
          !lies_before(out[0], request.first) && !lies_after(out[answer.count - 1], request.last);
    }
    answer.intact &= sound && ascend(std::span(out, answer.count));
    return answer;
  }

  // Every entry; nothing if they disagree with the header or the fences. Whatever rewrites a leaf
  // reads it this way, so that damage is reported and not passed on.
  [[nodiscard]] std::optional<std::span<Entry>> unpack(Room room) const noexcept {
    const BasicAnswer<Position> answer = collect(Page::everything(), room);
    if (!answer.intact || answer.count != size() || !map_agrees()) return std::nullopt;
    const std::span<Entry> entries(entries_in(room), answer.count);
    if (!entries.empty() && !this->may_hold(entries)) return std::nullopt;
    return entries;
  }

  // Checks what unpack() leaves out, given its entries. Returns the fault, or null.
  [[nodiscard]] const char* find_fault(std::span<const Entry> entries) const noexcept {
    if (!this->with_reader([&](const auto& leaf) { return leaf.binned_rightly(entries); })) {
      return "An entry is in the wrong bin.";
    }
    const auto marked = std::ranges::count_if(entries, [](Entry entry) { return entry.dead; });
    if (static_cast<std::size_t>(marked) != dead()) return "The count of dead entries is wrong.";
    return hole_is_zero(this->page_) ? nullptr : "The free space is not blank.";
  }

 private:
  [[nodiscard]] bool map_agrees() const noexcept {
    if (gone() == 0) return true;
    std::size_t noted = 0;
    for (const std::byte byte :
         this->with_reader([](const auto& leaf) { return leaf.gone_map(); })) {
      noted += static_cast<std::size_t>(std::popcount(std::to_integer<unsigned>(byte)));
    }
    return noted == gone();
  }
};

// Puts `entry` in its place among `entries`, which have room for one more, and returns that place.
template <class Entry>
std::size_t insert_sorted(std::span<Entry> entries, const Entry& entry) noexcept {
  Entry* const end = entries.data() + entries.size();
  Entry* const place = std::upper_bound(entries.data(), end, entry);
  std::move_backward(place, end, end + 1);
  *place = entry;
  return static_cast<std::size_t>(place - entries.data());
}

}  // namespace learned_dict::page
