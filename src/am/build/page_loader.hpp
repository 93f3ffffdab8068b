// Writing the pages of a new index: its leaves in order, and then a directory over them.
#pragma once

#include "am/build/bulk_writer.hpp"
#include "am/build/leaf_cutter.hpp"

namespace learned_bin {

template <KeyFamily Index>
class PageLoader final : LeafTaker<Index> {
 public:
  using Entry = EntryOf<Index>;

  PageLoader(const Index& index, ForkNumber fork);

  // Takes each region's records, and must be cut at its end.
  LeafCutter<Index>& cutter() { return cutter_; }

  // Takes a general leaf that another process has cut, and that starts where the latest one ends.
  // Returns the number of its entries.
  std::size_t adopt(const std::byte* page);

  // Fits and writes the directory.
  void finish();

 private:
  std::byte* blank_page() override;
  void take(const PositionOf<Index>& low, std::span<const Entry> entries) override;

  const Index& index_;
  BulkWriter writer_;
  LeafCutter<Index> cutter_;
  BlockNumber latest_block_ = kNoBlock;
  Vector<typename Index::Child> leaves_;
  KeyRange keys_;
  std::uint64_t total_ = 0;
};

}  // namespace learned_bin
