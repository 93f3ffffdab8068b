#include "am/server/map_pins.hpp"

#include "am/server/index_only_node.hpp"

namespace learned_bin {

void MapPins::join_executor(IndexScanDesc scan) {
  Relation table = scan->heapRelation;
  const std::uint32_t affordable = affordable_map_pins(table);
  if (affordable < 2 || static_cast<BlockNumber>(table->rd_rel->relpages) <= kBlocksInMapPage) {
    return;
  }
  const std::optional<IndexOnlyNode> node = IndexOnlyNode::find(scan);
  if (!node) return;
  executors_ = &node->map_pin();
  mask_ = affordable - 1;
}

void MapPins::release() {
  for (std::uint32_t at = 0; at <= mask_; ++at) {
    if (at != lent_ && BufferIsValid(pins_[at])) ReleaseBuffer(pins_[at]);
  }
}

}  // namespace learned_bin
