// Turning sorted entries into the pages of a new index.
#pragma once

#include "am/build/bulk_writer.hpp"
#include "am/server/options.hpp"

namespace learned_bin {

class Loader {
 public:
  Loader(Relation index, ForkNumber fork);

  // Takes the values in order, then end_region(), then the NULLs in order, then end_region().
  // An entry that is out of order or repeated raises an error.
  void add(std::span<const Entry> entries);
  void end_region();

  // Fits and writes the directory.
  void finish();

 private:
  void check_order(std::span<const Entry> entries);
  std::size_t write_leaf(std::span<const Entry> ahead);

  Position low_ = 0;  // of the next leaf
  Relation index_;
  std::optional<Entry> last_;  // in this region
  Options options_;
  BulkWriter writer_;
  std::span<Entry> waiting_;
  std::size_t waiting_count_ = 0;
  Vector<Child> leaves_;
  KeyRange keys_;
  std::uint64_t entries_ = 0;
};

}  // namespace learned_bin
