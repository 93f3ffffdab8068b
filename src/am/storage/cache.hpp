// A backend's copy of the parts of each directory that it has used. It is only ever a hint: the
// leaf that it leads to is checked by its fences, so writers need not tell anyone.
#pragma once

#include "am/server/versions.hpp"
#include "am/storage/cached_general_node.hpp"

namespace learned_bin {

// What this backend has inserted since it last told the metapage.
struct UnreportedInserts {
  std::uint32_t count;
  std::uint32_t batch;
  KeyRange covered;  // the rebuild policy's, as last seen
};

// Where this backend's latest insert or unique check went.
struct LatestLeaf {
  Link leaf;
  bool repeated;  // the one before it went there too, as when keys ascend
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
  UnreportedInserts unreported;
  LatestLeaf latest_leaf;
  bool is_outdated;  // while a comparator ran, when it could not be dropped

  // Replaces all that is cached.
  void start_generation(const Meta& meta);
  static Link* make_links(std::span<const BlockNumber> blocks);

  // A node keeps its number for as long as the generation is cached, even if it is evicted.
  std::int32_t number_of(BlockNumber block);
  // Null for 0, and for a node that is not loaded.
  template <KeyFamily Index>
  [[nodiscard]] CachedNode<Index>* node(std::int32_t number) const {
    return static_cast<CachedNode<Index>*>(slots_[number].node);
  }
  // Replaces any earlier copy of the node, and keeps the hints of the children that are still
  // there.
  template <KeyFamily Index>
  CachedNode<Index>* load(std::int32_t number, const NodeSource<Index>& source);

  void evict_some();
  void clear();

 private:
  struct Slot {
    void* node;  // a CachedNode
    BlockNumber block;
  };

  Slot* slots_;
  std::uint32_t slot_count_;  // the array has room up to the next power of two
};

void set_up_caches();

// Valid, with all that it points to, until the next call here or the next lock on a relation that
// is not a comparator's. Routing makes such a call.
Cache& cache_of(Relation index);

// For when an index is built anew in the same file.
void forget_cache(Relation index);

}  // namespace learned_bin
