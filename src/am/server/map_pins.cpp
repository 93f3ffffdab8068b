#include "am/server/map_pins.hpp"

#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

ExecutorRun_hook_type next_hook = nullptr;
QueryDesc* running = nullptr;  // the innermost query that runs with hints on

// The parameters after the first differ between versions.
template <class... Rest>
void run_executor(QueryDesc* query, Rest... rest) {
  const ExecutorRun_hook_type run = next_hook != nullptr ? next_hook : standard_ExecutorRun;
  if (!settings.executor_hints) {
    run(query, rest...);
    return;
  }
  QueryDesc* const outer = std::exchange(running, query);
  PG_TRY();
  { run(query, rest...); }
  PG_FINALLY();
  { running = outer; }
  PG_END_TRY();
}

struct Search {
  IndexScanDesc scan;
  IndexOnlyScanState* found;
};

bool find_node(PlanState* node, void* context) {
  auto& search = *static_cast<Search*>(context);
  auto* candidate = reinterpret_cast<IndexOnlyScanState*>(node);
  if (IsA(node, IndexOnlyScanState) && candidate->ioss_ScanDesc == search.scan) {
    search.found = candidate;
    return true;
  }
#if PG_VERSION_NUM >= 160000
  return planstate_tree_walker(node, find_node, context);
#else
  // This version declares the walker without parameters.
  const auto untyped = reinterpret_cast<void (*)()>(find_node);
  return planstate_tree_walker(node, reinterpret_cast<bool (*)()>(untyped), context);
#endif
}

}  // namespace

void watch_executor() {
  next_hook = ExecutorRun_hook;
  ExecutorRun_hook = run_executor;
}

void MapPins::join_executor(IndexScanDesc scan) {
  Relation table = scan->heapRelation;
  const std::uint32_t affordable = affordable_map_pins(table);
  if (!settings.executor_hints || running == nullptr || affordable < 2 ||
      static_cast<BlockNumber>(table->rd_rel->relpages) <= kBlocksInMapPage) {
    return;
  }
  Search search{scan, nullptr};
  if (!find_node(running->planstate, &search)) return;
  // The node ends its scan before it goes.
  executors_ = &search.found->ioss_VMBuffer;
  mask_ = affordable - 1;
}

void MapPins::release() {
  for (std::uint32_t at = 0; at <= mask_; ++at) {
    if (at != lent_ && BufferIsValid(pins_[at])) ReleaseBuffer(pins_[at]);
  }
}

}  // namespace learned_bin
