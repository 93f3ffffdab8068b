// Sorted runs of records, in memory or in a temporary file, and merging them.
#pragma once

#include "am/build/records.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {

struct SortedRun {
  std::uint64_t count;
  const std::byte* memory;  // null if it is in the file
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
  void append(SortedRun& run, Records records, std::size_t record_bytes);
  void close();

 private:
  FileSet* shared_;
  int participant_;
  File file_ = -1;
  off_t end_ = 0;
};

// Takes from each run whatever is no later than the earliest of their last buffered records, and
// merges that.
class RunMerger {
 public:
  RunMerger(const RecordOrder& order, std::span<const SortedRun> runs, std::size_t memory_bytes);

  // The next records in order, valid until the next call; none at the end.
  Records next();
  void release();

 private:
  struct Source {
    SortedRun unread;
    std::byte* buffer;
    Records ready;
  };

  [[nodiscard]] const std::byte* nth(Records records, std::size_t n) const {
    return records.first + n * order_.bytes;
  }
  void refill(Source& source) const;

  RecordOrder order_;
  std::size_t block_;
  std::span<Source> sources_;
  std::span<Records> parts_;
  std::byte* scratch_;
  std::byte* gathered_;
  std::byte* blocks_;
};

}  // namespace learned_bin
