#include "am/storage/route.hpp"

#include "am/server/fault.hpp"
#include "am/server/held_locks.hpp"
#include "am/server/pin.hpp"

namespace learned_bin {
namespace {

// A guess can lead to a leaf that does not cover the position, even by a directory that is current.
enum class Steering : std::uint8_t { kExact, kByGuess };

// One attempt to get through the directory. It holds one buffer lock at a time, so a writer may
// get between two hops; each hop is therefore checked, and a failed one fails the attempt.
template <KeyFamily Index>
class Descent {
 public:
  Descent(const Index& index, bool fresh) : index_(index), cache_(cache_of(index)), fresh_(fresh) {}

  template <Steering kSteering = Steering::kExact>
  [[gnu::flatten]] bool run(const PositionOf<Index>& position, Route<Index>& route,
                            const Meta* meta = nullptr) {
    if (fresh_ || cache_.generation == 0) [[unlikely]]
      load_model(meta);
    Link* bucket = bucket_of(cache_.model.bin(binned_key(position)));
    CachedNode<Index>* node = bucket != nullptr ? follow(*bucket) : nullptr;
    if (node != nullptr && node->starts_after(position)) node = follow(node->previous_bucket());
    for (route.depth = 0; node != nullptr && node->covers(position);) {
      assert(route.depth < route.nodes.size());
      route.nodes[route.depth++] = node;
      if constexpr (kSteering == Steering::kByGuess) {
        route.child = node->guess(position);
      } else {
        route.child = node->find(position);
      }
      const std::size_t level = node->level();
      if (level == 0) return true;
      node = follow(node->child(route.child), node, route.child);
      if (node != nullptr && node->level() != level - 1) break;
    }
    return false;
  }

  [[nodiscard]] LatestLeaf& latest_leaf() const { return cache_.latest_leaf; }
  [[nodiscard]] std::uint64_t changes() const { return cache_.changes; }
  [[nodiscard]] BlockNumber last_read() const { return last_read_; }

 private:
  [[gnu::noinline]] void load_model(const Meta* known) {
    take_model(known != nullptr ? *known : read_meta(index_));
  }

  void take_model(const Meta& meta) {
    if (meta.key_bytes != index_.key_bytes()) {
      report_damage(index_, kMetaBlock, "The metapage is for keys of another width.");
    }
    cache_.changes = meta.changes;
    cache_.unreported.covered = meta.policy.covered;
    if (cache_.generation != meta.generation) cache_.start_generation(meta);
  }

  Link* bucket_of(std::uint64_t bin) {
    TablePart& part = cache_.table[bin / BinTable::kBins];
    if (part.buckets == nullptr && !load_table(part, bin - bin % BinTable::kBins)) return nullptr;
    last_read_ = part.block;
    return &part.buckets[bin % BinTable::kBins];
  }

  [[gnu::noinline]] bool load_table(TablePart& part, std::uint64_t first_bin) {
    const Buffer buffer = lock_next(part.block);
    const auto& table = view<BinTable>(page_of(buffer));
    if (table.listed.page.kind == Kind::kBinTable && table.listed.generation == cache_.generation &&
        table.first_bin == first_bin) {
      part.buckets = Cache::make_links(table.buckets);
    }
    UnlockReleaseBuffer(buffer);
    return part.buckets != nullptr;
  }

  CachedNode<Index>* follow(Link& link, const CachedNode<Index>* parent = nullptr,
                            std::size_t child = 0) {
    CachedNode<Index>* node = cache_.node<Index>(link.hint);
    if (node == nullptr || fresh_) [[unlikely]]
      node = load_node(link, parent, child);
    if constexpr (!Index::kFixedWidth) {
      if (node != nullptr) node->use(index_.schema());
    }
    return node;
  }

  // A damaged node may link to itself, so loading can overwrite or move `link`.
  [[gnu::noinline]] CachedNode<Index>* load_node(Link& link, const CachedNode<Index>* parent,
                                                 std::size_t child) {
    if (link.block == kNoBlock) return nullptr;
    if (link.hint == 0) link.hint = cache_.number_of(link.block);
    const auto [block, number] = link;
    if (cache_.node<Index>(number) != nullptr && !fresh_) return cache_.node<Index>(number);

    const Buffer buffer = lock_next(block);
    const auto& node = view<typename Index::Node>(page_of(buffer));
    const bool usable = node.listed.generation == cache_.generation &&
                        index_.is_sound(node, RelationGetNumberOfBlocks(index_));
    CachedNode<Index>* cached =
        usable ? cache_.load<Index>(number, {index_, node, parent, child}) : nullptr;
    UnlockReleaseBuffer(buffer);
    return cached;
  }

  Buffer lock_next(BlockNumber block) {
    const Buffer buffer = lock_block(index_, block, last_read_, BUFFER_LOCK_SHARE);
    last_read_ = block;
    return buffer;
  }

