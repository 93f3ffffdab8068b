// A directory node over wide fences, each stored without the zeros at its end.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "learned_dict/page/common/node.hpp"
#include "learned_dict/page/wide/heads.hpp"

namespace learned_dict::page::wide {

// Its fence belongs to someone else.
struct Child {
  const std::byte* low;
  std::uint32_t low_bytes;
  BlockNumber block;

  [[nodiscard]] Bytes bytes() const noexcept { return {low, low_bytes}; }
  [[nodiscard]] Position fence() const noexcept { return Position::of(bytes()); }
};

// The children follow, each a block, the length of a fence, and the fence. The methods are those of
// a narrow node.
struct DirNode {
  using Children = std::array<Child, kMaxChildren>;

  ListedHead listed;
  BlockNumber previous_bucket;
  std::uint16_t level;
  std::uint16_t count;
  Position high;

  // How many of these children any node is sure to take.
  static std::size_t capacity_for(std::span<const Child> children) noexcept {
    std::size_t longest = 0;
    for (const Child& child : children) longest = std::max<std::size_t>(longest, child.low_bytes);
    return std::min(kMaxChildren, (kPageBytes - sizeof(DirNode)) / (kChildHead + longest));
  }

  static DirNode& lay_out(std::byte* page, const Position& high, std::size_t level,
                          std::span<const Child> children) noexcept {
    DirNode& node = reset<DirNode>(page, Kind::kNode);
    node.high = high;
    node.level = static_cast<std::uint16_t>(level);
    for (const Child& child : children) node.insert_at(node.end(), child.bytes(), child.block);
    return node;
  }

  [[nodiscard]] bool sound(BlockNumber blocks_in_index) const noexcept {
    if (listed.page.kind != Kind::kNode || count == 0 || count > kMaxChildren ||
        level >= kMaxDepth || !has_hole(listed.page, end(), kPageBytes) || high > kEndPosition ||
        high.trimmed().size() > kMaxPositionBytes) {
      return false;
    }
    std::size_t at = sizeof(DirNode);
    Bytes previous;
    for (std::size_t index = 0; index < count; ++index, at = next(at)) {
      if (at + kChildHead > end() || next(at) > end()) return false;
      const Child child = child_at(at);
      const Bytes fence = child.bytes();
      if (child.block == kNoBlock || child.block >= blocks_in_index ||
          fence.size() > kMaxPositionBytes || (!fence.empty() && fence.back() == std::byte{0}) ||
          (index > 0 && !std::ranges::lexicographical_compare(previous, fence))) {
        return false;
      }
      previous = fence;
    }
    return at == end() && Position::of(previous) < high;
  }

  [[nodiscard]] Fences bounds() const noexcept { return {child_at(sizeof(DirNode)).fence(), high}; }

  [[nodiscard]] bool is_full() const noexcept {
    return count == kMaxChildren || end() + kChildHead + kMaxPositionBytes > kPageBytes;
  }

  // They point into the page.
  [[nodiscard]] std::span<const Child> children(Children& room) const noexcept {
    for (std::size_t index = 0, at = sizeof(DirNode); index < count; ++index, at = next(at)) {
      room[index] = child_at(at);
    }
    return {room.data(), count};
  }

  void insert_after(std::size_t index, const Position& low, BlockNumber block) noexcept {
    insert_at(start_of(index + 1), low.trimmed(), block);
  }

  void erase(std::size_t index) noexcept {
    const std::size_t at = start_of(index);
    const std::size_t size = next(at) - at;
    std::memmove(page() + at, page() + at + size, end() - at - size);
    shorten(end() - size, count - 1U);
  }

  void truncate(std::size_t size, const Position& new_high) noexcept {
    high = new_high;
    shorten(start_of(size), size);
  }

  void push_down(BlockNumber block) noexcept {
    std::memcpy(page() + sizeof(DirNode), &block, sizeof block);
    shorten(start_of(1), 1);
    ++level;
  }

 private:
  static constexpr std::size_t kChildHead = sizeof(BlockNumber) + 1;

  std::byte* page() noexcept { return reinterpret_cast<std::byte*>(this); }
  [[nodiscard]] const std::byte* page() const noexcept {
    return reinterpret_cast<const std::byte*>(this);
  }
  [[nodiscard]] std::size_t end() const noexcept { return listed.page.hole_start; }

  [[nodiscard]] Child child_at(std::size_t at) const noexcept {
    Child child{page() + at + kChildHead,
                std::to_integer<std::uint32_t>(page()[at + kChildHead - 1]), kNoBlock};
    std::memcpy(&child.block, page() + at, sizeof child.block);
    return child;
  }
  [[nodiscard]] std::size_t next(std::size_t at) const noexcept {
    return at + kChildHead + child_at(at).low_bytes;
  }
  [[nodiscard]] std::size_t start_of(std::size_t index) const noexcept {
    std::size_t at = sizeof(DirNode);
    for (; index > 0; --index) at = next(at);
    return at;
  }

  void insert_at(std::size_t at, Bytes fence, BlockNumber block) noexcept {
    const std::size_t size = kChildHead + fence.size();
    std::memmove(page() + at + size, page() + at, end() - at);
    std::memcpy(page() + at, &block, sizeof block);
    page()[at + kChildHead - 1] = static_cast<std::byte>(fence.size());
    std::copy(fence.begin(), fence.end(), page() + at + kChildHead);
    listed.page.hole_start = static_cast<std::uint16_t>(end() + size);
    ++count;
  }

  void shorten(std::size_t new_end, std::size_t new_count) noexcept {
    std::fill(page() + new_end, page() + end(), std::byte{0});
    listed.page.hole_start = static_cast<std::uint16_t>(new_end);
    count = static_cast<std::uint16_t>(new_count);
  }
};

}  // namespace learned_dict::page::wide
