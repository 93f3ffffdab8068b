// Turning one process's share of a table into a few sorted runs, within a memory budget.
#pragma once

#include "am/build/sorted_runs.hpp"

namespace learned_bin {

class Sorter {
 public:
  static constexpr std::size_t kMaxRuns = 64;

  Sorter(const RecordOrder& order, RunFile& file, std::size_t memory_bytes);

  // Returns where to write a record.
  std::byte* add() {
    if (count_ == room_) [[unlikely]]
      make_room();
    return buffer_ + count_++ * order_.bytes;
  }

  // At most kMaxRuns. Afterwards half the budget is free. The last run stays in memory unless
  // another process is to read it.
  std::span<const SortedRun> finish(bool for_other_process);

 private:
  void make_room();
  void sort();
  void spill();

  RecordOrder order_;
  RunFile& file_;
  MemoryContext owner_;
  std::size_t max_count_;
  std::size_t room_;
  std::byte* buffer_;
  std::size_t count_ = 0;
  std::byte* scratch_ = nullptr;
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

  // A row that is not alive is exempt from uniqueness.
  template <KeyFamily Index>
  void add(const Index& index, const Datum* values, const bool* nulls, std::uint64_t tid,
           bool alive) {
    index.write_record(values, nulls, tid, alive, sorters_[Index::region_of(nulls)].add());
  }

  Sorter& sorter(std::size_t region) { return sorters_[region]; }
  void close() { file_.close(); }

 private:
  RunFile file_;
  std::array<Sorter, kRegions> sorters_;
};

}  // namespace learned_bin
