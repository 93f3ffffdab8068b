#include "am/build/sorter.hpp"

#include <sys/mman.h>
#include <unistd.h>

namespace learned_bin {
namespace {

constexpr std::size_t kFirstCount = 1024;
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
      max_count_(
          std::clamp(memory_bytes / (order.bytes + order.scratch_bytes), kFirstCount, kMaxCount)),
      room_(kFirstCount),
      buffer_(allocate_bytes(room_ * order.bytes + kFieldSlack)) {}

void Sorter::make_room() {
  if (room_ == max_count_) {
    spill();
    return;
  }
  room_ = std::min(4 * room_, max_count_);
  const std::size_t bytes = room_ * order_.bytes + kFieldSlack;
  buffer_ = static_cast<std::byte*>(repalloc_huge(buffer_, bytes));
  prefer_huge_pages(buffer_, bytes);
}

void Sorter::sort() {
  if (scratch_ == nullptr) {
    scratch_ = allocate<std::byte>(count_ * order_.scratch_bytes, owner_).data();
    prefer_huge_pages(scratch_, count_ * order_.scratch_bytes);
  }
  order_.sort(order_.bytes, buffer_, count_, scratch_);
}

void Sorter::spill() {
  sort();
  // A table scan's callback may run in a context that is reset for each row.
  MemoryContext caller = MemoryContextSwitchTo(owner_);
  SortedRun run{};
  file_.append(run, {buffer_, std::exchange(count_, 0)}, order_.bytes);
  runs_.push(run);
  MemoryContextSwitchTo(caller);
}

std::span<const SortedRun> Sorter::finish(bool for_other_process) {
  if (count_ > 0 && for_other_process) {
    spill();
  } else if (count_ > 0) {
    sort();
    runs_.push({count_, buffer_, -1, 0});
  }
  if (scratch_ != nullptr) pfree(std::exchange(scratch_, nullptr));

  std::size_t first = 0;
  while (runs_.items().size() - first > kMaxRuns) {
    const std::size_t count = std::min(kMaxRuns, runs_.items().size() - first - kMaxRuns + 1);
    RunMerger merger(order_, runs_.items().subspan(first, count),
                     max_count_ * order_.scratch_bytes);
    SortedRun merged{};
    for (Records records = merger.next(); records.count > 0; records = merger.next()) {
      file_.append(merged, records, order_.bytes);
    }
    merger.release();
    runs_.push(merged);
    first += count;
  }
  return runs_.items().subspan(first);
}

}  // namespace learned_bin
