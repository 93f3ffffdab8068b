// A key family: a position type, its order, and its page formats. Everything above the pages is
// written once, over this concept.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

// A narrow position is a built-in type, so its functions must be declared before any template.
#include "learned_dict/page/common/leaf.hpp"
#include "learned_dict/page/narrow/key.hpp"

namespace learned_dict::page {

enum class Added : std::uint8_t { kYes, kNoRoom, kDamaged };

template <class F>
concept KeyFamily = std::totally_ordered<typename F::Position> &&
    requires(const F& family, typename F::Position position, typename F::Entry entry,
             std::span<const typename F::Entry> entries, typename F::Summary summary,
             typename F::Room room, std::byte* page, Kind kind, std::size_t percent) {
  typename F::Node;
  typename F::Child;
  typename F::Sketch;

  // Positions run from the value-initialised one to the last of kRegionEnds. No leaf spans one of
  // those, and an entry's own position, like a request's, is relative to its region.
  { F::kRegionEnds.back() } -> std::convertible_to<typename F::Position>;
  { F::relative(position) } -> std::convertible_to<typename F::Position>;
  { F::absolute(position, entry.position()) } -> std::convertible_to<typename F::Position>;
  { after(position) } -> std::same_as<typename F::Position>;
  { before(position) } -> std::same_as<typename F::Position>;
  { binned_key(position) } -> std::same_as<std::uint64_t>;
  { F::first_of_binned_key(std::uint64_t{}) } -> std::same_as<typename F::Position>;
  { same_key(entry, entry) } -> std::same_as<bool>;
  { ascend(entries) } -> std::same_as<bool>;
  { fence_between(entry, entry) } -> std::same_as<typename F::Position>;

  // An entry may keep part of itself in row_stride() bytes beside the array that holds it.
  { family.room(&entry, page, std::size_t{}) } -> std::same_as<typename F::Room>;
  family.copy(entry, room);

  { family.leaf(page) } -> std::same_as<typename F::Leaf>;
  { family.summarize(kind, entries) } -> std::same_as<typename F::Summary>;
  { family.bytes_for(kind, summary) } -> std::same_as<std::size_t>;
  // About what a plausible BFE leaf's entries would take once folded, going by its header alone.
  { family.guess_bytes(page) } -> std::same_as<std::size_t>;
  { family.leaf_room(kind) } -> std::same_as<std::size_t>;
  { family.longest_fit(kind, entries, percent, Direction{}) } -> std::same_as<std::size_t>;

  // The ways to add a live entry, the cheapest first: to a BFE leaf's tail, with the bytes changed;
  // to a leaf of either kind as it lies; by changing a small part of it; by laying it out anew.
  { family.append(page, entry) } -> std::same_as<Patches>;
  { family.add(page, entry) } -> std::same_as<Added>;
  { family.add_by_mending(page, entry, bool{}, room) } -> std::same_as<bool>;
  { family.fold(page, entries, summary, Growth{}) } -> std::same_as<bool>;
};

// Whether the entries would fill no more than `percent` of a leaf.
template <KeyFamily F>
bool fits(const F& family, Kind kind, const typename F::Summary& summary,
          std::size_t percent) noexcept {
  return family.bytes_for(kind, summary) * 100 <= family.leaf_room(kind) * percent;
}

// The entries are in ascending order. False, with the page undefined, if they were measured
// wrongly.
template <KeyFamily F>
bool pack_leaf(const F& family, std::byte* page, Kind kind, const typename F::Fences& fences,
               std::span<const typename F::Entry> entries) noexcept {
  family.with_writer(kind, page, [&](auto writer) { writer.pack(fences, entries); });
  return family.leaf(page).plausible() && family.leaf(page).size() == entries.size();
}

// Lays out `page` with some of the entries of `source`, which may be the same page. False only
// if `source` is damaged.
template <KeyFamily F>
bool pack_subset(const F& family, std::byte* page, const typename F::Fences& fences,
                 std::span<typename F::Entry> entries, const std::byte* source) noexcept {
  return family.with_writer(kind_of(source), page, [&](auto writer) {
    return writer.pack_subset(fences, entries, source);
  });
}

// Takes entries out of a leaf that unpacks, without laying it out anew. False, with the page
// undefined, if there is no room to note them, or if `kept` is so little that packing it is cheap.
template <KeyFamily F>
[[nodiscard]] bool remove_in_place(const F& family, std::byte* page,
                                   std::span<const typename F::Entry> removed,
                                   const typename F::Summary& kept) noexcept {
  constexpr std::size_t kBytesLoggedForEach = 8;
  const std::size_t gone = view<PageHead>(page).form.gone + removed.size();
  return family.bytes_for(kind_of(page), kept) > kBytesLoggedForEach * gone &&
         family.with_writer(kind_of(page), page,
                            [&](auto writer) { return writer.remove(removed); }) &&
         // A damaged count of dead entries may have wrapped around; packing mends that.
         family.leaf(page).plausible();
}

// Whether a plausible leaf can take a good many entries as it lies.
template <KeyFamily F>
bool has_spare_room(const F& family, std::byte* page) noexcept {
  return family.with_writer(kind_of(page), page,
                            [](auto writer) { return writer.has_spare_room(); });
}

// Memory for so many entries; by default, for any leaf's and one more.
template <KeyFamily F, std::size_t kCount = kMaxLeafEntries + 1>
class EntryStore {
 public:
  typename F::Room room(const F& family, std::size_t from = 0) noexcept {
    return family.room(entries_.data(), rows_.data(), from);
  }
  typename F::Entry* entries() noexcept { return entries_.data(); }

 private:
  std::array<typename F::Entry, kCount> entries_;
  std::array<std::byte, kCount * F::kMaxRowStride + kFieldSlack> rows_;
};

}  // namespace learned_dict::page
