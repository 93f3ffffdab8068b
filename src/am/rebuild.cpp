#include "am/rebuild.hpp"

#include "am/fault.hpp"
#include "am/inspect.hpp"
#include "am/options.hpp"
#include "am/route.hpp"
#include "am/structure.hpp"

namespace learned_bin {
namespace {

// A backend reports its inserts in batches, so that the metapage is not hot. They start small and
// double, so that a short session's inserts are not all lost.
std::uint32_t next_batch(std::uint32_t batch, const RebuildPolicy& policy) {
  const auto largest =
      static_cast<std::uint32_t>(std::clamp<std::uint64_t>(policy.fitted_size / 4096, 64, 1024));
  return std::clamp(2 * batch, 1U, largest);
}

// The keys of the leaf at one end of the values; its inner fence stands in if it is empty.
void include_end(Relation index, Position end, KeyRange& keys) {
  const Buffer buffer = lock_leaf(index, end, LeafLock::kShare);
  const auto [low, high] = Leaf(page_of(buffer)).fences();
  const std::span<const Entry> entries = unpack_leaf(index, buffer, scratch_entries());
  UnlockReleaseBuffer(buffer);
  if (!entries.empty()) {
    keys.include(entries.front().key);
    keys.include(entries.back().key);
  } else if (is_key_fence(end == 0 ? high : low)) {
    keys.include(key_of(end == 0 ? high : low));
  }
}

Vector<Child> list_leaves(Relation index) {
  Vector<Child> leaves;
  for_each_lowest_node(index, [&](CachedNode& node) {
    for (std::size_t child = 0; child < node.count(); ++child) {
      leaves.push(Child::make(node.child_fences(child).low, node.child(child).block));
    }
  });
  return leaves;
}

// Takes back the pages of a rebuild that was cut short, and names the next directory.
std::uint64_t begin_generation(Relation index) {
  StructureChange change(index);
  change.free_all(&Meta::unfinished);
  const std::uint64_t generation = ++change.meta().last_generation;
  change.commit();
  fault_point("rebuild-begun");
  return generation;
}

void switch_directory(Relation index, const Fit& fit, std::span<const BlockNumber> slots,
                      RebuildReason reason) {
  fault_point("rebuild-written");
  StructureChange change(index);
  change.free_all(&Meta::directory);
  Meta& meta = change.meta();
  meta.directory = meta.unfinished;
  meta.unfinished = {};
  meta.generation = meta.last_generation;
  meta.set_model(fit.model, slots);
  meta.policy = fit.policy;
  meta.entries += std::exchange(cache_of(index).tally.unreported, 0);
  meta.last_reason = reason;
  ++meta.rebuilds;
  change.commit();
  fault_point("rebuild-done");
}

// Writes a new directory beside the one that readers use, then switches in one record. Needs the
// structure lock.
void rebuild(Relation index, RebuildReason reason) {
  const Meta before = read_meta(index);
  Vector<Child> leaves = list_leaves(index);
  if (leaves.items().size() != before.leaves) {
    report_damage(index, kMetaBlock, "The directory does not have as many leaves as it should.");
  }
  KeyRange keys;
  include_end(index, 0, keys);
  include_end(index, kNullRegion - 1, keys);
  const Fit fit =
      fit_model(leaves.items(), keys, before.entries, before.policy, options_of(index).bins);

  const std::uint64_t generation = begin_generation(index);
  const std::span<BlockNumber> table = allocate<BlockNumber>(fit.model.count());
  DirectoryWriter writer(fit.model, [&](auto lay_out) {
    CHECK_FOR_INTERRUPTS();
    StructureChange change(index);
    const auto [block, page] = change.take_unused_page();
    lay_out(page);
    change.meta().unfinished.push_directory_page(block, view<ListedHead>(page), generation);
    change.commit();
    fault_point("rebuild-page-written");
    return block;
  });
  switch_directory(index, fit, writer.write(leaves.items(), table), reason);
  pfree(table.data());
  leaves.release();
  cache_of(index).clear();
}

// Applies update() to the metapage's counts, which need no structure lock, and rebuilds if due.
template <class Update>
void report(Relation index, KeyRange inserted, Update update) {
  const Buffer buffer = lock_meta(index, BUFFER_LOCK_EXCLUSIVE);
  PageChange change(index);
  auto& meta = view<Meta>(change.edit(buffer));
  Tally& tally = cache_of(index).tally;
  meta.entries += tally.unreported;
  meta.policy.updates += tally.unreported;
  update(meta);
  const RebuildPolicy policy = meta.policy;
  change.commit();
  UnlockReleaseBuffer(buffer);
  tally = {0, next_batch(tally.batch, policy), policy.covered};
  if (policy.due(kCappedPolicy, inserted) != RebuildReason::kNone) rebuild_if_due(index, inserted);
}

}  // namespace

void count_insert(Relation index, Position position) {
  Tally& tally = cache_of(index).tally;
  KeyRange inserted;
  if (position < kNullRegion) inserted.include(key_of(position));
  if (++tally.unreported >= tally.batch ||
      (!inserted.empty() && !tally.covered.contains(inserted.min))) {
    report(index, inserted, [](Meta&) {});
  }
}

void count_deletes(Relation index, std::uint64_t deleted, std::uint64_t remaining) {
  report(index, {}, [&](Meta& meta) {
    meta.entries = remaining;
    meta.policy.updates += deleted;
  });
}

void rebuild_if_due(Relation index, KeyRange inserted) {
  lock_structure(index);
  // Someone else may have rebuilt while this backend waited.
  const RebuildReason reason = read_meta(index).policy.due(kCappedPolicy, inserted);
  if (reason != RebuildReason::kNone) rebuild(index, reason);
  unlock_structure(index);
}

LEARNED_BIN_SQL_FUNCTION(learned_bin_rebuild) {
  PreventCommandIfReadOnly("learned_bin_rebuild()");
  const Inspected opened = open_for_inspection(PG_GETARG_OID(0), Access::kWrite);
  lock_structure(opened.index);
  rebuild(opened.index, RebuildReason::kManual);
  unlock_structure(opened.index);
  close_inspected(opened);
  PG_RETURN_VOID();
}

}  // namespace learned_bin
