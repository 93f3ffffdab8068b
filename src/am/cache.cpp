#include "am/cache.hpp"

#include "am/settings.hpp"

namespace learned_bin {
namespace {

HTAB* caches = nullptr;
Cache* last_used = nullptr;
std::size_t total_bytes = 0;

template <class Visit>
void for_each_cache(Visit visit) {
  HASH_SEQ_STATUS status;
  hash_seq_init(&status, caches);
  while (void* cache = hash_seq_search(&status)) visit(*static_cast<Cache*>(cache));
}

void drop(Cache& cache) {
  cache.clear();
  last_used = nullptr;
  hash_search(caches, &cache.index, HASH_REMOVE, nullptr);
}

// The relation cache's own slot for this could hold only one allocation.
void on_invalidation(Datum /*argument*/, Oid relation) {
  if (!OidIsValid(relation)) {
    for_each_cache(drop);
  } else if (void* cache = hash_search(caches, &relation, HASH_FIND, nullptr)) {
    drop(*static_cast<Cache*>(cache));
  }
}

}  // namespace

void CachedNode::load(BlockNumber block, const DirNode& node) {
  std::array<CachedChild, DirNode::kCapacity> before;
  const std::size_t before_count = level_ == node.level ? count_ : 0;
  std::copy_n(children_.begin(), before_count, before.begin());

  KeyRange keys;
  std::size_t old = 0;
  for (std::size_t index = 0; index < node.count; ++index) {
    const Child& child = node.all_children[index];
    while (old < before_count && before[old].low.get() < child.low.get()) ++old;
    const bool known = old < before_count && before[old].link.block == child.block;
    children_[index] = known ? before[old] : CachedChild{{}, Link::to(child.block), {}};
    children_[index].low = child.low;
    if (index > 0 && is_key_fence(child.low.get())) keys.include(key_of(child.low.get()));
  }
  children_[node.count] = {node.fences.high, {}, {}};
  fences_ = node.fences;
  previous_bucket_ = Link::to(node.previous_bucket);
  block_ = block;
  level_ = node.level;
  count_ = node.count;

  bins_ = AlignedBinning::covering(keys, kBinBits);
  std::size_t bin = 0;
  for (std::uint16_t index = 0; index < count_; ++index) {
    const std::size_t until = index + 1 < count_ ? bin_of(children_[index + 1].low.get()) : kBins;
    for (; bin <= until; ++bin) last_before_[bin] = index;
  }
}

void Cache::clear() {
  if (memory != nullptr) MemoryContextDelete(memory);
  total_bytes -= bytes;
  memory = nullptr;
  bytes = 0;
  generation = 0;
  table = {};
  nodes = {};
}

void Cache::charge(std::size_t more) {
  bytes += more;
  total_bytes += more;
}

void set_up_caches() {
  HASHCTL layout{};
  layout.keysize = sizeof(Oid);
  layout.entrysize = sizeof(Cache);
  caches = hash_create("learned_bin caches", 16, &layout, HASH_ELEM | HASH_BLOBS);
  CacheRegisterRelcacheCallback(on_invalidation, 0);
}

Cache& cache_of(Relation index) {
  // Refilling costs two page reads for hundreds of leaves, so starting over is cheap enough.
  if (total_bytes > static_cast<std::size_t>(settings.cache_kb) * 1024) {
    for_each_cache([](Cache& cache) { cache.clear(); });
  }
  const Oid oid = RelationGetRelid(index);
  if (last_used == nullptr || last_used->index != oid) {
    bool found = false;
    last_used = static_cast<Cache*>(hash_search(caches, &oid, HASH_ENTER, &found));
    if (!found) {
      *last_used = {};
      last_used->index = oid;
    }
  }
  if (!same_file(last_used->file, file_of(index))) {
    last_used->clear();
    last_used->file = file_of(index);
    last_used->tally = {};
  }
  return *last_used;
}

void forget_cache(Relation index) {
  on_invalidation(0, RelationGetRelid(index));
}

}  // namespace learned_bin
