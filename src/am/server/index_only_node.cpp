#include "am/server/index_only_node.hpp"

#include <link.h>

#include "am/server/planner_versions.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

// Later versions may do more for a row.
constexpr bool kKnowsNodeSteps = PG_VERSION_NUM < 190000;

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
  return planstate_tree_walker(node, as_walker(find_node), context);
}

// The server does not export the node's function, so it is known by where it lies. dladdr() would
// also search all the server's symbols.
bool is_in_server(ExecProcNodeMtd function) {
  constexpr int kInside = 1;
  constexpr int kOutside = 2;
  // The first object is the program, and either answer ends the walk.
  const auto search_first = [](dl_phdr_info* program, std::size_t /*size*/, void* address) {
    const std::uintptr_t at = reinterpret_cast<std::uintptr_t>(address) - program->dlpi_addr;
    const auto holds_it = [&](const auto& segment) {
      return segment.p_type == PT_LOAD && at - segment.p_vaddr < segment.p_memsz;
    };
    const std::span segments(program->dlpi_phdr, program->dlpi_phnum);
    return std::ranges::any_of(segments, holds_it) ? kInside : kOutside;
  };
  return dl_iterate_phdr(search_first, reinterpret_cast<void*>(function)) == kInside;
}

}  // namespace

void watch_executor() {
  next_hook = ExecutorRun_hook;
  ExecutorRun_hook = run_executor;
}

std::optional<IndexOnlyNode> IndexOnlyNode::find(IndexScanDesc scan) {
  Search search{scan, nullptr};
  if (!settings.executor_hints || running == nullptr || !find_node(running->planstate, &search)) {
    return std::nullopt;
  }
  return IndexOnlyNode(&search.found->ss.ps);
}

std::size_t IndexOnlyNode::tables_in_query() {
  return running != nullptr ? running->estate->es_range_table_size : 0;
}

bool IndexOnlyNode::divert(ExecProcNodeMtd next) const {
  PlanState& state = node_->ss.ps;
  // A SERIALIZABLE scan locks each row's table page.
  if (!kKnowsNodeSteps || IsolationIsSerializable() || !IsMVCCSnapshot(scan()->xs_snapshot) ||
      state.state->es_epq_active != nullptr || !TTS_IS_VIRTUAL(node_->ss.ss_ScanTupleSlot)) {
    return false;
  }
  if (usual_next == nullptr && is_in_server(state.ExecProcNodeReal)) {
    usual_next = state.ExecProcNodeReal;
  }
  if (state.ExecProcNodeReal != usual_next) return state.ExecProcNodeReal == next;
  // An outer function, as for EXPLAIN ANALYZE, stays and calls the new one.
  if (state.ExecProcNode == usual_next) state.ExecProcNode = next;
  state.ExecProcNodeReal = next;
  return true;
}

bool IndexOnlyNode::is_visible_in_table() const {
  InstrCountTuples2(node_, 1);
  if (!index_fetch_heap(scan(), node_->ioss_TableSlot)) return false;
  ExecClearTuple(node_->ioss_TableSlot);
  return true;
}

}  // namespace learned_bin
