// Sorted runs of entries, in memory or in a temporary file, and merging them.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

struct Run {
  std::uint64_t count;
  const Entry* memory;  // null if it is in the file
  File file;
  off_t offset;
};

// One process's temporary file, which is created when first written and counts against
// temp_file_limit. With a file set, the other processes of a parallel build can open it.
class RunFile {
 public:
  RunFile(FileSet* shared, int participant) : shared_(shared), participant_(participant) {}

  static File open(FileSet* shared, int participant);

  // Lengthens `run`, which is empty or the last one in the file.
  void append(Run& run, std::span<const Entry> entries);
  void close();

 private:
  FileSet* shared_;
  int participant_;
  File file_ = -1;
  off_t end_ = 0;
};

void sort_entries(std::span<Entry> entries, Entry* scratch);

// Takes from each run whatever is no later than the earliest of their last buffered entries, and
// sorts that: binning does in a pass what a heap does in a logarithm of mispredicted branches.
class RunMerger {
 public:
  RunMerger(std::span<const Run> runs, std::size_t memory_bytes);

  // The next entries in order, valid until the next call; none at the end.
  std::span<const Entry> next();
  void release();

 private:
  struct Source {
    Run unread;
    Entry* buffer;
    std::span<const Entry> ready;
  };

  void refill(Source& source) const;

  std::size_t block_;
  std::span<Source> sources_;
  std::span<Entry> memory_;
};

}  // namespace learned_bin
