#include "am/change/refit.hpp"

#include "am/change/refit_allowance.hpp"
#include "am/server/fault.hpp"
#include "am/server/held_locks.hpp"
#include "am/server/memory.hpp"
#include "am/server/options.hpp"
#include "am/storage/leaf_list.hpp"
#include "am/storage/structure_change.hpp"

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
template <FixedWidthFamily Index>
void include_end(const Index& index, Direction end, KeyRange& keys) {
  const bool first = end == Direction::kBackward;
  const Buffer buffer = lock_leaf(index, first ? Index::values().low : before(Index::values().high),
                                  LeafLock::kShare);
  const auto [low, high] = index.leaf(page_of(buffer)).fences();
  const std::span<const EntryOf<Index>> entries = unpack_leaf(index, buffer);
  UnlockReleaseBuffer(buffer);
  if (!entries.empty()) {
    page::include_keys<Index>(keys, low, entries);
  } else if (is_key_fence(first ? high : low)) {
    keys.include(binned_key(first ? high : low));
  }
}

// A split moves, and so logs, the later children of its node. So nodes are kept small where leaves
// have been splitting all over, which shows in the order of their blocks.
template <class Child>
std::size_t leaves_for_node(std::span<Child> leaves) {
  constexpr std::size_t kFew = 80;
  std::size_t descents = 0;
  for (std::size_t at = 1; at < leaves.size(); ++at) {
    descents += leaves[at].block < leaves[at - 1].block ? 1 : 0;
  }
  return descents > leaves.size() / 8 ? kFew : page::kMaxChildren;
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
  meta.backoff = {};
  meta.entries += std::exchange(cache_of(index).unreported.count, 0);
  meta.last_reason = reason;
  ++meta.rebuilds;
  change.commit();
  fault_point("rebuild-done");
}

// Hands the pages written so far to the splits that may need them.
void abandon_directory(Relation index) {
  StructureChange change(index);
  change.free_all(&Meta::unfinished);
  change.commit();
}

// Writes a new directory beside the one that readers use, then switches in one record, unless the
// allowance runs out. Needs the structure lock.
template <KeyFamily Index>
void replace_directory(const Index& index, RebuildReason reason, Allowance& allowance) {
  assert(holds_structure_lock(index));
  const Meta before = read_meta(index);
  const auto leaves = list_leaves(index, [&] { return allowance.has_time(); }).items();
  if (!allowance.has_time()) return;
  if (leaves.size() != before.leaves) {
    report_damage(index, kMetaBlock, "The directory does not have as many leaves as it should.");
  }
  KeyRange keys;
  if constexpr (Index::kFixedWidth) {
    include_end(index, Direction::kBackward, keys);
    include_end(index, Direction::kForward, keys);
  }
  const Fit fit =
      page::fit_model<Index>(leaves, keys, before.entries, before.policy, options_of(index).bins);
  // Filling in the bin table cannot be broken off, so it is not begun with no hope of writing it.
  constexpr std::int64_t kMicrosecondsForPage = 20;
  const auto table_pages = static_cast<std::int64_t>(fit.model.count() / BinTable::kBins);
  if (!allowance.has_time(table_pages * kMicrosecondsForPage)) return;

  const std::uint64_t generation = begin_generation(index);
  const auto add_page = [&](auto lay_out) {
    CHECK_FOR_INTERRUPTS();
    if (!allowance.has_time() || !allowance.has_page(index)) return kNoBlock;
    StructureChange change(index);
    const auto [block, page] = change.take_unused_page(read_meta(index));
    lay_out(page);
    change.meta().unfinished.push_directory_page(block, view<ListedHead>(page), generation);
    change.commit();
    fault_point("rebuild-page-written");
    return block;
  };
  page::DirectoryWriter writer(index, fit.model, add_page, leaves_for_node(leaves));
  const std::span<const BlockNumber> slots =
      writer.write(leaves, allocate<BlockNumber>(fit.model.count()));
  if (allowance.obstacle() != nullptr) {
    abandon_directory(index);
    return;
  }
  switch_directory(index, fit, slots, reason);
  cache_of(index).clear();
}

