// Keys of one column that fits 64 bits.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <span>

#include "learned_dict/page/common/family.hpp"
#include "learned_dict/page/narrow/bfe_writer.hpp"
#include "learned_dict/page/narrow/node.hpp"
#include "learned_dict/page/narrow/sketch.hpp"
#include "learned_dict/page/narrow/splay_writer.hpp"

namespace learned_dict::page {

class NarrowPage {
 public:
  using Entry = page::Entry;
  using Position = page::Position;
  using Room = Entry*;

  explicit NarrowPage(const std::byte* page) noexcept : page_(page) {}

  static constexpr Request everything() noexcept { return {0, kNullRegion - 1}; }
  [[nodiscard]] Fences fences() const noexcept { return view<LeafHead>(page_).fences.get(); }

 protected:
  template <class Read>
  [[nodiscard]] auto with_reader(Read read) const noexcept {
    return kind_of(page_) == Kind::kSplayLeaf ? read(SplayLeaf(page_)) : read(BfeLeaf(page_));
  }

  [[nodiscard]] bool fences_cover(Position position) const noexcept {
    return fences().cover(position);
  }

  [[nodiscard]] bool fences_plausible() const noexcept {
    const auto [low, high] = fences();
    return low < high && high <= kEndPosition && region_of(low) == region_of(high - 1);
  }

  [[nodiscard]] bool may_hold(std::span<const Entry> entries) const noexcept {
    const Position region = region_of(fences().low);
    return fences_cover(region | entries.front().position()) &&
           fences_cover(region | entries.back().position()) &&
           (region == 0 || entries.back().key == 0);
  }

  const std::byte* page_;
};

using Leaf = BasicLeaf<NarrowPage>;

class Narrow {
 public:
  using Position = page::Position;
  using Entry = page::Entry;
  using Fences = page::Fences;
  using Request = page::Request;
  using Answer = page::Answer;
  using Summary = page::Summary;
  using Room = Entry*;
  using Leaf = page::Leaf;
  using Sketch = LeafSketch;
  using Node = DirNode;
  using Child = page::Child;

  static constexpr std::array<Position, 2> kRegionEnds{kNullRegion, kEndPosition};
  static constexpr bool kFixedWidth = true;
  static constexpr std::size_t kMaxDepth = page::kMaxDepth;
  static constexpr std::size_t kMaxRowStride = 0;

  static constexpr Position relative(Position position) noexcept {
    return position & (kNullRegion - 1);
  }
  static constexpr Position absolute(Position in_region, Position relative) noexcept {
    return region_of(in_region) | relative;
  }
  static constexpr Position first_of_binned_key(std::uint64_t key) noexcept {
    return make_position(key, 0);
  }
  // The positions that have no NULL in front.
  static constexpr Fences values() noexcept { return {0, kNullRegion}; }

  static constexpr std::size_t key_bytes() noexcept { return sizeof(Entry::key); }
  static constexpr std::size_t row_stride() noexcept { return 0; }
  static Room room(Entry* entries, std::byte* /*rows*/, std::size_t from) noexcept {
    return entries + from;
  }
  static void copy(const Entry& entry, Room to) noexcept { *to = entry; }
  static bool same_payload(const Entry& /*a*/, const Entry& /*b*/) noexcept { return true; }

  // allocate(bytes) is for families whose children do not hold their fences.
  template <class Allocate>
  static Child make_child(Position fence, BlockNumber block, Allocate /*allocate*/) noexcept {
    return Child::make(fence, block);
  }

  static Position fence_of(const Child& child) noexcept { return child.fence(); }
  static bool is_sound(const Node& node, BlockNumber blocks) noexcept { return node.sound(blocks); }

  static Leaf leaf(const std::byte* page) noexcept { return Leaf(page); }
  static SplayLeaf splay_leaf(const std::byte* page) noexcept { return SplayLeaf(page); }
  static SplayWriter splay_writer(std::byte* page) noexcept { return SplayWriter(page); }

  template <class Change>
  static auto with_writer(Kind kind, std::byte* page, Change change) noexcept {
    return kind == Kind::kSplayLeaf ? change(SplayWriter(page)) : change(BfeWriter(page));
  }

