// How large one of our indexes would be after a REINDEX.
#pragma once

#include "am/build/waiting_entries.hpp"
#include "am/server/options.hpp"

namespace learned_bin {

// Takes an index's live entries in order, and counts the leaves into which a build would cut them.
template <KeyFamily Index>
class PackedSize {
 public:
  explicit PackedSize(const Index& index)
      : index_(index), options_(options_of(index)), waiting_(index) {}

  // `from` is a position in the entry's leaf.
  void add(const PositionOf<Index>& from, const EntryOf<Index>& entry) {
    while (!(from < Index::kRegionEnds[region_])) end_region();
    if (waiting_.is_full())
      waiting_.make_room([&](Entries ahead) { return cut_leaf(ahead, false); });
    waiting_.add(entry);
  }

  std::uint64_t finish() {
    constexpr std::uint64_t kLeavesPerNode = 250;
    while (region_ < Index::kRegionEnds.size()) end_region();
    const std::uint64_t directory = 1 + leaves_ / kLeavesPerNode;
    return (kMetaBlock + 1 + directory + leaves_) * kPageBytes;
  }

 private:
  using Entries = std::span<const EntryOf<Index>>;

  // Returns how many it takes. If all would fit, it ends the region or takes none.
  std::size_t cut_leaf(Entries ahead, bool ends_region) {
    const std::size_t fitting = index_.longest_fit(options_.leaf_kind, ahead, options_.fillfactor);
    if (fitting == ahead.size() && !ends_region) return 0;
    ++leaves_;
    return fitting < ahead.size() ? page::cut_near(ahead, fitting).left_count : fitting;
  }

  // A region has a leaf even if it is empty.
  void end_region() {
    Entries ahead = waiting_.take_all();
    do {
      ahead = ahead.subspan(cut_leaf(ahead, true));
    } while (!ahead.empty());
    ++region_;
  }

  const Index& index_;
  Options options_;
  WaitingEntries<Index> waiting_;
  std::size_t region_ = 0;
  std::uint64_t leaves_ = 0;
};

}  // namespace learned_bin
