// A leaf of either kind.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <optional>
#include <span>

#include "learned_dict/page/narrow_leaves/bfe_writer.hpp"
#include "learned_dict/page/narrow_leaves/splay_writer.hpp"

namespace learned_dict::page {

// Room for any leaf's entries and one more.
using LeafEntries = std::array<Entry, kMaxLeafEntries + 1>;

constexpr bool is_leaf(Kind kind) noexcept {
  return kind == Kind::kBfeLeaf || kind == Kind::kSplayLeaf;
}

constexpr std::size_t bytes_for(Kind kind, const Summary& summary) noexcept {
  return kind == Kind::kSplayLeaf ? SplayLeaf::bytes_for(summary) : BfeLeaf::bytes_for(summary);
}

// Whether the entries would fill no more than `percent` of a leaf.
constexpr bool fits(Kind kind, const Summary& summary, std::size_t percent) noexcept {
  return bytes_for(kind, summary) * 100 <=
         (kind == Kind::kSplayLeaf ? SplayLeaf::kRoom : BfeLeaf::kRoom) * percent;
}

// Calls change() with the writer for this kind of leaf.
template <class Change>
auto with_writer(Kind kind, std::byte* page, Change change) noexcept {
  return kind == Kind::kSplayLeaf ? change(SplayWriter(page)) : change(BfeWriter(page));
}

// The entries are in ascending order, and fit.
inline void pack_leaf(std::byte* page, Kind kind, Fences fences,
                      std::span<const Entry> entries) noexcept {
  with_writer(kind, page, [&](auto writer) { writer.pack(fences, entries, Summary::of(entries)); });
}

// Lays out `page` with some of the entries of `source`, which may be the same page. False only
// if `source` is damaged.
inline bool pack_subset(std::byte* page, Fences fences, std::span<Entry> entries,
                        const std::byte* source) noexcept {
  return with_writer(kind_of(source), page,
                     [&](auto writer) { return writer.pack_subset(fences, entries, source); });
}

// Reads any bytes safely, provided that nothing but covers() is called before plausible() holds.
class Leaf {
 private:
  template <class Read>
  [[nodiscard]] auto with_reader(Read read) const noexcept {
    return kind() == Kind::kSplayLeaf ? read(SplayLeaf(page_)) : read(BfeLeaf(page_));
  }

 public:
  explicit Leaf(const std::byte* page) noexcept : page_(page) {}

  [[nodiscard]] Kind kind() const noexcept { return kind_of(page_); }
  [[nodiscard]] std::uint32_t version() const noexcept { return view<PageHead>(page_).version; }
  [[nodiscard]] Fences fences() const noexcept { return view<LeafHead>(page_).fences.get(); }

  // The check on every hop: this page, and no other, is where `position` belongs.
  [[nodiscard]] bool covers(Position position) const noexcept {
    return is_leaf(kind()) && fences().cover(position);
  }

  [[nodiscard]] bool plausible() const noexcept {
    const auto [low, high] = fences();
    return is_leaf(kind()) && low < high && high <= kEndPosition &&
           region_of(low) == region_of(high - 1) &&
           with_reader([](const auto& leaf) { return leaf.plausible(); });
  }

  // Gone entries count in neither size() nor dead(), and no answer has them.
  [[nodiscard]] std::size_t size() const noexcept {
    return kind() == Kind::kSplayLeaf ? SplayLeaf(page_).size() - gone() : BfeLeaf(page_).size();
  }
  [[nodiscard]] std::size_t gone() const noexcept { return view<PageHead>(page_).form.gone; }
  [[nodiscard]] std::size_t dead() const noexcept {
    return with_reader([](const auto& leaf) { return leaf.dead(); });
  }
  // Entries from this slot on arrived after the page was laid out.
  [[nodiscard]] std::size_t first_recent_slot() const noexcept {
    return with_reader([](const auto& leaf) { return leaf.first_recent_slot(); });
  }

  // An intact answer is strictly ascending and within the request, whatever the page holds.
  Answer collect(const Request& request, Entry* out) const noexcept {
    Answer answer = with_reader([&](const auto& leaf) { return leaf.collect(request, out); });
    if (answer.count == 0) return answer;
    bool sound =
        out[0].position() >= request.first && out[answer.count - 1].position() <= request.last;
    for (std::size_t index = 1; index < answer.count; ++index) sound &= out[index - 1] < out[index];
    answer.intact &= sound;
    return answer;
  }

