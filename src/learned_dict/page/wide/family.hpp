// Keys of several columns, or of more than 64 bits, with or without a payload.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <span>

#include "learned_dict/page/common/family.hpp"
#include "learned_dict/page/wide/bfe_writer.hpp"
#include "learned_dict/page/wide/node.hpp"
#include "learned_dict/page/wide/sketch.hpp"
#include "learned_dict/page/wide/splay_writer.hpp"

namespace learned_dict::page::wide {

class WidePage {
 public:
  using Entry = wide::Entry;
  using Position = wide::Position;
  using Room = wide::Room;

  WidePage(const Layout& layout, const std::byte* page) noexcept : layout_(layout), page_(page) {}

  static Request everything() noexcept { return {{}, Position::last_of({})}; }
  [[nodiscard]] Fences fences() const noexcept {
    return {Position::of(low()), Position::of(high())};
  }

 protected:
  template <class Read>
  [[nodiscard]] auto with_reader(Read read) const noexcept {
    return kind_of(page_) == Kind::kSplayLeaf ? read(SplayLeaf(layout_, page_))
                                              : read(BfeLeaf(layout_, page_));
  }

  [[nodiscard]] bool fences_cover(const Position& position) const noexcept {
    return at_or_before(low(), position) && !at_or_before(high(), position);
  }

  [[nodiscard]] bool fences_plausible() const noexcept {
    return std::is_lt(compare_bytes(low().data(), high().data(), low().size())) &&
           at_or_before(high(), kEndPosition);
  }

  // A row that no leaf could have packed would not come back as it was.
  [[nodiscard]] bool may_hold(std::span<const Entry> entries) const noexcept {
    const auto well_formed = [&](const Entry& entry) {
      return offset_of(entry.tid) != 0 && std::ranges::all_of(layout_.fields(), [&](Field field) {
               return !field.absent_from(entry.row) || field.of(entry.row) == 0;
             });
    };
    return fences_cover(entries.front().position()) && fences_cover(entries.back().position()) &&
           std::ranges::all_of(entries, [&](const Entry& entry) {
             return (entry.slot < kMaxPacked && kind_of(page_) == Kind::kBfeLeaf &&
                     offset_of(entry.tid) != 0) ||
                    well_formed(entry);
           });
  }

  const Layout& layout_;
  const std::byte* page_;

 private:
  [[nodiscard]] Bytes low() const noexcept {
    return {page_ + kFencesStart, layout_.position_bytes()};
  }
  [[nodiscard]] Bytes high() const noexcept { return {low().data() + low().size(), low().size()}; }
};

using Leaf = BasicLeaf<WidePage>;

// The methods are those of the narrow family.
class Wide {
 public:
  using Position = wide::Position;
  using Entry = wide::Entry;
  using Fences = wide::Fences;
  using Request = wide::Request;
  using Answer = wide::Answer;
  using Summary = ByteSummary;
  using Room = wide::Room;
  using Leaf = wide::Leaf;
  using Sketch = LeafSketch;
  using Node = DirNode;
  using Child = wide::Child;

  static constexpr std::array<Position, 1> kRegionEnds{kEndPosition};
  static constexpr bool kFixedWidth = true;
  static constexpr std::size_t kMaxDepth = page::kMaxDepth;
  static constexpr std::size_t kMaxRowStride = kMaxRowBytes + 1;

  static constexpr Fences kValues{{{kValue}}, {{kNullLast}}};

  Layout layout;

  static const Position& relative(const Position& position) noexcept { return position; }
  static const Position& absolute(const Position& /*in_region*/,
                                  const Position& relative) noexcept {
    return relative;
  }
  static Position first_of_binned_key(std::uint64_t key) noexcept {
    Position position{{kValue}};
    store_big(&position.bytes[1], 8, key);
    return position;
  }
  static constexpr const Fences& values() noexcept { return kValues; }

  [[nodiscard]] std::size_t key_bytes() const noexcept { return layout.row_bytes(); }
  [[nodiscard]] std::size_t row_stride() const noexcept { return layout.stride(); }
  Room room(Entry* entries, std::byte* rows, std::size_t from) const noexcept {
    return {entries + from, rows + from * layout.stride()};
  }
  void copy(Entry entry, Room to) const noexcept {
    std::memmove(to.rows, entry.row - 1, layout.stride());
    entry.row = to.rows + 1;
    *to.entries = entry;
  }
  // Takes entries at one position.
  [[nodiscard]] bool same_payload(const Entry& a, const Entry& b) const noexcept {
    return std::memcmp(a.row, b.row, layout.row_bytes()) == 0;
  }

  template <class Allocate>
  static Child make_child(const Position& fence, BlockNumber block, Allocate allocate) {
    const Bytes bytes = fence.trimmed();
    std::byte* kept = allocate(bytes.size());
    std::copy(bytes.begin(), bytes.end(), kept);
    return {kept, static_cast<std::uint32_t>(bytes.size()), block};
  }

  static Position fence_of(const Child& child) noexcept { return child.fence(); }
  static bool is_sound(const Node& node, BlockNumber blocks) noexcept { return node.sound(blocks); }

