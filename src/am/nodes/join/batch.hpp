// The outer rows that a LearnedBinJoin has in hand, and room to list their inner ones.
#pragma once

#include "am/keys/key_type.hpp"
#include "am/nodes/join/join.hpp"

namespace learned_bin {

class JoinBatch {
 public:
  JoinBatch(const PlanState& join, const JoinPlan& plan);

  // Replaces the rows with the next ones that fit work_mem. False if there are none.
  bool load();
  void restart();

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] const Datum* values(std::size_t row) const { return &rows_[row * stride_]; }
  [[nodiscard]] const bool* nulls(std::size_t row) const {
    return reinterpret_cast<const bool*>(values(row) + columns_);
  }
  void prefetch_row(std::size_t row) const { prefetch(values(row)); }
  [[nodiscard]] bool* matched() const { return matched_; }
  [[nodiscard]] bool* unfinished() const { return unfinished_; }

  // The rows whose keys have no NULL, in roughly their order. Each has its number as its TID.
  [[nodiscard]] std::span<const page::Entry> searches() const { return {searches_, search_count_}; }

  // The value that one of those has in the join's first key, or its leading bits.
  [[nodiscard]] ColumnKey key_near(const page::Entry& search) const {
    return Uint128{search.key} << (keys_[0].outer_type == UUIDOID ? 64 : 0);
  }

  // Larger than last time, if the last list filled it and work_mem allows.
  std::span<page::Entry> list_room(bool was_full);
  void sort(std::span<page::Entry> entries) const;

 private:
  void keep(TupleTableSlot* row);
  void grow();
  [[nodiscard]] std::size_t bytes() const;

  PlanState* outer_;
  TupleDesc shape_;
  std::span<const JoinKey> keys_;
  bool starts_small_;
  MemoryContext owner_ = CurrentMemoryContext;
  MemoryContext copies_;  // of values that are passed by reference
  std::size_t columns_;
  std::size_t stride_;
  std::size_t budget_;
  std::size_t most_rows_;
  std::size_t wanted_ = 0;
  std::size_t room_ = 0;
  std::size_t list_room_ = 0;
  double expected_list_;
  std::size_t size_ = 0;
  std::size_t search_count_ = 0;
  std::size_t copied_bytes_ = 0;
  bool exhausted_ = false;
  Datum* rows_ = nullptr;
  bool* matched_ = nullptr;
  bool* unfinished_ = nullptr;
  page::Entry* searches_ = nullptr;
  page::Entry* list_ = nullptr;
  page::Entry* scratch_ = nullptr;
};

}  // namespace learned_bin
