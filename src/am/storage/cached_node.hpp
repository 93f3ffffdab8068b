// A backend's copy of a directory node, with bins of its own over its children's fences.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

struct Link {
  BlockNumber block;
  // For a leaf, the buffer that last held it. For a node, its number in the cache. 0 if unknown.
  std::int32_t hint;

  static Link to(BlockNumber block) { return {block, 0}; }
};

// What the copies of all families share. A copy is allocated only as far as its children go, and
// is never copied itself.
class NodeCopy {
 public:
  NodeCopy(const NodeCopy&) = delete;
  NodeCopy& operator=(const NodeCopy&) = delete;

  // Meta::changes at some time before the node was read.
  [[nodiscard]] std::uint64_t changes() const { return changes_; }
  [[nodiscard]] BlockNumber block() const { return block_; }
  [[nodiscard]] std::size_t level() const { return level_; }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] bool is_full() const { return full_; }
  Link& previous_bucket() { return previous_bucket_; }

 protected:
  template <class Node>
  NodeCopy(BlockNumber block, std::uint64_t changes, const Node& node)
      : previous_bucket_(Link::to(node.previous_bucket)),
        block_(block),
        level_(node.level),
        count_(node.count),
        changes_(changes),
        full_(node.is_full()) {}

  // key(child) never decreases, and `keys` spans those that are to be spread over the bins.
  template <class Key>
  void make_bins(KeyRange keys, Key key) {
    bins_ = AlignedBinning::covering(keys, kBinBits);
    std::size_t bin = 0;
    for (std::uint16_t child = 0; child < count_; ++child) {
      const std::size_t until =
          child + 1 < count_ ? bins_.clamped_bin(key(child + 1), kBins) : kBins;
      for (; bin <= until; ++bin) last_before_[bin] = child;
    }
  }

  // The last of `children` that starts_by() holds for, given the key of the position sought.
  template <class Child, class StartsBy>
  std::size_t search(const Child* children, std::uint64_t key, StartsBy starts_by) const {
    const std::size_t bin = bins_.clamped_bin(key, kBins);
    // The answer is the last fence before the bin, or one in it.
    std::size_t first = last_before_[bin];
    std::size_t count = last_before_[bin + 1] - first + 1;
    prefetch(reinterpret_cast<const std::byte*>(children + first),
             std::min<std::size_t>(count + 1, 32) * sizeof(Child));
    for (; count > 1; count -= count / 2) {
      first += starts_by(children[first + count / 2]) ? count / 2 : 0;
    }
    return first;
  }

 private:
  static constexpr unsigned kBinBits = 9;
  static constexpr std::size_t kBins = std::size_t{1} << kBinBits;

  AlignedBinning bins_;
  Link previous_bucket_;
  BlockNumber block_;
  std::uint16_t level_;
  std::uint16_t count_;
  std::array<std::uint16_t, kBins + 1> last_before_;
  std::uint64_t changes_;
  bool full_;
};

template <class Index>
class CachedNode;

// A sound node, and the way to it.
template <KeyFamily Index>
struct NodeSource {
  const Index& index;
  const typename Index::Node& node;
  const CachedNode<Index>* parent;  // null for a bucket's top
  std::size_t child;                // of the parent
};

// The fences come first, to share a cache line with the bins' origin.
struct NarrowNodeFences {
  page::StoredFences fences_;
};

template <>
class CachedNode<NarrowIndex> : NarrowNodeFences, public NodeCopy {
 public:
  static std::size_t bytes_for(const NodeSource<NarrowIndex>& source) {
    return sizeof(CachedNode) - (page::kMaxChildren - source.node.count) * sizeof(Child);
  }

  CachedNode(BlockNumber block, std::uint64_t changes, const NodeSource<NarrowIndex>& source);

  [[nodiscard]] page::Position fence(std::size_t child) const { return children_[child].low.get(); }
  [[nodiscard]] bool starts_after(page::Position position) const {
    return position < fences_.low.get();
  }
  [[nodiscard]] bool covers(page::Position position) const { return fences_.get().cover(position); }

  // The child that covers `position`, which the node must cover.
  [[nodiscard]] std::size_t find(page::Position position) const {
    return search(children_.data(), binned_key(position),
                  [&](const Child& child) { return child.low.get() <= position; });
  }

  Link& child(std::size_t child) { return children_[child].link; }
  page::LeafSketch& sketch(std::size_t child) { return children_[child].sketch; }
  // Where in a child a position lies, as its sketch wants that.
  [[nodiscard]] std::uint64_t place_in(std::size_t child, page::Position position) const {
    return binned_key(position) - binned_key(fence(child));
  }

 private:
  struct Child {
    page::StoredPosition low;
    Link link;
    page::LeafSketch sketch;  // in a lowest node only
  };

  std::array<Child, page::kMaxChildren + 1> children_;  // ends with the high fence
};

// The methods are those of a narrow one. It bins a digest of the bytes in which its fences differ.
template <>
class CachedNode<WideIndex> : public NodeCopy {
 public:
  static std::size_t bytes_for(const NodeSource<WideIndex>& source);

  CachedNode(BlockNumber block, std::uint64_t changes, const NodeSource<WideIndex>& source);

  [[nodiscard]] wide::Position fence(std::size_t child) const {
    return wide::Position::of(bytes_of(children_[child]));
  }
  [[nodiscard]] bool starts_after(const wide::Position& position) const {
    return !at_or_before(bytes_of(ends_[0]), position);
  }
  [[nodiscard]] bool covers(const wide::Position& position) const {
    return !starts_after(position) && !at_or_before(bytes_of(ends_[1]), position);
  }

  [[nodiscard]] std::size_t find(const wide::Position& position) const {
    const std::uint64_t digest = digest_of(position);
    return search(children_.data(), digest, [&](const Child& child) {
      if (child.digest == digest) [[unlikely]]
        return at_or_before(bytes_of(child), position);
      return child.digest < digest;
    });
  }

  Link& child(std::size_t child) { return children_[child].link; }
  wide::LeafSketch& sketch(std::size_t child) { return children_[child].sketch; }
  [[nodiscard]] std::uint64_t place_in(std::size_t child, const wide::Position& position) const;

 private:
  // The bytes follow the children.
  struct Fence {
    std::uint16_t start;
    std::uint8_t size;
  };

  struct Child : Fence {
    Link link;
    wide::LeafSketch sketch;
    std::uint64_t digest;
  };

  [[nodiscard]] const std::byte* memory() const { return reinterpret_cast<const std::byte*>(this); }
  [[nodiscard]] wide::Bytes bytes_of(Fence fence) const {
    return {memory() + fence.start, fence.size};
  }
  [[nodiscard]] std::uint64_t digest_of(const wide::Position& position) const {
    return digest_.of(position.bytes.data(), memory() + sample_);
  }

  wide::Digest digest_;
  std::uint16_t sample_;  // where one of the fences starts, with the zeros that the digest reads
  std::array<Fence, 2> ends_;
  std::array<Child, page::kMaxChildren + 1> children_;
};

template <KeyFamily Index>
FencesOf<Index> child_fences(const CachedNode<Index>& node, std::size_t child) {
  return {node.fence(child), node.fence(child + 1)};
}

}  // namespace learned_bin
