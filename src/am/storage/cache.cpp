#include "am/storage/cache.hpp"

#include "am/server/comparators.hpp"
#include "am/server/settings.hpp"

namespace learned_bin {
namespace {

HTAB* caches = nullptr;
Cache* last_used = nullptr;
bool any_outdated = false;

// All indexes share one context, since a context of its own would outweigh a small directory.
MemoryContext memory = nullptr;  // null while nothing is cached
std::size_t total_bytes = 0;

// Gives `chunk`, which may be null, a new size. What it gains is uninitialised.
template <class T>
T* resize(T* chunk, std::size_t bytes) {
  if (memory == nullptr) {
    // With such small blocks, a node has an allocation to itself: not rounded up, and really freed.
    memory = AllocSetContextCreateInternal(CacheMemoryContext, "learned_bin directory",
                                           ALLOCSET_SMALL_SIZES);
  }
  const std::size_t before = chunk != nullptr ? GetMemoryChunkSpace(chunk) : 0;
  void* resized = chunk != nullptr ? repalloc(chunk, bytes) : MemoryContextAlloc(memory, bytes);
  total_bytes += GetMemoryChunkSpace(resized) - before;
  return static_cast<T*>(resized);
}

template <class T>
T* make_zeroed(std::size_t bytes) {
  return static_cast<T*>(std::memset(resize<void>(nullptr, bytes), 0, bytes));
}

void release(void* chunk) {
  if (chunk == nullptr) return;
  total_bytes -= GetMemoryChunkSpace(chunk);
  pfree(chunk);
  if (total_bytes == 0) MemoryContextDelete(std::exchange(memory, nullptr));
}

bool over_budget() {
  return total_bytes > static_cast<std::size_t>(settings.cache_kb) * 1024;
}

// Chance costs a lookup no bookkeeping. And a query that goes round more partitions than fit still
// finds most of them, where evicting the oldest would leave it none.
bool chosen_for_eviction() {
  constexpr std::uint32_t kOneIn = 16;
  static std::uint32_t draws = 0;
  return murmurhash32(++draws) % kOneIn == 0;
}

template <class Visit>
void for_each_cache(Visit visit) {
  HASH_SEQ_STATUS status;
  hash_seq_init(&status, caches);
  while (void* cache = hash_seq_search(&status)) visit(*static_cast<Cache*>(cache));
}

void drop(Cache& cache) {
  last_used = nullptr;
  if (comparator_is_running) {
    any_outdated = cache.is_outdated = true;
    return;
  }
  cache.clear();
  hash_search(caches, &cache.index, HASH_REMOVE, nullptr);
}

[[gnu::noinline]] Cache& find_cache(Relation index) {
  if (comparator_is_running) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cannot use index \"%s\" within a comparison function of a learned_bin index",
                   RelationGetRelationName(index)));
  }
  if (std::exchange(any_outdated, false)) {
    for_each_cache([](Cache& cache) {
      if (cache.is_outdated) drop(cache);
    });
  }
  while (over_budget()) for_each_cache([](Cache& cache) { cache.evict_some(); });
  const Oid oid = RelationGetRelid(index);
  bool found = false;
  last_used = static_cast<Cache*>(hash_search(caches, &oid, HASH_ENTER, &found));
  if (!found) {
    *last_used = {};
    last_used->index = oid;
  }
  if (!same_file(last_used->file, file_of(index))) {
    last_used->clear();
    last_used->file = file_of(index);
    last_used->unreported = {};
  }
  return *last_used;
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

void Cache::start_generation(const Meta& meta) {
  clear();
  model = meta.model();
  const std::size_t parts = meta.has_table_pages() ? meta.slot_count() : 1;
  table = {make_zeroed<TablePart>(parts * sizeof(TablePart)), parts};
  if (meta.has_table_pages()) {
    for (std::size_t part = 0; part < parts; ++part) table[part].block = meta.slots()[part];
  } else {
    table[0].buckets = make_links(meta.slots());
  }
  slots_ = make_zeroed<Slot>(sizeof(Slot));
  slot_count_ = 1;
  generation = meta.generation;
}

Link* Cache::make_links(std::span<const BlockNumber> blocks) {
  Link* links = resize<Link>(nullptr, blocks.size() * sizeof(Link));
  std::transform(blocks.begin(), blocks.end(), links, Link::to);
  return links;
}

std::int32_t Cache::number_of(BlockNumber block) {
  std::uint32_t number = 1;
  while (number < slot_count_ && slots_[number].block != block) ++number;
  if (number == slot_count_) {
    if (std::has_single_bit(number)) slots_ = resize(slots_, sizeof(Slot) * 2 * number);
    slots_[slot_count_++] = {nullptr, block};
  }
  return static_cast<std::int32_t>(number);
}

template <KeyFamily Index>
CachedNode<Index>* Cache::load(std::int32_t number, const NodeSource<Index>& source) {
  // Children keep their order. More than this many seldom go at once.
  constexpr std::size_t kMostGone = 32;
  auto* old = node<Index>(number);
  auto* cached = new (resize<void>(nullptr, CachedNode<Index>::bytes_for(source)))
      CachedNode<Index>(slots_[number].block, changes, source);
  const std::size_t old_count =
      old != nullptr && old->level() == cached->level() ? old->count() : 0;
  for (std::size_t at = 0, next = 0; at < cached->count(); ++at) {
    const std::size_t end = std::min(next + kMostGone, old_count);
    std::size_t from = next;
    while (from < end && old->child(from).block != cached->child(at).block) ++from;
    if (from == end) continue;
    cached->child(at) = old->child(from);
    cached->sketch(at) = old->sketch(from);
    next = from + 1;
  }
  release(old);
  slots_[number].node = cached;
  return cached;
}

void Cache::evict_some() {
  bool any_left = false;
  for (Slot& slot : std::span(slots_, slot_count_)) {
    if (slot.node != nullptr && chosen_for_eviction()) release(std::exchange(slot.node, nullptr));
    any_left |= slot.node != nullptr;
  }
  if (!any_left) clear();
}

void Cache::clear() {
  for (const Slot& slot : std::span(slots_, slot_count_)) release(slot.node);
  for (const TablePart& part : table) release(part.buckets);
  release(std::exchange(slots_, nullptr));
  release(std::exchange(table, {}).data());
  slot_count_ = 0;
  latest_leaf = {};
  generation = 0;
}

void set_up_caches() {
  HASHCTL layout{};
  layout.keysize = sizeof(Oid);
  layout.entrysize = sizeof(Cache);
  caches = hash_create("learned_bin caches", 16, &layout, HASH_ELEM | HASH_BLOBS);
  CacheRegisterRelcacheCallback(on_invalidation, 0);
}

Cache& cache_of(Relation index) {
  const bool ready = last_used != nullptr && last_used->index == RelationGetRelid(index) &&
                     same_file(last_used->file, file_of(index)) && !over_budget() &&
                     !comparator_is_running;
  return ready ? *last_used : find_cache(index);
}

void forget_cache(Relation index) {
  on_invalidation(0, RelationGetRelid(index));
}

#define INSTANCES(Index) \
  template CachedNode<Index>* Cache::load<Index>(std::int32_t, const NodeSource<Index>&)
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
