// Tells which tables of a LearnedBinJoin's inner side can hold the partners of an outer row.
#pragma once

#include "am/nodes/join/plan.hpp"

namespace learned_bin {

// It asks the partitions' bounds, as an INSERT does. Tables are named by their places in the list
// that it was made with.
class Router {
 public:
  Router(const JoinPlan& plan, std::span<const Oid> tables);

  // Until the next call, only these are named.
  void keep_only(std::span<const bool> is_wanted);

  // Takes an outer row whose keys have no NULL, and room for all the tables.
  std::span<const int> tables_for(const Datum* row, std::span<int> room) const;

  void release();

 private:
  struct Level;
  class Places;

  // A partition: one of the tables, or one that has partitions itself, or neither if it is not
  // read.
  struct Part {
    int table = -1;
    Level* level = nullptr;
  };

  Level* make_level(const JoinPlan& plan, const Partitioning& planned, Places& places);
  static bool keep_only(Level& level, std::span<const bool> is_wanted);
  static void collect(const Level& level, const Datum* row, int*& found);

  PartitionDirectory directory_ = nullptr;
  MemoryContext scratch_ = nullptr;
  Level* top_ = nullptr;
  // Those that no bounds speak for, such as heirs. They are named for every row.
  std::span<int> unbounded_;
  std::span<int> wanted_unbounded_;
};

}  // namespace learned_bin
