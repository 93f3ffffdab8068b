// Turning one process's share of a table into a few sorted runs, within a memory budget.
#pragma once

#include "am/build/sorted_runs.hpp"

namespace learned_bin {

class Sorter {
 public:
  static constexpr std::size_t kMaxRuns = 64;

  Sorter(RunFile& file, std::size_t memory_bytes);

  void add(const Entry& entry) {
    if (count_ == buffer_.size()) [[unlikely]]
      make_room();
    buffer_[count_++] = entry;
  }

  // At most kMaxRuns. Afterwards half the budget is free. The last run stays in memory unless
  // another process is to read it.
  std::span<const Run> finish(bool for_other_process);

 private:
  void make_room();
  void sort();
  void spill();

  RunFile& file_;
  MemoryContext owner_;
  std::size_t max_count_;
  std::span<Entry> buffer_;
  std::size_t count_ = 0;
  Entry* scratch_ = nullptr;
  Vector<Run> runs_;
};

// Values and NULLs are sorted apart, which keeps the flag out of every comparison.
enum Region : std::uint8_t { kValues, kNulls, kRegions };

class Spool {
 public:
  Spool(FileSet* shared, int participant, std::size_t memory_bytes)
      : file_(shared, participant),
        sorters_{Sorter(file_, memory_bytes - memory_bytes / 8), Sorter(file_, memory_bytes / 8)} {}

  // The entry of a row that is not alive is flagged dead, which exempts it from uniqueness.
  void add(Position position, bool alive) {
    sorters_[position >= kNullRegion ? kNulls : kValues].add(
        Entry::make(key_of(position), tid_of(position), Entry::kNoSlot, !alive));
  }

  Sorter& sorter(Region region) { return sorters_[region]; }
  void close() { file_.close(); }

 private:
  RunFile file_;
  std::array<Sorter, kRegions> sorters_;
};

}  // namespace learned_bin