  Leaf leaf(const std::byte* page) const noexcept { return {layout, page}; }
  SplayLeaf splay_leaf(const std::byte* page) const noexcept { return {layout, page}; }
  SplayWriter splay_writer(std::byte* page) const noexcept { return {layout, page}; }

  template <class Change>
  auto with_writer(Kind kind, std::byte* page, Change change) const noexcept {
    return kind == Kind::kSplayLeaf ? change(splay_writer(page)) : change(BfeWriter(layout, page));
  }

  [[nodiscard]] Summary summarize(Kind kind, std::span<const Entry> entries) const noexcept {
    return {entries.size(), kind == Kind::kSplayLeaf ? splay_bytes_for(layout, entries)
                                                     : bfe_bytes_for(layout, entries)};
  }
  static std::size_t bytes_for(Kind /*kind*/, const Summary& summary) noexcept {
    return summary.bytes;
  }
  [[nodiscard]] std::size_t guess_bytes(const std::byte* page) const noexcept {
    const auto& head = view<BfeHead>(page);
    const std::size_t bytes = head.packed_end - BfeHead::dictionaries_start(layout);
    return bytes * leaf(page).size() / std::max<std::size_t>(head.packed, 1);
  }
  [[nodiscard]] std::size_t leaf_room(Kind kind) const noexcept {
    return kind == Kind::kSplayLeaf ? SplayLeaf::room(layout) : bfe_room(layout);
  }

  // To within a few entries.
  [[nodiscard]] std::size_t longest_fit(Kind kind, std::span<const Entry> entries,
                                        std::size_t percent,
                                        Direction from = Direction::kForward) const noexcept {
    if (entries.empty()) return 0;
    const std::size_t room = leaf_room(kind) * percent / 100;
    return std::max<std::size_t>(1, kind == Kind::kSplayLeaf
                                        ? splay_longest_fit(layout, entries, room, from)
                                        : bfe_longest_fit(layout, entries, room, from));
  }

  bool pack(std::byte* page, Kind kind, const Fences& fences,
            std::span<const Entry> entries) const noexcept {
    with_writer(kind, page, [&](auto writer) { writer.pack(fences, entries); });
    return leaf(page).plausible() && leaf(page).size() == entries.size();
  }
  bool pack_subset(std::byte* page, const Fences& fences, std::span<Entry> entries,
                   const std::byte* source) const noexcept {
    return with_writer(kind_of(source), page,
                       [&](auto writer) { return writer.pack_subset(fences, entries, source); });
  }

  static const Entry& prepare(const std::byte* /*page*/, const Entry& entry) noexcept {
    return entry;
  }
  Patches append(std::byte* page, const Entry& entry) const noexcept {
    return BfeWriter(layout, page).append(entry);
  }

  Added add(std::byte* page, const Entry& entry) const noexcept {
    if (kind_of(page) == Kind::kBfeLeaf) {
      return BfeWriter(layout, page).append_widening(entry) ? Added::kYes : Added::kNoRoom;
    }
    SplayWriter writer(layout, page);
    if (!writer.has_room(entry)) return Added::kNoRoom;
    return writer.insert(entry) ? Added::kYes : Added::kDamaged;
  }

  bool add_by_mending(std::byte* page, const Entry& entry, bool is_new_version,
                      Room room) const noexcept {
    if (kind_of(page) != Kind::kBfeLeaf) return false;
    return add(page, entry) == Added::kYes || (!is_new_version && fold_late(page, entry, room));
  }

  bool fold(std::byte* page, std::span<const Entry> entries, const Summary& summary,
            Growth growth) const noexcept {
    const Kind kind = kind_of(page);
    if (kind == Kind::kBfeLeaf &&
        (growth == Growth::kVersions ||
         (growth == Growth::kAtEnd && BfeWriter::arrived_late(view<BfeHead>(page), entries)))) {
      return BfeWriter(layout, page)
          .fold_ahead(leaf(page).fences(), entries, summary.bytes, growth);
    }
    return with_writer(kind, page, [&](auto writer) {
      if (summary.bytes + writer.spare_bytes() > leaf_room(kind)) return false;
      writer.pack(leaf(page).fences(), entries);
      return leaf(page).plausible() && leaf(page).size() == entries.size();
    });
  }

 private:
  // Folds the tail and `entry` in if only the last bins need change, as when keys ascend.
  bool fold_late(std::byte* page, const Entry& entry, Room room) const noexcept {
    const Leaf whole = leaf(page);
    BfeWriter writer(layout, page);
    const std::optional<BinStart> start = writer.late_fold_start(entry);
    if (!start || whole.dead() > 0 || whole.gone() > 0) return false;
    Request request = Leaf::everything();
    request.direction = Direction::kBackward;
    request.limit = view<BfeHead>(page).packed - start->slot;
    const Answer late = whole.collect(request, room);
    if (!late.intact || start->slot + late.count != whole.size()) return false;
    insert_sorted({room.entries, late.count}, entry);
    return writer.fold_from(*start, {room.entries, late.count + 1});
  }
};
static_assert(FixedWidthFamily<Wide>);

}  // namespace learned_dict::page::wide
