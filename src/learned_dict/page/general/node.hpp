// A directory node over general fences. Those can be so long that it has no room for its own: it
// starts and ends where its parent says, and the one bucket covers everything.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/common/node.hpp"
#include "learned_dict/page/general/position.hpp"

namespace learned_dict::page::general {

// Its fence belongs to someone else. A node's first child has none.
struct Child {
  const std::byte* low;
  std::uint32_t low_bytes;
  BlockNumber block;

  [[nodiscard]] Bytes bytes() const noexcept { return {low, low_bytes}; }
};

// The other children follow, each a block, the length of a fence, and the fence.
struct DirNode {
  using Children = std::array<Child, kMaxChildren>;

  static constexpr std::size_t kChildHead = sizeof(BlockNumber) + sizeof(std::uint16_t);
  static constexpr std::size_t kMaxDepth = 40;  // nodes of two children each reach 2^32
  static constexpr BlockNumber previous_bucket = kNoBlock;

  ListedHead listed;
  std::uint16_t level;
  std::uint16_t count;
  BlockNumber first_child;

  // How many of these children a node takes, if it is to have at most so many and be so full. That
  // is at least three, if there are so many.
  static std::size_t longest_fit(std::span<const Child> children, std::size_t most,
                                 std::size_t percent) noexcept {
    std::size_t count = 1;
    for (std::size_t bytes = 0; count < std::min(children.size(), most); ++count) {
      bytes += kChildHead + children[count].low_bytes;
      if (count >= 3 && bytes * 100 > kRoomUntilFull * percent) break;
    }
    return count;
  }

  static DirNode& lay_out(std::byte* page, std::size_t level,
                          std::span<const Child> children) noexcept {
    DirNode& node = reset<DirNode>(page, Kind::kNode);
    node.level = static_cast<std::uint16_t>(level);
    node.count = 1;
    node.first_child = children[0].block;
    for (const Child& child : children.subspan(1)) node.insert_at(node.end(), child);
    return node;
  }

  // All but the order of its fences.
  [[nodiscard]] bool sound(const Schema& schema, BlockNumber blocks_in_index) const noexcept {
    const auto exists = [&](BlockNumber block) {
      return block != kNoBlock && block < blocks_in_index;
    };
    if (listed.page.kind != Kind::kNode || count == 0 || count > kMaxChildren ||
        level >= kMaxDepth || !has_hole(listed.page, end(), kPageBytes) || !exists(first_child)) {
      return false;
    }
    std::size_t at = sizeof(DirNode);
    std::array<Value, kMaxColumns> values;
    for (std::size_t index = 1; index < count; ++index, at = next(at)) {
      if (at + kChildHead > end() || next(at) > end() || !exists(child_at(at).block)) return false;
      const std::optional<Spot> fence = load_fence(schema, child_at(at).bytes(), values.data());
      if (!fence || fence->count == 0) return false;
    }
    return at == end();
  }

  // A full one has four children or more, so that each half has two.
  [[nodiscard]] bool is_full() const noexcept {
    return count == kMaxChildren || end() - sizeof(DirNode) > kRoomUntilFull;
  }

  // They point into the page.
  [[nodiscard]] std::span<const Child> children(Children& room) const noexcept {
    room[0] = {nullptr, 0, first_child};
    for (std::size_t index = 1, at = sizeof(DirNode); index < count; ++index, at = next(at)) {
      room[index] = child_at(at);
    }
    return {room.data(), count};
  }

  // Gives the child at `index` the part of its range from `low` on.
  void insert_after(std::size_t index, const Position& low, BlockNumber block) noexcept {
    std::array<std::byte, kMaxFenceBytes> fence;
    const auto size = static_cast<std::uint32_t>(low.store(fence.data()) - fence.data());
    insert_at(start_of(index + 1), {fence.data(), size, block});
  }

  // Takes any child but the first.
  void erase(std::size_t index) noexcept {
    const std::size_t at = start_of(index);
    const std::size_t size = next(at) - at;
    std::memmove(page() + at, page() + at + size, end() - at - size);
    shorten(end() - size, count - 1U);
  }

  void truncate(std::size_t size, const Position& /*new_high*/) noexcept {
    shorten(start_of(size), size);
  }

  void push_down(BlockNumber block) noexcept {
    first_child = block;
    shorten(sizeof(DirNode), 1);
    ++level;
  }

 private:
  static constexpr std::size_t kHeadBytes = 56;
  static constexpr std::size_t kRoomUntilFull =
      kPageBytes - kHeadBytes - kChildHead - kMaxFenceBytes;
  static_assert(kRoomUntilFull >= 2 * (kChildHead + kMaxFenceBytes));

  std::byte* page() noexcept { return reinterpret_cast<std::byte*>(this); }
  [[nodiscard]] const std::byte* page() const noexcept {
    return reinterpret_cast<const std::byte*>(this);
  }
  [[nodiscard]] std::size_t end() const noexcept { return listed.page.hole_start; }

  [[nodiscard]] Child child_at(std::size_t at) const noexcept {
    Child child{page() + at + kChildHead, 0, kNoBlock};
    std::memcpy(&child.block, page() + at, sizeof child.block);
    std::memcpy(&child.low_bytes, page() + at + sizeof child.block, sizeof(std::uint16_t));
    return child;
  }
  [[nodiscard]] std::size_t next(std::size_t at) const noexcept {
    return at + kChildHead + child_at(at).low_bytes;
  }
  [[nodiscard]] std::size_t start_of(std::size_t index) const noexcept {
    std::size_t at = sizeof(DirNode);
    for (; index > 1; --index) at = next(at);
    return at;
  }

  void insert_at(std::size_t at, const Child& child) noexcept {
    static_assert(sizeof(DirNode) == kHeadBytes);
    const std::size_t size = kChildHead + child.low_bytes;
    assert(end() + size <= kPageBytes);
    std::memmove(page() + at + size, page() + at, end() - at);
    std::memcpy(page() + at, &child.block, sizeof child.block);
    std::memcpy(page() + at + sizeof child.block, &child.low_bytes, sizeof(std::uint16_t));
    std::memcpy(page() + at + kChildHead, child.low, child.low_bytes);
    listed.page.hole_start = static_cast<std::uint16_t>(end() + size);
    ++count;
  }

  void shorten(std::size_t new_end, std::size_t new_count) noexcept {
    std::fill(page() + new_end, page() + end(), std::byte{0});
    listed.page.hole_start = static_cast<std::uint16_t>(new_end);
    count = static_cast<std::uint16_t>(new_count);
  }
};

}  // namespace learned_dict::page::general