  // Every entry; nothing if they disagree with the header or the fences. Whatever rewrites a leaf
  // reads it this way, so that damage is reported and not passed on.
  [[nodiscard]] std::optional<std::span<Entry>> unpack(LeafEntries& out) const noexcept {
    const Answer answer = collect({}, out.data());
    if (!answer.intact || answer.count != size() || !map_agrees()) return std::nullopt;
    const std::span<Entry> entries(out.data(), answer.count);
    const Position region = region_of(fences().low);
    if (!entries.empty() && !(fences().cover(region | entries.front().position()) &&
                              fences().cover(region | entries.back().position()) &&
                              (region == 0 || entries.back().key == 0))) {
      return std::nullopt;
    }
    return entries;
  }

  // Checks what unpack() leaves out, given its entries. Returns the fault, or null.
  [[nodiscard]] const char* find_fault(std::span<const Entry> entries) const noexcept {
    std::size_t marked = 0;
    for (const Entry& entry : entries) {
      marked += entry.dead;
      if (kind() == Kind::kSplayLeaf && !SplayLeaf(page_).depth(entry)) {
        return "An entry is in the wrong bin.";
      }
    }
    if (marked != dead()) return "The count of dead entries is wrong.";
    return hole_is_zero(page_) ? nullptr : "The free space is not blank.";
  }

 private:
  [[nodiscard]] bool map_agrees() const noexcept {
    if (gone() == 0) return true;
    std::size_t noted = 0;
    for (const std::byte byte : with_reader([](const auto& leaf) { return leaf.gone_map(); })) {
      noted += static_cast<std::size_t>(std::popcount(std::to_integer<unsigned>(byte)));
    }
    return noted == gone();
  }

  const std::byte* page_;
};

// Takes entries out of a leaf that unpacks, without laying it out anew. False, with the page
// undefined, if there is no room to note them, or if `kept` is so little that packing it is cheap.
[[nodiscard]] inline bool remove_in_place(std::byte* page, std::span<const Entry> removed,
                                          const Summary& kept) noexcept {
  constexpr std::size_t kBytesLoggedForEach = 8;
  const Leaf leaf(page);
  return bytes_for(leaf.kind(), kept) > kBytesLoggedForEach * (leaf.gone() + removed.size()) &&
         with_writer(leaf.kind(), page, [&](auto writer) { return writer.remove(removed); });
}

// Whether a plausible leaf can take a good many entries as it lies.
inline bool has_spare_room(std::byte* page) noexcept {
  return with_writer(kind_of(page), page, [](auto writer) { return writer.has_spare_room(); });
}

// Puts `entry` in its place among the first `count` of `entries`, and returns that place.
inline std::size_t insert_sorted(LeafEntries& entries, std::size_t count,
                                 const Entry& entry) noexcept {
  Entry* const end = entries.data() + count;
  Entry* const place = std::upper_bound(entries.data(), end, entry);
  std::move_backward(place, end, end + 1);
  *place = entry;
  return static_cast<std::size_t>(place - entries.data());
}

// Undoes insert_sorted(), which left `count` entries.
inline void erase_at(LeafEntries& entries, std::size_t count, std::size_t place) noexcept {
  std::move(entries.data() + place + 1, entries.data() + count, entries.data() + place);
}

// Folds the tail and `entry` into a plausible leaf if only its last bins need change, as when keys
// ascend. That spares unpacking the others.
inline bool fold_at_end(std::byte* page, const Entry& entry, LeafEntries& room) noexcept {
  const Leaf leaf(page);
  if (leaf.kind() != Kind::kBfeLeaf || leaf.dead() > 0 || leaf.gone() > 0) return false;
  const std::optional<std::size_t> bin = BfeLeaf(page).late_fold_bin(entry.key);
  if (!bin) return false;
  const std::uint64_t first_key = view<BfeHead>(page).packing.bins().first_key(*bin);
  const Answer late = leaf.collect({make_position(first_key, 0)}, room.data());
  if (!late.intact || BfeLeaf(page).start(*bin) + late.count != leaf.size()) return false;
  insert_sorted(room, late.count, entry);
  return BfeWriter(page).fold_from(*bin, {room.data(), late.count + 1});
}

}  // namespace learned_dict::page
