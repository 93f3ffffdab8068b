// Turning sorted entries into the pages of a new index.
#pragma once

#include "am/build/bulk_writer.hpp"
#include "am/build/waiting_entries.hpp"
#include "am/server/options.hpp"

namespace learned_bin {

template <KeyFamily Index>
class PageLoader {
 public:
  using Entry = EntryOf<Index>;

  PageLoader(const Index& index, ForkNumber fork);

  // Takes each region's records in order, and then end_region(). One that is out of order or
  // repeated raises an error.
  void add(Records records);
  void end_region();

  // Fits and writes the directory.
  void finish();

 private:
  void refuse(const Entry& entry, const Entry& previous) const;
  std::size_t longest_fit(std::span<const Entry> ahead);
  std::size_t write_leaf(std::span<const Entry> all, bool ends_region);

  PositionOf<Index> low_{};  // of the next leaf
  const Index& index_;
  Options options_;
  BulkWriter writer_;
  WaitingEntries<Index> waiting_;
  std::size_t latest_fit_ = kMaxPacked;
  std::size_t region_ = 0;
  Vector<typename Index::Child> leaves_;
  KeyRange keys_;
  std::uint64_t total_ = 0;
};

}  // namespace learned_bin