void rebuild(Relation index, RebuildReason reason, Allowance allowance) {
  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin rebuild");
  MemoryContext caller = MemoryContextSwitchTo(memory);
  with_family(index, [&](const auto& opened) { replace_directory(opened, reason, allowance); });
  if (allowance.obstacle() != nullptr) {
    ereport(LOG,
            errmsg("put off rebuilding the model of index \"%s\": %s",
                   RelationGetRelationName(index), allowance.obstacle()),
            errhidestmt(true));
  }
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
}

// Applies update() to the parts of the metapage that need no structure lock.
template <class Update>
void update_meta(Relation index, Update update) {
  const Buffer buffer = lock_meta(index, BUFFER_LOCK_EXCLUSIVE);
  PageChange change(index);
  update(view<Meta>(change.edit(buffer)));
  change.commit();
  UnlockReleaseBuffer(buffer);
}

// Inserts are many, so they wait after a failed attempt. VACUUM does not.
enum class Retry : std::uint8_t { kAfterBackoff, kAtOnce };

RebuildReason reason_to_try(const Meta& meta, KeyRange inserted, Retry retry) {
  if (retry == Retry::kAfterBackoff && meta.backoff.waiting(meta.policy.updates)) {
    return RebuildReason::kNone;
  }
  const RebuildReason due = meta.policy.due(learned_dict::kCappedPolicy, inserted);
  // The other reasons last until they are acted on.
  return due == RebuildReason::kNone && meta.backoff.attempts > 0 ? RebuildReason::kRange : due;
}

void try_rebuild(Relation index, KeyRange inserted, Retry retry) {
  if (!try_lock_structure(index)) return;
  // Someone else may have rebuilt, or tried to, meanwhile.
  const RebuildReason reason = reason_to_try(read_meta(index), inserted, retry);
  if (reason != RebuildReason::kNone) {
    // Counted first, so that an error or a cancel puts the rebuild off too.
    update_meta(index, [](Meta& meta) {
      meta.backoff = {meta.backoff.attempts + 1, meta.policy.updates};
    });
    rebuild(index, reason, Allowance::for_optional_work());
  }
  unlock_structure(index);
}

// Adds this backend's inserts, and update(), to the metapage's counts, and rebuilds if due.
template <class Update>
void report(Relation index, KeyRange inserted, Retry retry, Update update) {
  bool due = false;
  UnreportedInserts next{};
  const UnreportedInserts unreported = cache_of(index).unreported;
  update_meta(index, [&](Meta& meta) {
    meta.entries += unreported.count;
    meta.policy.updates += unreported.count;
    update(meta);
    due = reason_to_try(meta, inserted, retry) != RebuildReason::kNone;
    // While a rebuild is put off, a key outside the range is no news.
    const bool put_off = meta.backoff.waiting(meta.policy.updates);
    next = {0, next_batch(unreported.batch, meta.policy),
            put_off ? KeyRange{0, kMaxOrdered} : meta.policy.covered};
  });
  cache_of(index).unreported = next;
  if (due) try_rebuild(index, inserted, retry);
}

}  // namespace

void count_insert(Relation index, KeyRange inserted) {
  UnreportedInserts& unreported = cache_of(index).unreported;
  if (++unreported.count >= unreported.batch ||
      (!inserted.empty() && !unreported.covered.contains(inserted.min))) {
    report(index, inserted, Retry::kAfterBackoff, [](Meta&) {});
  }
}

void count_deletes(Relation index, std::uint64_t deleted, std::uint64_t remaining) {
  report(index, {}, Retry::kAtOnce, [&](Meta& meta) {
    meta.entries = remaining;
    meta.policy.updates += deleted;
  });
}

void rebuild_if_due(Relation index, KeyRange inserted) {
  try_rebuild(index, inserted, Retry::kAfterBackoff);
}

void retry_rebuild(Relation index) {
  try_rebuild(index, {}, Retry::kAtOnce);
}

void rebuild_now(Relation index) {
  lock_structure(index);
  rebuild(index, RebuildReason::kManual, Allowance::unlimited());
  unlock_structure(index);
}

}  // namespace learned_bin
