// Going through the leaves for VACUUM, which must miss none, even in an index whose collation has
// changed. A search for a fence can then end at another leaf, and a list of them all takes over.
#pragma once

#include "am/storage/leaf_list.hpp"
#include "am/storage/structure_change.hpp"

namespace learned_bin {

template <KeyFamily Index>
class LeafWalk {
 public:
  LeafWalk(const Index& index, BufferAccessStrategy strategy)
      : index_(index), strategy_(strategy) {}

  // The leaf that starts at this fence, which is the high one of the leaf before. The caller holds
  // the sweep lock, so it is still a fence.
  Buffer lock_for_cleanup(const PositionOf<Index>& fence) {
    // An index in disorder may have one fence twice, and only the list knows which comes next.
    if (memory_ != nullptr) return lock_listed(fence);
    const Buffer buffer = lock_leaf(index_, fence, LeafLock::kCleanup, strategy_);
    if (!uses_comparator(index_) || starts_at(buffer, fence)) [[likely]]
      return buffer;
    UnlockReleaseBuffer(buffer);
    return lock_listed(fence);
  }

  void release() {
    if (memory_ != nullptr) MemoryContextDelete(memory_);
  }

 private:
  // By their bytes, since a changed order may take different fences for equal.
  static bool is_same_fence(const PositionOf<Index>& a, const PositionOf<Index>& b) {
    if constexpr (Index::kFixedWidth) {
      return a == b;
    } else {
      std::array<std::byte, general::kMaxFenceBytes> of_a;
      std::array<std::byte, general::kMaxFenceBytes> of_b;
      return std::equal(of_a.data(), a.store(of_a.data()), of_b.data(), b.store(of_b.data()));
    }
  }

  [[nodiscard]] bool starts_at(Buffer buffer, const PositionOf<Index>& fence) const {
    const auto leaf = index_.leaf(page_of(buffer));
    return leaf.plausible() && is_same_fence(leaf.fences().low, fence);
  }

  [[gnu::noinline]] Buffer lock_listed(const PositionOf<Index>& fence) {
    // A split may have made the fence since the leaves were listed.
    if (!find_listed(fence)) list();
    if (!find_listed(fence))
      report_damage(index_, kMetaBlock, "The directory lacks a leaf's fence.");
    const Buffer buffer =
        ReadBufferExtended(index_, MAIN_FORKNUM, ahead_[0].block, RBM_NORMAL, strategy_);
    LockBufferForCleanup(buffer);
    if (!starts_at(buffer, fence)) {
      report_damage(index_, ahead_[0].block, "The leaf's fences differ from the directory's.");
    }
    ahead_ = ahead_.subspan(1);
    return buffer;
  }

  bool find_listed(const PositionOf<Index>& fence) {
    while (!ahead_.empty() && !is_same_fence(index_.fence_of(ahead_[0]), fence))
      ahead_ = ahead_.subspan(1);
    return !ahead_.empty();
  }

  void list() {
    release();
    memory_ = make_context(CurrentMemoryContext, "learned_bin leaves");
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    lock_structure(index_);
    ahead_ = list_leaves(index_, [] { return true; }).items();
    unlock_structure(index_);
    MemoryContextSwitchTo(caller);
  }

  const Index& index_;
  BufferAccessStrategy strategy_;
  MemoryContext memory_ = nullptr;
  std::span<const typename Index::Child> ahead_;
};

}  // namespace learned_bin
