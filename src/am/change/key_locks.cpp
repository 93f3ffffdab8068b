#include "am/change/key_locks.hpp"

#include "am/server/versions.hpp"

namespace learned_bin {
namespace {

constexpr unsigned kLevelBits = 8;

// Meeting another block's number only makes a false conflict.
BlockNumber block_for(wide::Bytes name) {
  constexpr BlockNumber kFirst = BlockNumber{1} << 30;
  return kFirst + hash_bytes(reinterpret_cast<const unsigned char*>(name.data()),
                             static_cast<int>(name.size())) %
                      kFirst;
}

BlockNumber block_for(std::uint64_t key, unsigned shift) {
  const std::array<std::uint64_t, 2> name{key >> shift, shift};
  return block_for(std::as_bytes(std::span(name)));
}

// The server trades about thirty locks on an index for one on all of it. Many reads of
// neighbouring keys must not bring that about, so they go back to locking leaves.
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
  static constexpr std::size_t kPerIndex = 16;
  static constexpr std::size_t kPerLeaf = 3;

  struct Lock {
    Oid index;
    BlockNumber leaf;
    BlockNumber block;
  };

  LocalTransactionId transaction_ = InvalidLocalTransactionId;
  std::size_t count_ = 0;
  std::array<Lock, 128> locks_{};
};

// The finest level at which two blocks cover the keys, if they are no wider than the leaf.
std::optional<unsigned> level_for(KeyRange keys, page::Fences leaf) {
  if (leaf.low >= page::kNullRegion) return std::nullopt;
  if (keys.span() == 0) return 0;
  const std::uint64_t width = page::key_of(leaf.high - 1) - page::key_of(leaf.low);
  for (unsigned shift = 0; shift < 64 && width >> shift >= 2; shift += kLevelBits) {
    if ((keys.max >> shift) - (keys.min >> shift) <= 1) return shift;
  }
  return std::nullopt;
}

// Locks the keys' own block if they have one and the budget allows, or else their leaf.
void lock_block_or_leaf(Relation index, Buffer leaf, std::optional<BlockNumber> block,
                        Snapshot snapshot) {
  static LockBudget budget;
  const BlockNumber leaf_block = BufferGetBlockNumber(leaf);
  const bool granted = block && budget.grants(RelationGetRelid(index), leaf_block, *block);
  PredicateLockPage(index, granted ? *block : leaf_block, snapshot);
}

void check_block(Relation index, BlockNumber block) {
  if (PageIsPredicateLocked(index, block)) CheckForSerializableConflictIn(index, nullptr, block);
}

// Call last, since this also looks for a lock on the whole index, for which a reader of another
// leaf may have just traded its others.
void check_leaf_and_index(Relation index, Buffer leaf) {
  CheckForSerializableConflictIn(index, nullptr, BufferGetBlockNumber(leaf));
}

wide::Bytes through(const WideColumn& column, const wide::Position& position) {
  return std::span(position.bytes).first(column.offset + 1U + column.width);
}

// Of some leading values, given that of all but the last.
BlockNumber block_for(BlockNumber earlier, Value value) {
  const bool is_string = !value.is_null() && !value.is_number();
  const std::array<std::uint64_t, 2> name{earlier,
                                          is_string ? block_for(value.bytes()) : value.number()};
  return block_for(std::as_bytes(std::span(name)));
}

// Equal values must have one hash.
std::size_t hashable_values(const GeneralIndex& index, const general::Key& key) {
  std::size_t count = 0;
  while (count < key.count && index.schema().field(count).bytewise &&
         !key.values[count].is_foreign())
    ++count;
  return count;
}

}  // namespace

void lock_keys_read(const NarrowIndex& index, Buffer leaf, page::Position first,
                    page::Position last, Snapshot snapshot) {
  const KeyRange keys{page::key_of(first), page::key_of(last)};
  const std::optional<unsigned> shift = level_for(keys, index.leaf(page_of(leaf)).fences());
  for (const std::uint64_t key : {keys.min, keys.max}) {
    lock_block_or_leaf(index, leaf, shift ? std::optional(block_for(key, *shift)) : std::nullopt,
                       snapshot);
  }
}

void lock_keys_read(const WideIndex& index, Buffer leaf, const wide::Position& first,
                    const wide::Position& last, Snapshot snapshot) {
  const std::size_t common = wide::common_bytes(first.bytes, last.bytes);
  wide::Bytes prefix;
  for (const WideColumn& column : index.key_columns()) {
    if (through(column, first).size() <= common) prefix = through(column, first);
  }
  // Leading columns that other leaves have too may stand for far more rows than this one holds.
  const auto page = index.leaf(page_of(leaf));
  const bool small = prefix.size() == index.layout.key_bytes() ||
                     (!prefix.empty() && page.covers(wide::Position::of(prefix)) &&
                      page.covers(wide::Position::last_of(prefix)));
  lock_block_or_leaf(index, leaf, small ? std::optional(block_for(prefix)) : std::nullopt,
                     snapshot);
}

void lock_keys_read(const GeneralIndex& index, Buffer leaf, const general::Position& first,
                    const general::Position& last, Snapshot snapshot) {
  std::size_t count = 0;
  const BlockNumber block = first.open([&](const general::Key& low) {
    return last.open([&](const general::Key& high) {
      BlockNumber shared = 0;
      const std::size_t most = std::min<std::size_t>(hashable_values(index, low), high.count);
      for (; count < most && identical(low.values[count], high.values[count]); ++count) {
        shared = block_for(shared, low.values[count]);
      }
      return shared;
    });
  });
  const auto covers = [&](general::Side side) {
    general::Position end = first;
    end.cut_to(count, side);
    return index.leaf(page_of(leaf)).covers(end);
  };
  const bool small = count == index.schema().key_fields() ||
                     (count > 0 && covers(general::Side::kBefore) && covers(general::Side::kAfter));
  lock_block_or_leaf(index, leaf, small ? std::optional(block) : std::nullopt, snapshot);
}

void check_keys_read(const NarrowIndex& index, Buffer leaf, page::Position position) {
  for (unsigned shift = 0; shift < 64 && position < page::kNullRegion; shift += kLevelBits) {
    check_block(index, block_for(page::key_of(position), shift));
  }
  check_leaf_and_index(index, leaf);
}

void check_keys_read(const WideIndex& index, Buffer leaf, const wide::Position& position) {
  for (const WideColumn& column : index.key_columns()) {
    check_block(index, block_for(through(column, position)));
  }
  check_leaf_and_index(index, leaf);
}

void check_keys_read(const GeneralIndex& index, Buffer leaf, const general::Position& position) {
  position.open([&](const general::Key& key) {
    BlockNumber block = 0;
    for (const Value value : std::span(key.values, hashable_values(index, key))) {
      check_block(index, block = block_for(block, value));
    }
    return block;
  });
  check_leaf_and_index(index, leaf);
}

}  // namespace learned_bin
