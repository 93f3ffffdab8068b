#include "am/scan/direct_rows.hpp"

#include "am/server/memory.hpp"

namespace learned_bin {

void DirectRows::decide(IndexScanDesc scan, ExecProcNodeMtd next) {
  // The scan of each partition would search the whole plan.
  constexpr std::uint64_t kRowsForTable = 8;
  if (rows_ < kRowsForTable * IndexOnlyNode::tables_in_query()) return;
  decided_ = true;
  const std::optional<IndexOnlyNode> node = IndexOnlyNode::find(scan);
  if (!node || !node->divert(next)) return;
  visible_ = new (allocate<VisibleBlocks>(1, GetMemoryChunkContext(scan)).data()) VisibleBlocks;
  visible_->aim_at(scan->heapRelation);
}

void DirectRows::release() {
  if (!active()) return;
  visible_->release();
  pfree(std::exchange(visible_, nullptr));
}

}  // namespace learned_bin
