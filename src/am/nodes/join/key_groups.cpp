#include "am/nodes/join/key_groups.hpp"

namespace learned_bin {
namespace {

// Above any hash.
constexpr std::uint64_t kRankOfNull = std::uint64_t{1} << 32;

}  // namespace

void KeyGroups::form() {
  group_count_ = 0;
  forget_partners();
  split(batch_.ranked(), 0, 0);
}

// The rows are ranked by this part of this key, and agree on all before it.
// NOLINTNEXTLINE(misc-no-recursion): twice for each key at most.
void KeyGroups::split(std::span<page::Entry> rows, std::size_t key, int part) {
  const OuterKey::Form form = keys_[key].form;
  for (std::size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
    const std::uint64_t rank = RankedRow(rows[begin]).rank();
    while (++end < rows.size() && RankedRow(rows[end]).rank() == rank) {
    }
    if (end - begin == 1) continue;
    CHECK_FOR_INTERRUPTS();
    const auto alike = rows.subspan(begin, end - begin);
    if (form == OuterKey::Form::kUuid && part == 0) {
      refine(alike, key, 1);
    } else if (form == OuterKey::Form::kBytes) {
      split_by_bytes(alike, key);
    } else {
      go_past(alike, key);
    }
  }
}

// NOLINTNEXTLINE(misc-no-recursion): through split().
void KeyGroups::split_by_bytes(std::span<page::Entry> rows, std::size_t key) {
  const auto bytes = [&](page::Entry row) {
    return keys_[key].bytes(batch_.key(RankedRow(row).row(), key));
  };
  const auto is_before = [&](page::Entry a, page::Entry b) {
    CHECK_FOR_INTERRUPTS();
    return bytes(a) < bytes(b);
  };
  if (!std::is_sorted(rows.begin(), rows.end(), is_before)) {
    std::sort(rows.begin(), rows.end(), is_before);
  }
  for (std::size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
    while (++end < rows.size() && bytes(rows[end]) == bytes(rows[begin])) {
    }
    if (end - begin > 1) go_past(rows.subspan(begin, end - begin), key);
  }
}

// The rows agree on this key and on all before it.
// NOLINTNEXTLINE(misc-no-recursion): through split().
void KeyGroups::go_past(std::span<page::Entry> rows, std::size_t key) {
  if (key + 1 < keys_.size()) return refine(rows, key + 1, 0);
  add_group(rows);
}

// NOLINTNEXTLINE(misc-no-recursion): through split().
void KeyGroups::refine(std::span<page::Entry> rows, std::size_t key, int part) {
  const std::uint64_t rank = RankedRow(rows[0]).rank();
  for (page::Entry& stored : rows) {
    const std::size_t row = RankedRow(stored).row();
    stored = RankedRow::store(keys_[key].part(batch_.key(row, key), part), row);
  }
  batch_.sort(rows);
  split(rows, key, part);
  // A search is foreseen by its first key.
  for (page::Entry& stored : rows) {
    const std::size_t row = RankedRow(stored).row();
    if (!is_grouped(row) || !row_.has_hashes()) stored = RankedRow::store(rank, row);
  }
}

void KeyGroups::add_group(std::span<page::Entry> rows) {
  if (group_numbers_.size() < batch_.size()) {
    assert(group_count_ == 0);
    if (!groups_.empty()) pfree(groups_.data());
    if (!group_numbers_.empty()) pfree(group_numbers_.data());
    groups_ = allocate<Group>(batch_.size() / 2, owner_);
    group_numbers_ = allocate<std::uint32_t>(batch_.size(), owner_);
  }
  const auto begin = static_cast<std::uint32_t>(rows.data() - batch_.ranked().data());
  const auto size = static_cast<std::uint32_t>(rows.size());
  Group& group = groups_[group_count_];
  group = {begin, begin + size, static_cast<std::uint32_t>(RankedRow(rows[0]).row()), size};
  for (page::Entry& stored : rows) {
    const std::size_t row = RankedRow(stored).row();
    batch_.state(row).is_grouped = true;
    group_numbers_[row] = static_cast<std::uint32_t>(group_count_);
    if (!row_.has_hashes()) continue;
    row_.fill(row, nullptr);
    const std::optional<std::uint32_t> hash = row_.outer_hash();
    stored = RankedRow::store(hash ? *hash : kRankOfNull, row);
    group.waiting -= hash ? 0 : 1;
  }
  if (row_.has_hashes()) batch_.sort(rows);
  batch_.settled()[group.leader] = group.waiting == 0;
  ++group_count_;
}

// Among rows of one rank, the retired ones come first.
void KeyGroups::meet_group(TupleTableSlot* inner) {
  group_ = &group_of(leader_);
  forget_partners();
  const auto ranked = batch_.ranked();
  auto rows = ranked.subspan(group_->begin, group_->end - group_->begin);
  if (row_.has_hashes()) {
    row_.fill(leader_, inner);
    const std::optional<std::uint32_t> hash = row_.inner_hash();
    if (!hash) return;
    const auto [from, to] = std::equal_range(
        rows.begin(), rows.end(), RankedRow::store(*hash, 0),
        [](page::Entry a, page::Entry b) { return RankedRow(a).rank() < RankedRow(b).rank(); });
    rows = {from, to};
  }
  const auto first = std::ranges::partition_point(
      rows, [](page::Entry row) { return RankedRow(row).is_retired(); });
  next_ = first_ = static_cast<std::size_t>(std::to_address(first) - ranked.data());
  end_ = static_cast<std::size_t>(rows.data() + rows.size() - ranked.data());
}

void KeyGroups::retire_partner() {
  if (group_ != nullptr) {
    const auto ranked = batch_.ranked();
    const RankedRow partner(ranked[next_ - 1]);
    assert(first_ < next_ && !partner.is_retired() && group_->waiting > 0);
    ranked[next_ - 1] = ranked[first_];
    ranked[first_++] = RankedRow::store(partner.rank(), partner.row(), true);
    if (--group_->waiting > 0) return;
  }
  batch_.settled()[leader_] = true;
}

}  // namespace learned_bin
