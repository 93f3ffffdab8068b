// The outer rows that a LearnedBinJoin has in hand, and room to list their inner ones.
#pragma once

#include "am/nodes/join/outer_key.hpp"
#include "am/nodes/join/plan.hpp"

namespace learned_bin {

// An outer row in the order of the searches. It is stored as a narrow entry, so that the narrow
// sort serves.
class RankedRow {
 public:
  explicit RankedRow(page::Entry stored) : stored_(stored) {}

  static page::Entry store(std::uint64_t rank, std::size_t row, bool is_retired = false) {
    return page::Entry::make(rank, row, page::kNoSlot, is_retired);
  }

  [[nodiscard]] std::uint64_t rank() const { return stored_.key; }
  [[nodiscard]] std::size_t row() const { return stored_.tid; }
  // If so, it is to meet no more inner rows.
  [[nodiscard]] bool is_retired() const { return stored_.dead; }

 private:
  page::Entry stored_;
};

// Keeps copies of the rows, in flat arrays.
class OuterBatch {
 public:
  struct RowState {
    bool is_matched;
    bool is_grouped;        // with others of the same key
    bool is_partly_listed;  // of the row that leads a search
  };

  OuterBatch(const PlanState& join, const JoinPlan& plan);

  // Replaces the rows with the next ones that fit work_mem. False if there are none.
  bool load();
  void restart();
  // The outer plan's next row, or null.
  TupleTableSlot* read_row();

  [[nodiscard]] bool is_last() const { return exhausted_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  [[nodiscard]] const Datum* values(std::size_t row) const { return &rows_[row * stride_]; }
  [[nodiscard]] std::span<const OuterKey> keys() const { return keys_; }
  // Never compressed or out of line.
  [[nodiscard]] Datum key(std::size_t row, std::size_t key) const {
    return values(row)[keys_[key].place];
  }
  void prefetch_row(std::size_t row) const {
    prefetch(values(row));
    prefetch(&states_[row]);
  }
  [[nodiscard]] RowState& state(std::size_t row) const { return states_[row]; }
  // For each row that leads a search: whether the search need find no more.
  [[nodiscard]] bool* settled() const { return settled_; }

  // To the slot's first columns. The outer plan may have added some that a smaller slot lacks.
  void copy_row(std::size_t row, TupleTableSlot* slot) const {
    const auto* nulls = reinterpret_cast<const bool*>(values(row) + columns_);
    const std::size_t count = std::min<std::size_t>(columns_, slot->tts_tupleDescriptor->natts);
    for (std::size_t at = 0; at < count; ++at) {
      slot->tts_values[at] = values(row)[at];
      slot->tts_isnull[at] = nulls[at];
    }
  }

  // The rows whose keys have no NULL, ranked by the first part of the first key.
  [[nodiscard]] std::span<page::Entry> ranked() const { return {ranked_, ranked_count_}; }

  // If so, this gives the value that one of those has in the index's first column, or its leading
  // bits.
  [[nodiscard]] bool ranks_by_index() const { return ranks_by_index_; }
  [[nodiscard]] ColumnKey key_near(RankedRow row) const {
    return Uint128{row.rank()} << (keys_[0].form == OuterKey::Form::kUuid ? 64 : 0);
  }

  // Larger than last time, if the last list filled it and work_mem allows.
  std::span<page::Entry> list_room(bool was_full);
  void sort(std::span<page::Entry> entries) const;

 private:
  void keep(TupleTableSlot* row);
  [[nodiscard]] bool keep_keys(Datum* values, const bool* nulls);
  Datum counted(Datum copy);
  void grow();
  [[nodiscard]] std::size_t bytes() const;

  PlanState* outer_;
  TupleDesc shape_;
  std::span<OuterKey> keys_;
  bool ranks_by_index_;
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
  std::size_t ranked_count_ = 0;
  std::size_t copied_bytes_ = 0;
  bool exhausted_ = false;
  Datum* rows_ = nullptr;
  RowState* states_ = nullptr;
  bool* settled_ = nullptr;
  page::Entry* ranked_ = nullptr;
  page::Entry* list_ = nullptr;
  page::Entry* scratch_ = nullptr;
};

}  // namespace learned_bin
