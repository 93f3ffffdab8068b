#include "am/build/sorter.hpp"

#include <sys/mman.h>
#include <unistd.h>

namespace learned_bin {
namespace {

constexpr std::size_t kFirstRoom = 16 << 10;
constexpr std::size_t kLeastBudget = 16 * kFirstRoom;
constexpr std::size_t kMaxCount = std::size_t{1} << 31;

// Faulting fresh memory in by small pages costs as much as sorting it. The advice covers whole
// pages, since a mapping that it splits could no longer grow in place.
void prefer_huge_pages([[maybe_unused]] std::byte* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  // Less may come from malloc's heap, where the advice would outlive the build.
  constexpr std::size_t kOwnMapping = std::size_t{32} << 20;
  if (bytes < kOwnMapping) return;
  const std::size_t lead =
      reinterpret_cast<std::uintptr_t>(memory) % static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  madvise(memory - lead, lead + bytes, MADV_HUGEPAGE);  // only advice, so failure does no harm
#endif
}

}  // namespace

// Half the budget, or more, is for the sort's scratch space.
Sorter::Sorter(const RecordOrder& order, RunFile& file, std::size_t memory_bytes)
    : order_(order),
      file_(file),
      owner_(CurrentMemoryContext),
      budget_(std::max(memory_bytes, kLeastBudget)),
      room_(kFirstRoom),
      buffer_(allocate_bytes(room_ + kFieldSlack)) {}

void Sorter::make_room(std::size_t bytes) {
  const auto memory_for = [&](std::size_t count, std::size_t their_bytes) {
    return their_bytes + order_.scratch_for(count, their_bytes);
  };
  if (memory_for(count_ + 1, used_ + bytes) > budget_ || count_ == kMaxCount) spill();
  // The records to come are taken to be like those so far.
  const double share = static_cast<double>(used_ + bytes) /
                       static_cast<double>(memory_for(count_ + 1, used_ + bytes));
  const auto most_bytes = static_cast<std::size_t>(share * static_cast<double>(budget_)) + bytes;
  if (used_ + bytes > room_) {
    room_ = std::max(std::min(4 * room_, most_bytes), used_ + bytes);
    buffer_ = static_cast<std::byte*>(repalloc_huge(buffer_, room_ + kFieldSlack));
    prefer_huge_pages(buffer_, room_ + kFieldSlack);
  }
  const std::size_t for_counts = budget_ - std::min(budget_, memory_for(0, room_));
  most_count_ = std::min(for_counts / order_.scratch_bytes, kMaxCount);
}

void Sorter::sort() {
  if (const std::size_t bytes = order_.scratch_for(count_, used_); bytes > scratch_.size()) {
    if (!scratch_.empty()) pfree(std::exchange(scratch_, {}).data());
    scratch_ = allocate<std::byte>(bytes, owner_);
    prefer_huge_pages(scratch_.data(), bytes);
  }
  order_.sort(order_, buffer_, count_, scratch_.data());
}

void Sorter::write(SortedRun& run, Records records) {
  if (order_.varies()) run.marks.note(run.bytes, records);
  file_.append(run, records);
}

void Sorter::spill() {
  sort();
  // A table scan's callback may run in a context that is reset for each row.
  MemoryContext caller = MemoryContextSwitchTo(owner_);
  SortedRun run{};
  write(run, {buffer_, std::exchange(count_, 0), std::exchange(used_, 0)});
  runs_.push(run);
  MemoryContextSwitchTo(caller);
}

std::span<const SortedRun> Sorter::finish(bool for_other_process) {
  if (count_ > 0 && for_other_process) {
    spill();
  } else if (count_ > 0) {
    sort();
    runs_.push({count_, used_, buffer_, -1, 0});
  }
  if (!scratch_.empty()) pfree(std::exchange(scratch_, {}).data());

  std::size_t first = 0;
  while (runs_.items().size() - first > kMaxRuns) {
    const std::size_t count = std::min(kMaxRuns, runs_.items().size() - first - kMaxRuns + 1);
    RunMerger merger(order_, runs_.items().subspan(first, count), budget_ / 2);
    SortedRun merged{};
    for (Records records = merger.next(); records.count > 0; records = merger.next()) {
      write(merged, records);
    }
    merger.release();
    runs_.push(merged);
    first += count;
  }
  return runs_.items().subspan(first);
}

}  // namespace learned_bin
