#include "am/structure.hpp"

#include "am/fault.hpp"
#include "am/pages.hpp"

namespace learned_bin {

// Locking a buffer twice would wait for ever.
Buffer StructureChange::lock_other(BlockNumber block) {
  for (const Buffer held : change_.buffers()) {
    if (BufferGetBlockNumber(held) == block) report_damage(index_, block, "The page has two uses.");
  }
  return lock_block(index_, block, kMetaBlock, BUFFER_LOCK_EXCLUSIVE);
}

DirNode& StructureChange::edit_node(BlockNumber block) {
  return view<DirNode>(edit(lock_other(block)));
}

StructureChange::NewPage StructureChange::take_unused_page() {
  // The lists stand still under the structure lock, so the metapage is not held over the I/O.
  const Meta before = read_meta(index_);
  if (before.free.count > 0) {
    std::byte* page = edit(lock_other(before.free.first));
    const auto& head = view<ListedHead>(page);
    if (!before.is_unused(head)) {
      report_damage(index_, before.free.first, "A page on the free list is in use.");
    }
    PageList& free = meta().free;
    free = free.count > 1 ? PageList{head.next, free.last, free.count - 1} : PageList{};
    fault_point("page-reused");
    return {before.free.first, page};
  }

  // An error or a crash may have left a blank page at the end of the file.
  const Buffer buffer = before.blocks < RelationGetNumberOfBlocks(index_)
                            ? lock_other(before.blocks)
                            : extend_relation(index_);
  if (BufferGetBlockNumber(buffer) != before.blocks || !PageIsNew(BufferGetPage(buffer))) {
    report_damage(index_, kMetaBlock, "The metapage has the wrong length for the file.");
  }
  std::byte* page = edit(buffer);
  ++meta().blocks;
  fault_point("file-extended");
  return {before.blocks, page};
}

void StructureChange::free_all(PageList Meta::*list) {
  const Meta before = read_meta(index_);
  const PageList pages = before.*list;
  if (pages.count == 0) return;
  auto& last = view<ListedHead>(edit(lock_other(pages.last)));
  if (last.page.kind != Kind::kNode && last.page.kind != Kind::kBinTable) {
    report_damage(index_, pages.last, "A page on the directory's list is not part of it.");
  }
  last.next = before.free.first;
  meta().free = {pages.first, before.free.count > 0 ? before.free.last : pages.last,
                 before.free.count + pages.count};
  meta().*list = {};
}

Meta& StructureChange::meta() {
  if (meta_ == nullptr) meta_ = &view<Meta>(edit(lock_meta(index_, BUFFER_LOCK_EXCLUSIVE)));
  return *meta_;
}

void StructureChange::commit() {
  ++meta().changes;
  change_.commit();
  for (const Buffer buffer : change_.buffers()) UnlockReleaseBuffer(buffer);
}

}  // namespace learned_bin
