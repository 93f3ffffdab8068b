// An entry's size depends on how close its neighbours' keys and TIDs are, which rows sampled from
// the table would not show. So some of the btree's pages tell how many entries there are, and runs
// of neighbours that start on those pages tell how many a leaf takes.
#include "am/inspect/size_estimate.hpp"

#include <numbers>
#include <numeric>

#include "am/build/records.hpp"
#include "am/inspect/btree_leaves.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {
namespace {

// For one index; partitions share them.
constexpr double kCountedPages = 256;
constexpr double kRuns = 48;
constexpr double kReadsForEachStage = 3000;

constexpr std::size_t kReadsForEachRun = 1000;

// The numbers below `count`, each once, in an order whose every beginning is spread evenly.
class SpreadOrder {
 public:
  explicit SpreadOrder(std::uint64_t count)
      : count_(count), step_(std::llround(static_cast<double>(count) / std::numbers::phi)) {
    while (std::gcd(step_, count_) > 1) ++step_;
  }

  std::uint64_t operator[](std::uint64_t at) const { return (count_ / 2 + at * step_) % count_; }

 private:
  std::uint64_t count_;
  std::uint64_t step_;
};

// Neighbouring entries of the btree, as a build would pack them.
template <KeyFamily Index>
class EntryRun {
 public:
  explicit EntryRun(const Index& index)
      : index_(index),
        order_(RecordOrder::of(index)),
        fillfactor_(BTGetFillFactor(index)),
        scratch_(allocate_bytes(kRoom * order_.scratch_bytes + kFieldSlack)),
        entries_(allocate<EntryOf<Index>>(kRoom)) {
    for (Region& region : regions_)
      region.records = allocate_bytes(kRoom * order_.bytes + kFieldSlack);
  }

  // The share of a leaf that an entry takes, from `block` on; 0 if there is no entry.
  double leaves_per_entry(BtreeLeaves& btree, BlockNumber block) {
    for (Region& region : regions_) region.count = 0;
    const std::size_t last_read = btree.pages_read() + kReadsForEachRun;
    std::size_t count = 0;
    for (std::size_t tried = 0; block != P_NONE && btree.pages_read() < last_read;
         block = btree.next()) {
      const std::span<const BtreeLeaves::Entry> entries = btree.read(block);
      for (const BtreeLeaves::Entry& entry : entries) add(entry);
      count += entries.size();
      if (count > kMaxPacked) break;
      if (count <= 2 * tried) continue;
      tried = count;
      if (std::ranges::any_of(regions_, [&](Region& region) { return overflows(region); })) break;
    }
    double leaves = 0;
    for (Region& region : regions_) leaves += leaves_for(sorted(region));
    return count == 0 ? 0 : leaves / static_cast<double>(count);
  }

 private:
  static constexpr std::size_t kRoom = kMaxPacked + MaxTIDsPerBTreePage;

  using Entries = std::span<const EntryOf<Index>>;

  struct Region {
    std::byte* records;
    std::size_t count;
  };

  void add(const BtreeLeaves::Entry& entry) {
    IndexValues values;
    index_deform_tuple(entry.tuple, index_->rd_att, values.datums.data(), values.nulls.data());
    Region& region = regions_[Index::region_of(values.nulls.data())];
    index_.write_record(values.datums.data(), values.nulls.data(), entry.tid, true,
                        region.records + region.count++ * order_.bytes);
  }

  Entries sorted(Region& region) {
    if (region.count > 1) order_.sort(order_.bytes, region.records, region.count, scratch_);
    for (std::size_t at = 0; at < region.count; ++at)
      entries_[at] = index_.entry_in(region.records + at * order_.bytes);
    return entries_.first(region.count);
  }

  [[nodiscard]] std::size_t fitting(Entries entries, std::size_t percent) const {
    return index_.longest_fit(Kind::kBfeLeaf, entries, percent);
  }

  bool overflows(Region& region) { return fitting(sorted(region), fillfactor_) < region.count; }

  [[nodiscard]] double leaves_for(Entries entries) const {
    if (entries.empty()) return 0;
    const auto count = static_cast<double>(entries.size());
    const std::size_t in_first = fitting(entries, fillfactor_);
    if (in_first < entries.size()) return count / static_cast<double>(in_first);
    // They fill only part of a leaf: the least percentage that takes them all.
    std::size_t enough = fillfactor_;
    for (std::size_t too_little = 0; too_little + 1 < enough;) {
      const std::size_t percent = std::midpoint(too_little, enough);
      (fitting(entries, percent) < entries.size() ? too_little : enough) = percent;
    }
    return std::max(static_cast<double>(enough) / static_cast<double>(fillfactor_),
                    count / kMaxPacked);
  }

