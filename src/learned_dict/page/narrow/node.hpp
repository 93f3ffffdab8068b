// A directory node over narrow fences.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/common/node.hpp"
#include "learned_dict/page/narrow/head.hpp"

namespace learned_dict::page {

struct Child {
  StoredPosition low;
  BlockNumber block;

  static Child make(Position low, BlockNumber block) noexcept {
    Child child{};
    child.low.set(low);
    child.block = block;
    return child;
  }

  [[nodiscard]] Position fence() const noexcept { return low.get(); }
};
static_assert(sizeof(Child) == 20);

struct DirNode {
  // Room for a family whose children must be unpacked.
  struct Children {};

  ListedHead listed;
  StoredFences fences;
  BlockNumber previous_bucket;  // in a top node only
  std::uint16_t level;          // 0 if the children are leaves
  std::uint16_t count;
  std::array<Child, kMaxChildren> all_children;

  // How many of these children any node is sure to take.
  static std::size_t capacity_for(std::span<const Child> /*children*/) noexcept {
    return kMaxChildren;
  }

  static DirNode& lay_out(std::byte* page, Position high, std::size_t level,
                          std::span<const Child> children) noexcept {
    assert(!children.empty() && children.size() <= kMaxChildren);
    DirNode& node = reset<DirNode>(page, Kind::kNode);
    node.fences.set({children[0].fence(), high});
    node.level = static_cast<std::uint16_t>(level);
    std::copy(children.begin(), children.end(), node.all_children.begin());
    node.resize(children.size());
    return node;
  }

  // Takes any bytes. All else here relies on it.
  [[nodiscard]] bool sound(BlockNumber blocks_in_index) const noexcept {
    if (listed.page.kind != Kind::kNode || count == 0 || count > kMaxChildren ||
        level >= kMaxDepth || !has_hole(listed.page, bytes_with(count), kPageBytes) ||
        all_children[0].low.get() != fences.low.get() || fences.high.get() > kEndPosition) {
      return false;
    }
    for (std::size_t index = 0; index < count; ++index) {
      const Fences child = child_fences(index);
      const BlockNumber block = all_children[index].block;
      if (child.low >= child.high || block == kNoBlock || block >= blocks_in_index) return false;
    }
    return true;
  }

  [[nodiscard]] Fences bounds() const noexcept { return fences.get(); }
  [[nodiscard]] bool is_full() const noexcept { return count == kMaxChildren; }

  [[nodiscard]] std::span<const Child> children(Children /*room*/ = {}) const noexcept {
    return {all_children.data(), count};
  }

  [[nodiscard]] Fences child_fences(std::size_t index) const noexcept {
    return {all_children[index].low.get(),
            index + 1 < count ? all_children[index + 1].low.get() : fences.high.get()};
  }

  // The child that covers `position`, which the node must cover.
  [[nodiscard]] std::size_t find(Position position) const noexcept {
    const auto at_or_before = [&](const Child& child) { return child.low.get() <= position; };
    const auto all = children();
    return static_cast<std::size_t>(std::partition_point(all.begin(), all.end(), at_or_before) -
                                    all.begin() - 1);
  }

  // Hands the positions of the child at `index`, from `low` on, to a new one. The node must not be
  // full.
  void insert_after(std::size_t index, Position low, BlockNumber block) noexcept {
    assert(!is_full() && index < count);
    Child* const place = all_children.data() + index + 1;
    std::move_backward(place, all_children.data() + count, all_children.data() + count + 1);
    *place = Child::make(low, block);
    resize(count + 1U);
  }

  // Hands a child's positions to the one before it. index > 0.
  void erase(std::size_t index) noexcept {
    assert(index > 0 && index < count);
    std::move(all_children.data() + index + 1, all_children.data() + count,
              all_children.data() + index);
    resize(count - 1U);
  }

  void truncate(std::size_t size, Position high) noexcept {
    fences.high.set(high);
    resize(size);
  }

  // Leaves one child, which has taken over all the others.
  void push_down(BlockNumber block) noexcept {
    all_children[0].block = block;
    resize(1);
    ++level;
  }

 private:
  void resize(std::size_t size) noexcept {
    std::fill(all_children.begin() + size, all_children.end(), Child{});
    count = static_cast<std::uint16_t>(size);
    listed.page.hole_start = static_cast<std::uint16_t>(bytes_with(size));
  }

  static constexpr std::size_t bytes_with(std::size_t children) noexcept {
    return offsetof(DirNode, all_children) + children * sizeof(Child);
  }
};
static_assert(sizeof(DirNode) <= kPageBytes && offsetof(DirNode, all_children) == 88);

}  // namespace learned_dict::page
