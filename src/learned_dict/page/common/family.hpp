// A key family: a position type, its order, and its page formats. Everything above the pages is
// written once, over this concept.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

// A narrow position is a built-in type, so its functions must be declared before any template.
#include "learned_dict/page/common/leaf.hpp"
#include "learned_dict/page/common/node.hpp"
#include "learned_dict/page/narrow/key.hpp"

namespace learned_dict::page {

enum class Added : std::uint8_t { kYes, kNoRoom, kDamaged };

// What a leaf's entries take, where only measuring them tells. Two together may need more than
// their sum.
struct ByteSummary {
  std::size_t count = 0;
  std::size_t bytes = 0;

  void include(const ByteSummary& other) noexcept {
    count += other.count;
    bytes = count > kMaxPacked ? kNeverFits : std::min(bytes + other.bytes, kNeverFits);
  }
};

// A place in the order. Comparing two may call a comparator, which may leave by longjmp.
template <class P>
concept OrderedPosition = std::totally_ordered<P> && requires(P position) {
  // Steps that pass no entry but one that lies just there.
  { after(position) } -> std::same_as<P>;
  { before(position) } -> std::same_as<P>;
  // What the stored directory bins, which never decreases; and whether that tells of the keys.
  { binned_key(position) } -> std::same_as<std::uint64_t>;
  { is_key_fence(position) } -> std::same_as<bool>;
};

template <class E, class P>
concept EntryAt = requires(E entry, E other, P position, std::span<const E> entries) {
  entry.tid, entry.slot, entry.dead;
  { entry.position() } -> std::same_as<P>;
  { entry < other } -> std::same_as<bool>;
  { lies_before(entry, position) } -> std::same_as<bool>;
  { lies_after(entry, position) } -> std::same_as<bool>;
  { ascend(entries) } -> std::same_as<bool>;
  // In their bytes. Other keys may be equal too.
  { same_key(entry, entry) } -> std::same_as<bool>;
  { fence_between(entry, entry) } -> std::same_as<P>;
  { fence_after_key(entry) } -> std::same_as<P>;
};

// BasicLeaf says what these do.
template <class L, class F>
concept LeafOf = requires(const L leaf, typename F::Position position, typename F::Request request,
                          typename F::Room room, std::span<const typename F::Entry> entries) {
  {leaf.is_right_for(position) && leaf.covers(position) && leaf.plausible()};
  { leaf.kind() } -> std::same_as<Kind>;
  { leaf.fences() } -> std::same_as<typename F::Fences>;
  {leaf.size() + leaf.dead() + leaf.gone() + leaf.first_recent_slot()};
  { leaf.collect(request, room) } -> std::same_as<typename F::Answer>;
  { leaf.unpack(room) } -> std::same_as<std::optional<std::span<typename F::Entry>>>;
  { leaf.find_fault(entries) } -> std::same_as<const char*>;
};

// The narrow DirNode says what these do.
template <class N, class F>
concept NodeOf = requires(N node, typename N::Children room, typename F::Position position) {
  node.listed, node.level, node.count, node.previous_bucket;
  { node.is_full() } -> std::same_as<bool>;
  { node.children(room) } -> std::same_as<std::span<const typename F::Child>>;
  node.insert_after(std::size_t{}, position, BlockNumber{});
  node.erase(std::size_t{});
  node.truncate(std::size_t{}, position);
  node.push_down(BlockNumber{});
};

template <class S>
concept LeafSketchType = requires(S sketch, const std::byte* page) {
  sketch.update(page);
  sketch.prefetch_for(page, std::uint64_t{});
  sketch.prefetch_for_append(page);
};

template <class F>
concept KeyFamily = OrderedPosition<typename F::Position> &&
    EntryAt<typename F::Entry, typename F::Position> && LeafOf<typename F::Leaf, F> &&
    NodeOf<typename F::Node, F> && LeafSketchType<typename F::Sketch> &&
    requires(const F& family, typename F::Position position, typename F::Entry entry,
             std::span<typename F::Entry> entries, typename F::Summary summary,
             typename F::Fences fences, typename F::Room room, typename F::Child child,
             const typename F::Node& node, std::byte* page, Kind kind, std::size_t percent,
             std::byte* (*allocate)(std::size_t)) {
  { F::kFixedWidth } -> std::convertible_to<bool>;
  { F::kMaxDepth } -> std::convertible_to<std::size_t>;
  { family.key_bytes() } -> std::same_as<std::size_t>;

  // Positions run from the value-initialised one to the last of kRegionEnds. No leaf spans one of
  // those, and an entry's own position, like a request's, is relative to its region.
  { F::kRegionEnds.back() } -> std::convertible_to<typename F::Position>;
  { F::relative(position) } -> std::convertible_to<typename F::Position>;
  { F::absolute(position, entry.position()) } -> std::convertible_to<typename F::Position>;

  family.copy(entry, room);
  { family.same_payload(entry, entry) } -> std::same_as<bool>;

  { F::make_child(position, BlockNumber{}, allocate) } -> std::same_as<typename F::Child>;
  { family.fence_of(child) } -> std::same_as<typename F::Position>;
  { family.is_sound(node, BlockNumber{}) } -> std::same_as<bool>;

  { family.leaf(page) } -> std::same_as<typename F::Leaf>;
  { family.summarize(kind, entries) } -> std::same_as<typename F::Summary>;
  summary.include(summary), summary.count;
  { family.bytes_for(kind, summary) } -> std::same_as<std::size_t>;
  { family.leaf_room(kind) } -> std::same_as<std::size_t>;
  { family.longest_fit(kind, entries, percent, Direction{}) } -> std::same_as<std::size_t>;

  // Both lay a page out with entries in ascending order, and return false if those do not fit. The
  // second takes some of the entries of another leaf, which may be the same page, and may reorder
  // them.
  { family.pack(page, kind, fences, entries) } -> std::same_as<bool>;
  { family.pack_subset(page, fences, entries, page) } -> std::same_as<bool>;

  // The ways to add a live entry, the cheapest first: to a BFE leaf's tail, in a step that cannot
  // fail once it is prepared, with the bytes changed; to a leaf of either kind as it lies; by
  // changing a small part of it; by laying it out anew.
  { family.append(page, family.prepare(page, entry)) } -> std::same_as<Patches>;
  { family.add(page, entry) } -> std::same_as<Added>;
  { family.add_by_mending(page, entry, bool{}, room) } -> std::same_as<bool>;
  { family.fold(page, entries, summary, Growth{}) } -> std::same_as<bool>;
};

// Keys of one width, which order by their bits. So their sizes are exact, every page has room for
// its fences, the stored directory can bin them, and their leaves can be splay trees and can share.
template <class F>
concept FixedWidthFamily = KeyFamily<F> && F::kFixedWidth &&
    requires(const F& family, typename F::Entry entry, const typename F::Node& node,
             std::span<const typename F::Child> children, std::byte* page) {
  { F::values() } -> std::convertible_to<typename F::Fences>;
  { F::first_of_binned_key(std::uint64_t{}) } -> std::same_as<typename F::Position>;
  { node.bounds() } -> std::same_as<typename F::Fences>;
  { F::Node::capacity_for(children) } -> std::same_as<std::size_t>;

  // An entry may keep part of itself in row_stride() bytes beside the array that holds it.
  {family.row_stride() <= F::kMaxRowStride};
  { family.room(&entry, page, std::size_t{}) } -> std::same_as<typename F::Room>;

  // About what a plausible BFE leaf's entries would take once folded, going by its header alone.
  { family.guess_bytes(page) } -> std::same_as<std::size_t>;
  family.splay_leaf(page).depth(entry);
  family.splay_writer(page).promote(entry);
};

// Whether the entries would fill no more than `percent` of a leaf.
template <KeyFamily F>
bool fits(const F& family, Kind kind, const typename F::Summary& summary,
          std::size_t percent) noexcept {
  return family.bytes_for(kind, summary) * 100 <= family.leaf_room(kind) * percent;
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
template <FixedWidthFamily F, std::size_t kCount = kMaxLeafEntries + 1>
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
