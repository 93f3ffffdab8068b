// VACUUM goes through the leaves in key order, so no split can move an entry behind it. Sharing
// could, and so gives way to it.
#include "am/change/vacuum.hpp"

#include "am/change/format_upgrade.hpp"
#include "am/change/merge.hpp"
#include "am/change/refit.hpp"
#include "am/server/fault.hpp"
#include "am/server/memory.hpp"
#include "am/storage/leaf_walk.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {
namespace {

template <KeyFamily Index>
struct Swept {
  FencesOf<Index> fences;
  Kind kind;
  typename Index::Summary kept;
  std::size_t removed;
};

// Key order is not file order once leaves have split, so the kernel cannot read ahead by itself.
template <KeyFamily Index>
void read_ahead(const Index& index, const PositionOf<Index>& position) {
  constexpr std::size_t kDistance = 16;
  const Route<Index> route = guess_route(index, position);
  if (route.child + kDistance < route.lowest().count()) {
    PrefetchBuffer(index, MAIN_FORKNUM, route.lowest().child(route.child + kDistance).block);
  }
}

template <KeyFamily Index>
Swept<Index> sweep_leaf(const Index& index, LeafWalk<Index>& walk,
                        const PositionOf<Index>& position, IndexBulkDeleteCallback is_dead,
                        void* state) {
  // Even a leaf with nothing to remove: a scan that has it pinned may hold entries that have since
  // moved right or been dropped.
  const Buffer buffer = walk.lock_for_cleanup(position);
  const auto leaf = index.leaf(page_of(buffer));
  const std::span<EntryOf<Index>> all = unpack_leaf(index, buffer);
  EntryOf<Index>* removed = scratch_entries<Index, 1>().entries();
  std::size_t kept = 0;
  for (std::size_t at = 0; at < all.size(); ++at) {
    ItemPointerData tid = decode_tid(all[at].tid);
    (is_dead(&tid, state) ? removed[at - kept] : all[kept++]) = all[at];
  }
  Swept<Index> swept{leaf.fences(), leaf.kind(), index.summarize(leaf.kind(), all.first(kept)),
                     all.size() - kept};
  if (swept.removed > 0) {
    PageChange change(index);
    std::byte* page = change.edit(buffer);
    // A leaf that is packed anew is searched faster.
    if (logs_any_change_alike(index, buffer) ||
        !page::remove_in_place(index, page, {removed, swept.removed}, swept.kept)) {
      keep_entries(index, page, swept.fences, all.first(kept), buffer);
    }
    change.commit();
  }
  UnlockReleaseBuffer(buffer);
  fault_point("leaf-vacuumed");
  return swept;
}

template <KeyFamily Index>
void sweep(const Index& index, IndexVacuumInfo* info, IndexBulkDeleteResult* result,
           IndexBulkDeleteCallback is_dead, void* state) {
  prepare_for_writing(index);
  lock_for_sweep(index);
  if (info->report_progress) {
    pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_TOTAL, read_meta(index).leaves);
  }
  std::uint64_t kept = 0;
  std::uint64_t removed = 0;
  int64 leaves = 0;
  typename Index::Summary previous;
  LeafWalk<Index> walk(index, info->strategy);
  for (PositionOf<Index> position{}; position < kEndOf<Index>;) {
    pause_for_vacuum_cost();
    read_ahead(index, position);
    const Swept<Index> leaf = sweep_leaf(index, walk, position, is_dead, state);
    kept += leaf.kept.count;
    removed += leaf.removed;
    if (worth_merging(index, leaf.kind, previous, leaf.kept) && merge_leaves(index, position)) {
      previous.include(leaf.kept);
      ++result->pages_newly_deleted;
    } else {
      previous = leaf.kept;
    }
    assert(uses_comparator(index) || position < leaf.fences.high);
    position = leaf.fences.high;
    if (info->report_progress) pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, ++leaves);
  }
  walk.release();
  unlock_after_sweep(index);
  count_deletes(index, removed, kept);
  result->num_index_tuples = static_cast<double>(kept);
  result->tuples_removed += static_cast<double>(removed);
}

}  // namespace

IndexBulkDeleteResult* bulk_delete(IndexVacuumInfo* info, IndexBulkDeleteResult* result,
                                   IndexBulkDeleteCallback is_dead, void* state) {
  if (result == nullptr) result = allocate_zeroed<IndexBulkDeleteResult>(1).data();
  with_family(info->index, [&](const auto& index) { sweep(index, info, result, is_dead, state); });
  return result;
}

IndexBulkDeleteResult* finish_vacuum(IndexVacuumInfo* info, IndexBulkDeleteResult* result) {
  if (info->analyze_only) return result;
  if (result == nullptr) {
    // Inserts may never have the time, and an append-only table gets no other pass.
    retry_rebuild(info->index);
    return result;
  }
  result->num_pages = RelationGetNumberOfBlocks(info->index);
  result->pages_deleted = result->pages_free = read_meta(info->index).free.count;
  // The count includes the entries of rows that are dead but could not be removed yet.
  if (!info->estimated_count) {
    result->num_index_tuples = std::min(result->num_index_tuples, info->num_heap_tuples);
  }
  return result;
}

}  // namespace learned_bin
