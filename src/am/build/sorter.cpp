#include "am/build/sorter.hpp"

namespace learned_bin {
namespace {

constexpr std::size_t kFirstCount = 1024;
constexpr std::size_t kMaxCount = std::size_t{1} << 31;

}  // namespace

// Half the budget is for the sort's scratch space.
Sorter::Sorter(RunFile& file, std::size_t memory_bytes)
    : file_(file),
      owner_(CurrentMemoryContext),
      max_count_(std::clamp(memory_bytes / (2 * sizeof(Entry)), kFirstCount, kMaxCount)),
      buffer_(allocate<Entry>(kFirstCount)) {}

void Sorter::make_room() {
  if (buffer_.size() == max_count_) {
    spill();
    return;
  }
  const std::size_t size = std::min(4 * buffer_.size(), max_count_);
  buffer_ = {static_cast<Entry*>(repalloc_huge(buffer_.data(), size * sizeof(Entry))), size};
}

void Sorter::sort() {
  if (scratch_ == nullptr) scratch_ = allocate<Entry>(count_, owner_).data();
  sort_entries(buffer_.first(count_), scratch_);
}

void Sorter::spill() {
  sort();
  // A table scan's callback may run in a context that is reset for each row.
  MemoryContext caller = MemoryContextSwitchTo(owner_);
  Run run{};
  file_.append(run, buffer_.first(std::exchange(count_, 0)));
  runs_.push(run);
  MemoryContextSwitchTo(caller);
}

std::span<const Run> Sorter::finish(bool for_other_process) {
  if (count_ > 0 && for_other_process) {
    spill();
  } else if (count_ > 0) {
    sort();
    runs_.push({count_, buffer_.data(), -1, 0});
  }
  if (scratch_ != nullptr) pfree(std::exchange(scratch_, nullptr));

  std::size_t first = 0;
  while (runs_.items().size() - first > kMaxRuns) {
    const std::size_t count = std::min(kMaxRuns, runs_.items().size() - first - kMaxRuns + 1);
    RunMerger merger(runs_.items().subspan(first, count), max_count_ * sizeof(Entry));
    Run merged{};
    for (auto entries = merger.next(); !entries.empty(); entries = merger.next()) {
      file_.append(merged, entries);
    }
    merger.release();
    runs_.push(merged);
    first += count;
  }
  return runs_.items().subspan(first);
}

}  // namespace learned_bin
