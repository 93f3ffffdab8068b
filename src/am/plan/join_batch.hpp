// The outer rows that a LearnedBinJoin has in hand, and room to list their inner ones.
#pragma once

#include "am/plan/join.hpp"
#include "am/server/page_access.hpp"

namespace learned_bin {

class JoinBatch {
 public:
  JoinBatch(PlanState* outer, const JoinPlan& plan);

  // Replaces the rows with the next ones that fit work_mem. False if there are none.
  bool load();
  void restart();

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] const Datum* values(std::size_t row) const { return &rows_[row * stride_]; }
  [[nodiscard]] const bool* nulls(std::size_t row) const {
    return reinterpret_cast<const bool*>(values(row) + columns_);
  }
  [[nodiscard]] bool* matched() const { return matched_; }
  [[nodiscard]] bool* unfinished() const { return unfinished_; }

  // The rows whose keys have no NULL, in roughly their order. Each has its number as its TID.
  [[nodiscard]] std::span<const page::Entry> searches() const { return {searches_, search_count_}; }

  [[nodiscard]] std::span<page::Entry> list_room() const { return {list_, room_}; }
  void sort(std::span<page::Entry> entries) const;

 private:
  void keep(TupleTableSlot* row);
  void grow();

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
