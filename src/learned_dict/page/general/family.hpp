// Keys of any types and lengths, whose order may be known only to a comparator.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>

#include "learned_dict/page/common/family.hpp"
#include "learned_dict/page/general/leaf.hpp"
#include "learned_dict/page/general/leaf_writer.hpp"
#include "learned_dict/page/general/node.hpp"
#include "learned_dict/page/general/sketch.hpp"

namespace learned_dict::page::general {

// The methods are those of the narrow family. Its one kind of leaf goes by the BFE's name.
class General {
 public:
  using Position = general::Position;
  using Entry = general::Entry;
  using Fences = general::Fences;
  using Request = general::Request;
  using Answer = general::Answer;
  using Summary = ByteSummary;
  using Room = general::Room;
  using Leaf = general::Leaf;
  using Sketch = LeafSketch;
  using Node = DirNode;
  using Child = general::Child;

  static constexpr std::array<Position, 1> kRegionEnds{Position(Side::kAfter)};
  static constexpr bool kFixedWidth = false;
  static constexpr std::size_t kMaxDepth = DirNode::kMaxDepth;

  explicit General(const Schema& schema) noexcept : schema_(&schema) {}

  [[nodiscard]] const Schema& schema() const noexcept { return *schema_; }

  static const Position& relative(const Position& position) noexcept { return position; }
  static const Position& absolute(const Position& /*in_region*/,
                                  const Position& relative) noexcept {
    return relative;
  }

  // Stands for the fields and their kinds.
  [[nodiscard]] std::size_t key_bytes() const noexcept {
    std::size_t digest = schema_->key_fields();
    for (const Field& field : schema_->fields())
      digest = (3 * digest + 1 + field.is_string) % 65521;
    return digest;
  }

  static void copy(const Entry& entry, Room to) noexcept {
    *to.entries = copy_entry(entry, *to.rows);
  }

  [[nodiscard]] bool same_payload(const Entry& a, const Entry& b) const noexcept {
    const std::size_t count = schema_->fields().size();
    return schema_->with_values(a.row, count, [&](const Value* of_a) {
      return schema_->with_values(b.row, count, [&](const Value* of_b) {
        return std::equal(of_a, of_a + count, of_b,
                          [](Value x, Value y) { return identical(x, y); });
      });
    });
  }

  template <class Allocate>
  static Child make_child(const Position& fence, BlockNumber block, Allocate allocate) {
    std::byte* const kept = allocate(fence.fence_bytes());
    return {kept, static_cast<std::uint32_t>(fence.store(kept) - kept), block};
  }
  [[nodiscard]] Position fence_of(const Child& child) const noexcept {
    return Position::of_fence(*schema_, child.bytes());
  }
  [[nodiscard]] bool is_sound(const Node& node, BlockNumber blocks) const noexcept {
    return node.sound(*schema_, blocks);
  }

  Leaf leaf(const std::byte* page) const noexcept { return {*schema_, page, latest_}; }

  template <class Change>
  auto with_writer(Kind /*kind*/, std::byte* page, Change change) const noexcept {
    return change(LeafWriter(*schema_, page));
  }

  [[nodiscard]] Summary summarize(Kind /*kind*/, std::span<const Entry> entries) const noexcept {
    return {entries.size(), leaf_bytes_for(*schema_, entries)};
  }
  static std::size_t bytes_for(Kind /*kind*/, const Summary& summary) noexcept {
    return summary.bytes;
  }
  static std::size_t leaf_room(Kind /*kind*/) noexcept { return kLeafRoom; }

  [[nodiscard]] std::size_t longest_fit(Kind /*kind*/, std::span<const Entry> entries,
                                        std::size_t percent,
                                        Direction from = Direction::kForward) const noexcept {
    if (entries.empty()) return 0;
    return std::max<std::size_t>(
        1, general::longest_fit(*schema_, entries, kLeafRoom * percent / 100, from));
  }

  bool pack(std::byte* page, Kind /*kind*/, const Fences& fences,
            std::span<const Entry> entries) const noexcept {
    return LeafWriter(*schema_, page).pack(fences, entries);
  }
  bool pack_subset(std::byte* page, const Fences& fences, std::span<Entry> entries,
                   const std::byte* source) const noexcept {
    return LeafWriter(*schema_, page).pack_subset(fences, entries, source);
  }

  [[nodiscard]] Arrival prepare(const std::byte* page, const Entry& entry) const noexcept {
    Arrival arrival;
    leaf(page).prepare(entry, arrival);
    return arrival;
  }
  Patches append(std::byte* page, const Arrival& arrival) const noexcept {
    return LeafWriter(*schema_, page).append(arrival);
  }

  Added add(std::byte* page, const Entry& entry) const noexcept {
    const Arrival arrival = prepare(page, entry);
    if (arrival.size == 0) return Added::kDamaged;
    return append(page, arrival).count > 0 ? Added::kYes : Added::kNoRoom;
  }

  static bool add_by_mending(std::byte* /*page*/, const Entry& /*entry*/, bool /*is_new_version*/,
                             Room /*room*/) noexcept {
    return false;
  }

  bool fold(std::byte* page, std::span<const Entry> entries, const Summary& summary,
            Growth /*growth*/) const noexcept {
    // A leaf of one entry cannot split.
    const std::size_t spare = entries.size() > 1 ? LeafWriter::kSpareBytes : 0;
    return (spare == 0 || summary.bytes + spare <= kLeafRoom) &&
           LeafWriter(*schema_, page).pack(leaf(page).fences(), entries, spare / 2);
  }

 private:
  const Schema* schema_;
  mutable LatestSearch latest_;
};
static_assert(KeyFamily<General>);

}  // namespace learned_dict::page::general
