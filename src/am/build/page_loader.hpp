// Turning sorted entries into the pages of a new index.
#pragma once

#include "am/build/bulk_writer.hpp"
#include "am/keys/families.hpp"
#include "am/server/options.hpp"

namespace learned_bin {

template <KeyFamily Index>
class PageLoader {
 public:
  using Entry = EntryOf<Index>;

  PageLoader(const Index& index, ForkNumber fork);

  // Takes each region's entries in order, and then end_region(). An entry that is out of order or
  // repeated raises an error.
  void add(Entry entry) {
    if (count_ > 0 && !(entries_[count_ - 1] < entry)) [[unlikely]]
      refuse(entry);
    if (count_ == entries_.size()) [[unlikely]]
      write_some();
    entry.dead = false;  // some snapshot may still see the row
    index_.copy(entry, index_.room(entries_.data(), rows_, count_++));
  }
  void end_region();

  // Fits and writes the directory.
  void finish();

 private:
  void refuse(const Entry& entry) const;
  void write_some();
  std::size_t write_leaf(std::span<const Entry> ahead);

  PositionOf<Index> low_{};  // of the next leaf
  const Index& index_;
  Options options_;
  BulkWriter writer_;
  std::span<Entry> entries_;  // that wait for a leaf
  std::byte* rows_;
  std::size_t count_ = 0;
  std::size_t region_ = 0;
  Vector<typename Index::Child> leaves_;
  KeyRange keys_;
  std::uint64_t total_ = 0;
};

}  // namespace learned_bin
