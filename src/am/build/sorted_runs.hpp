// Sorted runs of records, in memory or in a temporary file, and merging them.
#pragma once

#include "am/build/records.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {

// Where some of a run's records start, evenly spread. Only records that vary need them.
class RunMarks {
 public:
  // Takes the records that follow so many bytes.
  void note(std::uint64_t bytes_before, Records records);

  [[nodiscard]] std::span<const std::uint64_t> starts() const { return {starts_.data(), count_}; }

 private:
  std::uint64_t stride_ = 256;
  std::size_t count_ = 0;
  std::array<std::uint64_t, 64> starts_{};
};

struct SortedRun {
  std::uint64_t count;
  std::uint64_t bytes;
  const std::byte* memory;  // null if it is in the file
  File file;
  off_t offset;
  RunMarks marks{};

  // Of one that is in a file. The part has no count.
  [[nodiscard]] SortedRun part(std::uint64_t from, std::uint64_t to) const {
    return {0, to - from, nullptr, file, offset + static_cast<off_t>(from)};
  }
  void read(std::uint64_t from, std::span<std::byte> out) const;
};

// One process's temporary file, which is created when first written and counts against
// temp_file_limit. With a file set, the other processes of a parallel build can open it.
class RunFile {
 public:
  RunFile(FileSet* shared, int participant) : shared_(shared), participant_(participant) {}

  static File open(FileSet* shared, int participant);

  // Lengthens `run`, which is empty or the last one in the file.
  void append(SortedRun& run, Records records);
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

  // What it takes however little it is given.
  static std::size_t least_bytes(const RecordOrder& order, std::size_t runs);

  // The next records in order, valid until the next call; none at the end.
  Records next();
  void release();

 private:
  struct Source {
    SortedRun unread;
    std::byte* buffer;
    Records ready;
    std::size_t held;         // the bytes from the first that is ready on, with part of a record
    std::uint32_t* starts;    // if records vary: where in `held` each that was read starts
    std::uint32_t* of_ready;  // the same, from the first that is still ready
  };

  // The bytes of the first so many that are ready.
  [[nodiscard]] std::size_t bytes_before(const Source& source, std::size_t count) const {
    return order_.varies() ? source.of_ready[count] - source.of_ready[0] : count * order_.bytes;
  }
  [[nodiscard]] const std::byte* nth(const Source& source, std::size_t n) const {
    return source.ready.first + bytes_before(source, n);
  }
  void refill(Source& source) const;
  void find_records(Source& source) const;

  RecordOrder order_;
  std::size_t block_;  // in bytes
  std::span<Source> sources_;
  std::span<Records> parts_;
  std::byte* scratch_;
  std::byte* gathered_;
};

}  // namespace learned_bin