  const Index& index_;
  Cache& cache_;
  bool fresh_;
  BlockNumber last_read_ = kMetaBlock;
};

// Routes afresh until arrive() accepts the route. Failing twice with no change to the structure in
// between is damage, so this ends.
template <KeyFamily Index, class Arrive>
Route<Index> route_until(const Index& index, const PositionOf<Index>& position, Arrive arrive) {
  std::optional<std::uint64_t> failed_at;
  for (;;) {
    CHECK_FOR_INTERRUPTS();
    Route<Index> route;
    Descent descent(index, true);
    const bool routed = descent.run(position, route);
    if (routed && arrive(route)) return route;
    if (failed_at == descent.changes()) {
      report_damage(index, routed ? route.leaf().block : descent.last_read(),
                    "The page is malformed, or is not the one that the directory expects.");
    }
    failed_at = descent.changes();
  }
}

template <KeyFamily Index>
[[gnu::flatten]] Buffer pin_leaf(const Index& index, const Route<Index>& route,
                                 const PositionOf<Index>& position, LeafLock lock) {
  Link& leaf = route.leaf();
  static Buffer latest = InvalidBuffer;  // still in the processor's cache, as when keys ascend
  if (leaf.hint > 0 && leaf.hint != std::exchange(latest, leaf.hint)) {
    // These misses then overlap each other and the pinning.
    if (lock == LeafLock::kAppend) {
      prefetch(GetBufferDescriptor(leaf.hint - 1));
      route.sketch().prefetch_for_append(page_of(leaf.hint));
    } else {
      route.prefetch_leaf(position);
    }
  }
  return pin_with_hint(index, leaf.block, leaf.hint);
}

[[noreturn]] void report_malformed_leaf(Relation index, Buffer buffer) {
  report_damage(index, BufferGetBlockNumber(buffer), "The leaf's header is malformed.");
}

// Takes a pinned buffer, and lets go of it unless it is the leaf that covers the position.
template <KeyFamily Index>
[[gnu::always_inline]] inline bool lock_if_covering(const Index& index, Buffer buffer,
                                                    const PositionOf<Index>& position,
                                                    LeafLock lock) {
  if (lock == LeafLock::kCleanup) {
    LockBufferForCleanup(buffer);
  } else {
    LockBuffer(buffer, lock == LeafLock::kShare ? BUFFER_LOCK_SHARE : BUFFER_LOCK_EXCLUSIVE);
  }
  const auto leaf = index.leaf(page_of(buffer));
  if (!leaf.is_right_for(position)) [[unlikely]] {
    UnlockReleaseBuffer(buffer);
    return false;
  }
  // For other keys that check has come first.
  if (Index::kFixedWidth && !leaf.plausible()) report_malformed_leaf(index, buffer);
  return true;
}

}  // namespace

template <KeyFamily Index>
Route<Index> guess_route(const Index& index, const PositionOf<Index>& position) {
  Route<Index> route;
  // A general node does not know its bounds. Its copy can end before its parent's says that it
  // does.
  const bool covers = Descent(index, false).run(position, route) &&
                      (Index::kFixedWidth || route.child + 1 < route.lowest().count() ||
                       position < route.leaf_fences().high);
  return covers ? route : fresh_route(index, position);
}

template <KeyFamily Index>
Route<Index> fresh_route(const Index& index, const PositionOf<Index>& position, const Meta* meta) {
  Route<Index> route;
  if (meta != nullptr && Descent(index, true).run(position, route, meta)) return route;
  return route_until(index, position, [](const Route<Index>&) { return true; });
}

template <KeyFamily Index>
Buffer lock_leaf(const Index& index, const PositionOf<Index>& position, LeafLock lock,
                 BufferAccessStrategy strategy) {
  // First, since it refuses a comparator's query, which does come with a leaf locked.
  Descent descent(index, false);
  assert(holds_no_buffer_lock());
  assert(position < kEndOf<Index>);
  LatestLeaf& latest_leaf = descent.latest_leaf();
  const bool writes = lock == LeafLock::kAppend || lock == LeafLock::kExclusive;
  Buffer buffer = InvalidBuffer;
  if (writes && latest_leaf.repeated) {
    fault_point("leaf-routed");
    buffer = pin_with_hint(index, latest_leaf.leaf.block, latest_leaf.leaf.hint);
    if (lock_if_covering(index, buffer, position, lock)) return buffer;
    latest_leaf.repeated = false;
  }

  const auto arrive = [&](const Route<Index>& route) {
    fault_point("leaf-routed");
    buffer = strategy == nullptr ? pin_leaf(index, route, position, lock)
                                 : ReadBufferExtended(index, MAIN_FORKNUM, route.leaf().block,
                                                      RBM_NORMAL, strategy);
    return lock_if_covering(index, buffer, position, lock);
  };
  Route<Index> route;
  constexpr Steering kSteering = Index::kFixedWidth ? Steering::kExact : Steering::kByGuess;
  const bool arrived = (descent.template run<kSteering>(position, route) && arrive(route)) ||
                       (uses_comparator(index) && descent.run(position, route) && arrive(route));
  if (!arrived) [[unlikely]] {
    route = route_until(index, position, arrive);
  } else if (writes) {
    latest_leaf = {route.leaf(), route.leaf().block == latest_leaf.leaf.block};
  }
  // A sweep with a strategy never prefetches by the sketch.
  if (strategy == nullptr) route.sketch().update(page_of(buffer));
  return buffer;
}

template <KeyFamily Index>
void check_leaf(const Index& index, Buffer buffer, const FencesOf<Index>& expected) {
  const auto leaf = index.leaf(page_of(buffer));
  if (!leaf.plausible()) report_malformed_leaf(index, buffer);
  if (leaf.fences() != expected) {
    report_damage(index, BufferGetBlockNumber(buffer),
                  "The leaf's fences differ from the directory's.");
  }
}

#define INSTANCES(Index)                                                                           \
  template Route<Index> guess_route(const Index&, const Index::Position&);                         \
  template Route<Index> fresh_route(const Index&, const Index::Position&, const Meta*);            \
  template Buffer lock_leaf(const Index&, const Index::Position&, LeafLock, BufferAccessStrategy); \
  template void check_leaf(const Index&, Buffer, const Index::Fences&)
LEARNED_BIN_FOR_EACH_FAMILY(INSTANCES);
#undef INSTANCES

}  // namespace learned_bin
