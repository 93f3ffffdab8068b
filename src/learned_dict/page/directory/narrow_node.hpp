// The directory's pages: the table from bins to buckets, and the nodes that buckets are made of.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "learned_dict/page/leaves/leaf_head.hpp"

namespace learned_dict::page {

// Never changes once written.
struct BinTable {
  static constexpr std::size_t kBins = 2032;

  ListedHead listed;
  std::uint64_t first_bin;
  std::uint64_t reserved;
  std::array<BlockNumber, kBins> buckets;
};
static_assert(sizeof(BinTable) == kPageBytes);

// A child covers the positions from its own `low` to the next child's.
struct Child {
  StoredPosition low;
  BlockNumber block;

  static Child make(Position low, BlockNumber block) noexcept {
    Child child{};
    child.low.set(low);
    child.block = block;
    return child;
  }
};
static_assert(sizeof(Child) == 20);

// A bucket is a B+tree of nodes over the low fences of its leaves; on smooth keys, a single node.
// Its top node keeps its block and its fences until the next rebuild.
struct DirNode {
  static constexpr std::size_t kCapacity = 405;
  static constexpr std::size_t kMaxDepth = 8;  // half-full nodes reach 2^32 leaves in 5

  ListedHead listed;
  StoredFences fences;
  BlockNumber previous_bucket;  // in a top node only
  std::uint16_t level;          // 0 if the children are leaves
  std::uint16_t count;
  std::array<Child, kCapacity> all_children;

  static DirNode& lay_out(std::byte* page, Fences fences, std::size_t level,
                          std::span<const Child> children) noexcept {
    DirNode& node = reset<DirNode>(page, Kind::kNode);
    node.fences.set(fences);
    node.level = static_cast<std::uint16_t>(level);
    std::copy(children.begin(), children.end(), node.all_children.begin());
    node.resize(children.size());
    return node;
  }

  // Takes any bytes. All else here relies on it.
  [[nodiscard]] bool sound(BlockNumber blocks_in_index) const noexcept {
    if (listed.page.kind != Kind::kNode || count == 0 || count > kCapacity || level >= kMaxDepth ||
        !has_hole(listed.page, bytes_with(count), kPageBytes) ||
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

  [[nodiscard]] std::span<const Child> children() const noexcept {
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

  // The node must have room.
  void insert(const Child& child) noexcept {
    Child* const place = all_children.data() + find(child.low.get()) + 1;
    std::move_backward(place, all_children.data() + count, all_children.data() + count + 1);
    *place = child;
    resize(count + 1U);
  }

  // Hands a child's positions to the one before it. index > 0.
  void erase(std::size_t index) noexcept {
    std::move(all_children.data() + index + 1, all_children.data() + count,
              all_children.data() + index);
    resize(count - 1U);
  }

  void resize(std::size_t size) noexcept {
    std::fill(all_children.begin() + size, all_children.end(), Child{});
    count = static_cast<std::uint16_t>(size);
    listed.page.hole_start = static_cast<std::uint16_t>(bytes_with(size));
  }

 private:
  static constexpr std::size_t bytes_with(std::size_t children) noexcept {
    return offsetof(DirNode, all_children) + children * sizeof(Child);
  }
};
static_assert(sizeof(DirNode) <= kPageBytes && offsetof(DirNode, all_children) == 88);

}  // namespace learned_dict::page
