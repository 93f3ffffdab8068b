// Merging streams: a heap of them by their present entries.
#pragma once

#include "am/nodes/merge/merge.hpp"
#include "am/scan/stream.hpp"

struct binaryheap;

namespace learned_bin {

class StreamHeap {
 public:
  // Its comparisons are kept in the present memory context, and its streams beneath that.
  explicit StreamHeap(const StreamOrder& order);

  void clear();
  // Adds the scan's next stream, if it has one. The source must outlive it. An allowance, if given,
  // may end the search early.
  bool add_next(const StreamSource& source, Allowance* allowance);
  // Whether its streams take more memory than a hash table may.
  [[nodiscard]] bool is_too_large() const;
  // After the last has been added.
  void build();

  // The stream with the first entry; null if there are no more.
  [[nodiscard]] const Stream* first() const;
  // Passes that entry. Its scan must not be returning a list's rows.
  void step(Allowance* allowance);
  // Whether an allowance has cut a stream short. The heap then lacks entries, but none of those
  // that tie with the kept values.
  [[nodiscard]] bool has_lost_stream() const { return has_lost_stream_; }

  // Remembers the first entry's values, and tells whether a later first entry has the same.
  // step() may do so too.
  void keep_first();
  [[nodiscard]] bool ties_with_kept() const;

 private:
  static int compare_streams(Datum one, Datum other, void* heap);
  int compare(const NullableDatum* one, const NullableDatum* other) const;

  MemoryContext memory_;
  std::span<SortSupportData> columns_;
  Vector<Stream*> found_;
  binaryheap* heap_ = nullptr;
  NullableDatum* kept_ = nullptr;
  bool has_lost_stream_ = false;
};

}  // namespace learned_bin
