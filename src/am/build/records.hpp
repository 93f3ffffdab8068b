// What a build sorts: records of one size, in the order of their family's entries.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

struct Records {
  const std::byte* first;
  std::size_t count;
};

// Sorting and merging go through this a block at a time, so they need not be templates. Memory for
// records has kFieldSlack bytes more.
struct RecordOrder {
  std::size_t bytes;
  std::size_t scratch_bytes;  // that a sort needs for each record
  bool (*less)(const std::byte* a, const std::byte* b);
  void (*sort)(std::size_t bytes, std::byte* records, std::size_t count, std::byte* scratch);
  // Writes the records of several sorted parts, which it may empty, to `out` in order.
  void (*merge)(std::size_t bytes, std::span<Records> parts, std::byte* out, std::byte* scratch);

  static RecordOrder of(const NarrowIndex& index);
  static RecordOrder of(const WideIndex& index);
};

}  // namespace learned_bin
