// Turning one process's share of a table into a few sorted runs, within a memory budget.
#pragma once

#include "am/build/sorted_runs.hpp"

namespace learned_bin {

class Sorter {
 public:
  static constexpr std::size_t kMaxRuns = 64;

  Sorter(const RecordOrder& order, RunFile& file, std::size_t memory_bytes);

  // Returns where to write a record.
  std::byte* add(std::size_t bytes) {
    if (used_ + bytes > room_ || count_ >= most_count_) [[unlikely]]
      make_room(bytes);
    ++count_;
    return buffer_ + std::exchange(used_, used_ + bytes);
  }

  // At most kMaxRuns. Afterwards half the budget is free. The last run stays in memory unless
  // another process is to read it.
  std::span<const SortedRun> finish(bool for_other_process);

 private:
  void make_room(std::size_t bytes);
  void sort();
  void spill();
  void write(SortedRun& run, Records records);

  RecordOrder order_;
  RunFile& file_;
  MemoryContext owner_;
  std::size_t budget_;
  std::size_t room_;
  std::byte* buffer_;
  std::size_t used_ = 0;
  std::size_t count_ = 0;
  std::size_t most_count_ = 0;  // that the budget allows with the room full
  std::span<std::byte> scratch_;
  Vector<SortedRun> runs_;
};

// A family's regions are sorted apart, which keeps them out of every comparison. The second, if it
// has one, holds the NULLs.
inline constexpr std::size_t kRegions = 2;

class Spool {
 public:
  Spool(const RecordOrder& order, FileSet* shared, int participant, std::size_t memory_bytes)
      : file_(shared, participant),
        sorters_{Sorter(order, file_, memory_bytes - memory_bytes / 8),
                 Sorter(order, file_, memory_bytes / 8)} {}

  template <KeyFamily Index>
  void add(const Index& index, const Datum* values, const bool* nulls, std::uint64_t tid,
           bool alive) {
    Sorter& sorter = sorters_[Index::region_of(nulls)];
    write_record(index, values, nulls, tid, alive,
                 [&](std::size_t bytes) { return sorter.add(bytes); });
  }

  Sorter& sorter(std::size_t region) { return sorters_[region]; }
  RunFile& file() { return file_; }
  void close() { file_.close(); }

 private:
  RunFile file_;
  std::array<Sorter, kRegions> sorters_;
};

}  // namespace learned_bin
