// Outer rows whose keys have the same bytes share one search, which the first leads. A group is
// ranked by the hash of the equalities that the index leaves open, so that an inner row meets only
// the outer rows that it may match.
#pragma once

#include "am/nodes/join/joined_row.hpp"

namespace learned_bin {

class KeyGroups {
 public:
  KeyGroups(OuterBatch& batch, JoinedRow& row) : batch_(batch), keys_(batch.keys()), row_(row) {}

  // After the batch has loaded.
  void form();

  [[nodiscard]] bool is_grouped(std::size_t row) const {
    return group_count_ > 0 && batch_.state(row).is_grouped;
  }

  // Searches are named by their places among the batch's ranked rows.
  [[nodiscard]] std::size_t leader_of(std::size_t search) const {
    const std::size_t row = RankedRow(batch_.ranked()[search]).row();
    return is_grouped(row) ? group_of(row).leader : row;
  }
  [[nodiscard]] std::size_t search_after(std::size_t search) const {
    const std::size_t row = RankedRow(batch_.ranked()[search]).row();
    return is_grouped(row) ? group_of(row).end : search + 1;
  }

  // Finds the partners of an inner row that this leader's search has found.
  void meet(std::size_t leader, TupleTableSlot* inner) {
    leader_ = leader;
    group_ = nullptr;
    if (is_grouped(leader)) return meet_group(inner);
    next_ = 0;
    end_ = 1;
  }
  [[nodiscard]] bool has_partner() const { return next_ < end_; }
  std::size_t take_partner() {
    assert(has_partner());
    const std::size_t place = next_++;
    return group_ == nullptr ? leader_ : RankedRow(batch_.ranked()[place]).row();
  }
  // The partner taken last needs no other inner row.
  void retire_partner();
  void forget_partners() { next_ = end_ = 0; }

 private:
  struct Group {
    std::uint32_t begin;  // among the ranked rows
    std::uint32_t end;
    std::uint32_t leader;
    std::uint32_t waiting;  // members that are not retired
  };

  [[nodiscard]] Group& group_of(std::size_t row) const { return groups_[group_numbers_[row]]; }

  void split(std::span<page::Entry> rows, std::size_t key, int part);
  void split_by_bytes(std::span<page::Entry> rows, std::size_t key);
  void go_past(std::span<page::Entry> rows, std::size_t key);
  void refine(std::span<page::Entry> rows, std::size_t key, int part);
  void add_group(std::span<page::Entry> rows);
  void meet_group(TupleTableSlot* inner);

  OuterBatch& batch_;
  std::span<const OuterKey> keys_;
  JoinedRow& row_;
  MemoryContext owner_ = CurrentMemoryContext;
  std::span<Group> groups_;
  std::size_t group_count_ = 0;
  std::span<std::uint32_t> group_numbers_;  // by row

  std::size_t leader_ = 0;
  Group* group_ = nullptr;
  std::size_t first_ = 0;  // of the partners that are not retired
  std::size_t next_ = 0;
  std::size_t end_ = 0;
};

}  // namespace learned_bin
