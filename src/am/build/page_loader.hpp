// Turning sorted entries into the pages of a new index.
#pragma once

#include "am/build/bulk_writer.hpp"
#include "am/build/records.hpp"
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
  void take(Records records);
  void refuse(const Entry& entry, const Entry& previous) const;
  void write_some();
  std::size_t longest_fit(std::span<const Entry> ahead);
  std::size_t write_leaf(std::span<const Entry> ahead);

  PositionOf<Index> low_{};  // of the next leaf
  const Index& index_;
  Options options_;
  BulkWriter writer_;
  std::span<Entry> entries_;  // that wait for a leaf
  std::byte* rows_;
  std::size_t count_ = 0;
  std::size_t latest_fit_ = kMaxPacked;
  std::size_t region_ = 0;
  Vector<typename Index::Child> leaves_;
  KeyRange keys_;
  std::uint64_t total_ = 0;
};

}  // namespace learned_bin
