#include "am/change/key_locks.hpp"

namespace learned_bin {
namespace {

constexpr unsigned kLevelBits = 8;

// Meeting another block's number only makes a false conflict.
BlockNumber block_for(std::uint64_t key, unsigned shift) {
  constexpr BlockNumber kFirst = BlockNumber{1} << 30;
  const std::array<std::uint64_t, 2> name{key >> shift, shift};
  return kFirst + hash_bytes(reinterpret_cast<const unsigned char*>(&name), sizeof name) % kFirst;
}

// The server trades about thirty locks on an index for one on all of it. So that this comes no
// sooner than with btree, a transaction that reads many keys goes back to locking leaves.
class LockBudget {
 public:
  bool grants(Oid index, BlockNumber leaf, BlockNumber block) {
    if (std::exchange(transaction_, local_transaction_id()) != transaction_) count_ = 0;
    std::size_t in_index = 0;
    std::size_t in_leaf = 0;
    for (const Lock& lock : std::span(locks_).first(count_)) {
      if (lock.index != index) continue;
      if (lock.block == block) return true;
      ++in_index;
      in_leaf += lock.leaf == leaf ? 1 : 0;
    }
    if (count_ == locks_.size() || in_index == kPerIndex || in_leaf == kPerLeaf) return false;
    locks_[count_++] = {index, leaf, block};
    return true;
  }

 private:
  static constexpr std::size_t kPerIndex = 20;
  static constexpr std::size_t kPerLeaf = 6;

  struct Lock {
    Oid index;
    BlockNumber leaf;
    BlockNumber block;
  };

  LocalTransactionId transaction_ = InvalidLocalTransactionId;
  std::size_t count_ = 0;
  std::array<Lock, 128> locks_{};
};

// The finest level at which two blocks cover the keys, if those are well within the leaf's width.
std::optional<unsigned> level_for(KeyRange keys, Fences leaf) {
  if (leaf.low >= kNullRegion) return std::nullopt;
  if (keys.span() == 0) return 0;
  const std::uint64_t width = key_of(leaf.high - 1) - key_of(leaf.low);
  for (unsigned shift = 0; shift < 64 && width >> shift >= 4; shift += kLevelBits) {
    if ((keys.max >> shift) - (keys.min >> shift) <= 1) return shift;
  }
  return std::nullopt;
}

}  // namespace

void lock_keys_read(Relation index, Buffer leaf, KeyRange keys, Snapshot snapshot) {
  static LockBudget budget;
  const BlockNumber leaf_block = BufferGetBlockNumber(leaf);
  const std::optional<unsigned> shift = level_for(keys, Leaf(page_of(leaf)).fences());
  for (const std::uint64_t key : {keys.min, keys.max}) {
    const BlockNumber block = shift ? block_for(key, *shift) : leaf_block;
    const bool fine = shift && budget.grants(RelationGetRelid(index), leaf_block, block);
    PredicateLockPage(index, fine ? block : leaf_block, snapshot);
  }
}

void check_keys_read(Relation index, Buffer leaf, Position position) {
  if (!IsolationIsSerializable()) return;
  for (unsigned shift = 0; shift < 64 && position < kNullRegion; shift += kLevelBits) {
    const BlockNumber block = block_for(key_of(position), shift);
    if (PageIsPredicateLocked(index, block)) CheckForSerializableConflictIn(index, nullptr, block);
  }
  // Last, since this also looks for a lock on the whole index, for which a reader of another leaf
  // may have just traded its others.
  CheckForSerializableConflictIn(index, nullptr, BufferGetBlockNumber(leaf));
}

}  // namespace learned_bin
