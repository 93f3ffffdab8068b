// The processes that read and sort a table for a build: the leader, and any parallel workers.
// General keys take longer to merge and pack, so they share that too.
#pragma once

#include "am/build/table_reader.hpp"

namespace learned_bin {

struct SharedBuild;

class BuildTeam {
 public:
  // Starts as many workers as the planner would give btree, and as can be had.
  BuildTeam(Relation table, Relation index, IndexInfo* info);

  // Reads the leader's share of the table.
  void scan();

  // Sorts what is left of that share, and collects the workers' runs.
  void sort();

  // What the leader is to load.
  [[nodiscard]] std::span<const SortedRun> runs(std::size_t region) const {
    return runs_[region].items();
  }
  [[nodiscard]] general::Position end_of_own_range(const GeneralIndex& index) const;

  // Waits for the leaves that follow the leader's, and calls take() with each in order.
  template <class Take>
  void collect_leaves(Take take) {
    const std::span<std::byte> page = allocate<std::byte>(kPageBytes);
    for (const SortedRun& leaves : leaves_of_workers()) {
      for (std::uint64_t at = 0; at < leaves.bytes; at += kPageBytes) {
        leaves.read(at, page);
        take(page.data());
      }
    }
  }

  [[nodiscard]] int64 entries() const { return entries_; }
  [[nodiscard]] double live_rows() const { return live_rows_; }
  // What the leader's sort leaves of its budget.
  [[nodiscard]] std::size_t spare_memory() const { return memory_bytes_ / 2; }

  // Deletes the runs' files.
  void disband();

 private:
  void launch(int workers);
  [[nodiscard]] bool divides() const;
  void divide();
  void await_workers();
  std::span<const SortedRun> leaves_of_workers();
  void end_parallel_mode();

  Relation table_;
  Relation index_;
  IndexInfo* info_;
  bool direct_;
  std::size_t memory_bytes_;
  ParallelContext* context_ = nullptr;
  SharedBuild* shared_ = nullptr;
  Snapshot snapshot_ = nullptr;
  std::optional<Spool> spool_;
  std::array<Vector<SortedRun>, kRegions> runs_;
  Vector<File> files_;
  int64 entries_ = 0;
  double live_rows_ = 0;
};

}  // namespace learned_bin
