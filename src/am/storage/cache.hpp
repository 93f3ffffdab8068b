// A backend's copy of the parts of each directory that it has used. It is only ever a hint: the
// leaf that it leads to is checked by its fences, so writers need not tell anyone.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

struct Link {
  BlockNumber block;
  // For a leaf, the buffer that last held it. For a node, its number in the cache. 0 if unknown.
  std::int32_t hint;

  static Link to(BlockNumber block) { return {block, 0}; }
};

// A node with bins of its own over its children's fences. Only the front of it is allocated, as far
// as it has room for children, so it is never copied.
class CachedNode {
 public:
  CachedNode(const CachedNode&) = delete;
  CachedNode& operator=(const CachedNode&) = delete;

  // Meta::changes at some time before the node was read.
  [[nodiscard]] std::uint64_t changes() const { return changes_; }
  [[nodiscard]] BlockNumber block() const { return block_; }
  [[nodiscard]] std::size_t level() const { return level_; }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] Fences fences() const { return fences_.get(); }
  [[nodiscard]] Fences child_fences(std::size_t index) const {
    return {children_[index].low.get(), children_[index + 1].low.get()};
  }
  Link& child(std::size_t index) { return children_[index].link; }
  LeafSketch& sketch(std::size_t index) { return children_[index].sketch; }
  Link& previous_bucket() { return previous_bucket_; }

  // The child that covers `position`, which the node must cover.
  [[nodiscard]] std::size_t find(Position position) const {
    const std::size_t bin = bin_of(position);
    // The answer is the last fence before the bin, or one in it.
    std::size_t first = last_before_[bin];
    std::size_t count = last_before_[bin + 1] - first + 1;
    prefetch(reinterpret_cast<const std::byte*>(&children_[first]),
             std::min<std::size_t>(count + 1, 32) * sizeof(CachedChild));
    for (; count > 1; count -= count / 2) {
      first += children_[first + count / 2].low.get() <= position ? count / 2 : 0;
    }
    return first;
  }

 private:
  friend class Cache;

  static constexpr unsigned kBinBits = 9;
  static constexpr std::size_t kBins = std::size_t{1} << kBinBits;

  struct CachedChild {
    StoredPosition low;
    Link link;
    LeafSketch sketch;  // in a lowest node only
  };

  static constexpr std::size_t bytes_with(std::size_t room) {
    return offsetof(CachedNode, children_) + (room + 1) * sizeof(CachedChild);
  }

  // Keeps the hints of the children that are still there.
  void load(BlockNumber block, const DirNode& node);

  [[nodiscard]] std::size_t bin_of(Position position) const {
    return bins_.clamped_bin(binned_key(position), kBins);
  }

  StoredFences fences_;
  AlignedBinning bins_;
  Link previous_bucket_;
  BlockNumber block_;
  std::uint16_t level_;
  std::uint16_t count_;
  std::array<std::uint16_t, kBins + 1> last_before_;
  std::uint16_t room_;
  std::uint64_t changes_;
  std::array<CachedChild, DirNode::kCapacity + 1> children_;  // ends with the high fence
};

// What this backend has inserted since it last told the metapage.
struct Tally {
  std::uint32_t unreported;
  std::uint32_t batch;
  KeyRange covered;  // the rebuild policy's, as last seen
};

// The bins that one BinTable page holds; or all of them, if the metapage does.
struct TablePart {
  BlockNumber block;
  Link* buckets;  // null until read
};

class Cache {
 public:
  Oid index;  // the hash key
  FileId file;
  std::uint64_t generation;  // 0 while nothing is cached
  std::uint64_t changes;     // Meta::changes when the metapage was last read
  Binning model;
  std::span<TablePart> table;
  Tally tally;

  // Replaces all that is cached.
  void start_generation(const Meta& meta);
  static Link* make_links(std::span<const BlockNumber> blocks);

  // A node keeps its number for as long as the generation is cached, even if it is evicted.
  std::int32_t number_of(BlockNumber block);
  // Null for 0, and for a node that is not loaded.
  [[nodiscard]] CachedNode* node(std::int32_t number) const { return slots_[number].node; }
  // May move an earlier copy of the node.
  CachedNode* load(std::int32_t number, const DirNode& node);

  void evict_some();
  void clear();

 private:
  struct Slot {
    CachedNode* node;
    BlockNumber block;
  };

  Slot* slots_;
  std::uint32_t slot_count_;  // the array has room up to the next power of two
};

void set_up_caches();

// Valid, with all that it points to, until the next call here or the next lock on a relation.
// Routing makes such a call.
Cache& cache_of(Relation index);

// For when an index is built anew in the same file.
void forget_cache(Relation index);

}  // namespace learned_bin
