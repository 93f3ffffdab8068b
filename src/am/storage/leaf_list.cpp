#include "am/storage/leaf_list.hpp"

namespace learned_bin {

void list_children(const GeneralIndex& index, const Meta& meta, const general::Child& node,
                   std::optional<std::size_t>& level, Vector<general::Child>& children) {
  CHECK_FOR_INTERRUPTS();
  const Buffer buffer = lock_block(index, node.block, kMetaBlock, BUFFER_LOCK_SHARE);
  const auto& stored = view<general::DirNode>(page_of(buffer));
  if (!index.is_sound(stored, meta.blocks) || stored.listed.generation != meta.generation ||
      stored.level != level.value_or(stored.level) ||
      children.items().size() + stored.count > meta.leaves) {
    report_damage(index, node.block, "The directory node is malformed.");
  }
  level = stored.level;
  general::DirNode::Children room;
  for (general::Child child : stored.children(room)) {
    const general::Bytes fence = child.low != nullptr ? child.bytes() : node.bytes();
    std::byte* const kept = allocate_bytes(fence.size());
    std::ranges::copy(fence, kept);
    children.push({kept, static_cast<std::uint32_t>(fence.size()), child.block});
  }
  UnlockReleaseBuffer(buffer);
}

}  // namespace learned_bin
