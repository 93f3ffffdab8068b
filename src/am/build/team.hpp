// The processes that read and sort a table for a build: the leader, and any parallel workers.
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

  [[nodiscard]] std::span<const SortedRun> runs(std::size_t region) const {
    return runs_[region].items();
  }
  [[nodiscard]] double live_rows() const { return live_rows_; }
  // What the leader's sort leaves of its budget.
  [[nodiscard]] std::size_t spare_memory() const { return memory_bytes_ / 2; }

  // Deletes the runs' files.
  void disband();

 private:
  void launch(int workers);
  void collect_from(int worker);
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
  Vector<File> worker_files_;
  double live_rows_ = 0;
};

}  // namespace learned_bin