  const Index& index_;
  RecordOrder order_;
  std::size_t fillfactor_;
  std::byte* scratch_;
  std::span<EntryOf<Index>> entries_;
  std::array<Region, Index::kRegionEnds.size()> regions_{};
};

struct CountedPage {
  double entries;
  BlockNumber block;

  auto operator<=>(const CountedPage&) const = default;
};

struct Census {
  std::span<CountedPage> pages;  // that have entries
  double entries_per_block;
};

Census count_entries(BtreeLeaves& btree, BlockNumber blocks, double effort) {
  const SpreadOrder order(blocks);
  Vector<CountedPage> pages;
  double entries = 0;
  BlockNumber visited = 0;
  while (visited < blocks && static_cast<double>(pages.items().size()) < effort * kCountedPages &&
         static_cast<double>(btree.pages_read()) < effort * kReadsForEachStage) {
    const BlockNumber block = BTREE_METAPAGE + 1 + order[visited++];
    const auto found = static_cast<double>(btree.read(block).size());
    if (found > 0) pages.push({found, block});
    entries += found;
  }
  return {pages.items(), entries / visited};
}

template <KeyFamily Index>
double leaves_per_entry(const Index& index, BtreeLeaves& btree, std::span<CountedPage> pages,
                        double effort) {
  // Pages with as many entries tend to hold keys alike, so this gives each sort its share of runs.
  std::sort(pages.begin(), pages.end());
  const SpreadOrder order(pages.size());
  const double last_read = static_cast<double>(btree.pages_read()) + effort * kReadsForEachStage;
  EntryRun<Index> run(index);
  double leaves = 0;
  double entries = 0;
  for (std::size_t at = 0; at < pages.size() && static_cast<double>(at) < effort * kRuns &&
                           static_cast<double>(btree.pages_read()) < last_read;
       ++at) {
    const CountedPage& page = pages[order[at]];
    const double share = run.leaves_per_entry(btree, page.block);
    leaves += page.entries * share;
    entries += share > 0 ? page.entries : 0;
  }
  return entries > 0 ? leaves / entries : 0;
}

// Our leaves for each of the btree's blocks.
double leaves_per_block(const Inspected& opened, BlockNumber blocks, double effort) {
  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin size estimate");
  MemoryContext caller = MemoryContextSwitchTo(memory);
  BtreeLeaves btree(opened);
  const Census census = count_entries(btree, blocks, effort);
  btree.stop_checking_if_all_were_live();
  const double leaves =
      census.entries_per_block * with_family(opened.index, [&](const auto& index) {
        return leaves_per_entry(index, btree, census.pages, effort);
      });
  btree.close();
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
  return leaves;
}

std::uint64_t pages_with(Relation btree, double filled_leaves) {
  constexpr std::uint64_t kLeavesPerDirectoryPage = 250;
  // Each region has a leaf, even if it is empty.
  const std::uint64_t leaves =
      static_cast<std::uint64_t>(filled_leaves) +
      with_family(btree, [](const auto& index) { return index.kRegionEnds.size(); });
  const std::uint64_t directory = 1 + leaves / kLeavesPerDirectoryPage;
  return kMetaBlock + 1 + directory + leaves;
}

BlockNumber blocks_past_metapage(const Inspected& btree) {
  return std::max<BlockNumber>(RelationGetNumberOfBlocks(btree.index), 1) - 1;
}

}  // namespace

std::uint64_t estimate_bytes(std::span<const Inspected> btrees) {
  constexpr double kLeastEffort = 1.0 / 8;
  constexpr double kLeastMeasuredShare = 1.0 / 32;
  double all_blocks = 0;
  for (const Inspected& btree : btrees) all_blocks += blocks_past_metapage(btree);

  std::uint64_t pages = 0;
  double rate = 0;
  double unmeasured_share = 1;
  for (const Inspected& btree : btrees) {
    const BlockNumber blocks = blocks_past_metapage(btree);
    const double share = blocks / std::max(all_blocks, 1.0);
    // Of many small partitions, most are taken to be like the last one measured.
    unmeasured_share += share;
    if (blocks > 0 && unmeasured_share >= kLeastMeasuredShare) {
      rate = leaves_per_block(btree, blocks, std::clamp(share, kLeastEffort, 1.0));
      unmeasured_share = 0;
    }
    pages += pages_with(btree.index, rate * blocks);
  }
  return pages * kPageBytes;
}

}  // namespace learned_bin