  static Summary summarize(Kind /*kind*/, std::span<const Entry> entries) noexcept {
    return Summary::of(entries);
  }
  static constexpr std::size_t bytes_for(Kind kind, const Summary& summary) noexcept {
    return kind == Kind::kSplayLeaf ? SplayLeaf::bytes_for(summary) : BfeLeaf::bytes_for(summary);
  }
  static std::size_t guess_bytes(const std::byte* page) noexcept {
    return view<BfeHead>(page).packing.bytes(leaf(page).size());
  }
  static constexpr std::size_t leaf_room(Kind kind) noexcept {
    return kind == Kind::kSplayLeaf ? SplayLeaf::kRoom : BfeLeaf::kRoom;
  }

  // How many entries from one end fill a leaf to `percent`; at least one, if any.
  static std::size_t longest_fit(Kind kind, std::span<const Entry> entries, std::size_t percent,
                                 Direction from = Direction::kForward) noexcept {
    Summary taken;
    for (const std::size_t stride : {std::size_t{64}, std::size_t{1}}) {
      while (taken.count + stride <= entries.size()) {
        const std::size_t start =
            from == Direction::kForward ? taken.count : entries.size() - taken.count - stride;
        Summary more = taken;
        more.include(entries.subspan(start, stride));
        if (more.count > 1 && bytes_for(kind, more) * 100 > leaf_room(kind) * percent) break;
        taken = more;
      }
    }
    return taken.count;
  }

  static bool pack(std::byte* page, Kind kind, const Fences& fences,
                   std::span<const Entry> entries) noexcept {
    with_writer(kind, page, [&](auto writer) { writer.pack(fences, entries); });
    return leaf(page).plausible() && leaf(page).size() == entries.size();
  }
  static bool pack_subset(std::byte* page, const Fences& fences, std::span<Entry> entries,
                          const std::byte* source) noexcept {
    return with_writer(kind_of(source), page,
                       [&](auto writer) { return writer.pack_subset(fences, entries, source); });
  }

  static const Entry& prepare(const std::byte* /*page*/, const Entry& entry) noexcept {
    return entry;
  }
  static Patches append(std::byte* page, const Entry& entry) noexcept {
    return BfeTailWriter(page).append(entry);
  }

  static Added add(std::byte* page, const Entry& entry) noexcept {
    if (kind_of(page) == Kind::kBfeLeaf) {
      // This follows a removal, whose record would carry the zeros of any spare slots.
      return BfeTailWriter(page).append(entry, 1).count > 0 ? Added::kYes : Added::kNoRoom;
    }
    if (!SplayWriter::has_room(page, entry)) return Added::kNoRoom;
    return SplayWriter(page).insert(entry) ? Added::kYes : Added::kDamaged;
  }

  // Folds the tail and `entry` in if only the last bins need change, as when keys ascend. That
  // spares unpacking the others, unless some of them are likely to be dead.
  static bool add_by_mending(std::byte* page, const Entry& entry, bool is_new_version,
                             Room room) noexcept {
    const Leaf leaf(page);
    if (is_new_version || leaf.kind() != Kind::kBfeLeaf || leaf.dead() > 0 || leaf.gone() > 0)
      return false;
    const std::optional<std::size_t> bin = BfeLeaf(page).late_fold_bin(entry.key);
    if (!bin) return false;
    const std::uint64_t first_key = view<BfeHead>(page).packing.bins().first_key(*bin);
    const Answer late = leaf.collect({make_position(first_key, 0), kNullRegion - 1}, room);
    if (!late.intact || BfeLeaf(page).start(*bin) + late.count != leaf.size()) return false;
    insert_sorted({room, late.count}, entry);
    return BfeWriter(page).fold_from(*bin, {room, late.count + 1});
  }

  static bool fold(std::byte* page, std::span<const Entry> entries, const Summary& summary,
                   Growth growth) noexcept {
    return with_writer(kind_of(page), page,
                       [&](auto writer) { return writer.fold(entries, summary, growth); });
  }
};
static_assert(FixedWidthFamily<Narrow>);

}  // namespace learned_dict::page
