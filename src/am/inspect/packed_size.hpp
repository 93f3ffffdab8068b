// How large one of our indexes would be after a REINDEX.
#pragma once

#include "am/keys/families.hpp"
#include "am/server/memory.hpp"
#include "am/server/options.hpp"

namespace learned_bin {

// Takes an index's live entries in order, and counts the leaves into which a build would cut them.
template <KeyFamily Index>
class PackedSize {
 public:
  explicit PackedSize(const Index& index)
      : index_(index),
        options_(options_of(index)),
        entries_(allocate<EntryOf<Index>>(kRoom)),
        rows_(allocate_bytes(kRoom * index.row_stride() + kFieldSlack)) {}

  // `from` is a position in the entry's leaf.
  void add(const PositionOf<Index>& from, const EntryOf<Index>& entry) {
    while (!(from < Index::kRegionEnds[region_])) end_region();
    if (count_ == kRoom) cut_some();
    index_.copy(entry, index_.room(entries_.data(), rows_, count_++));
  }

  std::uint64_t finish() {
    constexpr std::uint64_t kLeavesPerNode = 250;
    while (region_ < Index::kRegionEnds.size()) end_region();
    const std::uint64_t directory = 1 + leaves_ / kLeavesPerNode;
    return (kMetaBlock + 1 + directory + leaves_) * kPageBytes;
  }

 private:
  using Entries = std::span<const EntryOf<Index>>;

  static constexpr std::size_t kRoom = 3 * kMaxPacked;

  // Returns what is left.
  Entries cut_leaf(Entries ahead) {
    ++leaves_;
    const std::size_t fitting = index_.longest_fit(options_.leaf_kind, ahead, options_.fillfactor);
    return ahead.subspan(fitting < ahead.size() ? page::cut_near(ahead, fitting).left_count
                                                : fitting);
  }

  void cut_some() {
    Entries ahead = entries_;
    while (ahead.size() > kMaxPacked) ahead = cut_leaf(ahead);
    count_ = 0;
    for (const EntryOf<Index>& entry : ahead)
      index_.copy(entry, index_.room(entries_.data(), rows_, count_++));
  }

  // A region has a leaf even if it is empty.
  void end_region() {
    Entries ahead = entries_.first(std::exchange(count_, 0));
    do {
      ahead = cut_leaf(ahead);
    } while (!ahead.empty());
    ++region_;
  }

  const Index& index_;
  Options options_;
  std::span<EntryOf<Index>> entries_;
  std::byte* rows_;
  std::size_t count_ = 0;
  std::size_t region_ = 0;
  std::uint64_t leaves_ = 0;
};

}  // namespace learned_bin
