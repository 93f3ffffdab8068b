// An entry's size depends on how close its neighbours' keys and TIDs are, which rows sampled from
// the table would not show. So some of the btree's pages tell how many entries there are, and runs
// of neighbours around those pages tell how many a leaf takes.
#include "am/inspect/size_estimate.hpp"

#include <numbers>
#include <numeric>

#include "am/build/records.hpp"
#include "am/inspect/as_owner.hpp"
#include "am/inspect/btree_leaves.hpp"
#include "am/keys/entry_buffer.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {
namespace {

// For one index; partitions share them.
constexpr double kCountedPages = 256;
constexpr double kRuns = 32;
constexpr double kReadsForEachStage = 10000;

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

// The entries around one of the btree's pages, as a build would pack them. Leaves tend to end at
// gaps in the keys, so the packing starts a leaf or two early, to fall into step with a build's.
template <KeyFamily Index>
class EntryRun {
 public:
  EntryRun(const Index& index, BtreeLeaves& btree)
      : index_(index),
        btree_(btree),
        order_(RecordOrder::of(index)),
        fillfactor_(BTGetFillFactor(index)) {
    entries_.reserve(index, kRoom, CurrentMemoryContext);
  }

  // The share of a leaf that an entry of this block takes; 0 if it has none.
  double leaves_per_entry(BlockNumber block) {
    constexpr std::size_t kEnoughLeaves = 4;
    for (Region& region : regions_) region.count = region.used = 0;
    const std::size_t last_read = btree_.pages_read() + kReadsForEachRun;
    const std::size_t own = add_page(block, true);
    if (own == 0) return 0;
    std::array<Side, 2> sides{{{btree_.links()[0], 0}, {btree_.links()[1], 0}}};
    for (std::size_t reach = kMostReach / 8;; reach *= 2) {
      bool grew = true;
      while (grew && btree_.pages_read() < last_read) {
        grew = false;
        for (std::size_t way = 0; way < sides.size(); ++way) {
          if (sides[way].next == P_NONE || sides[way].count >= reach) continue;
          sides[way].count += add_page(sides[way].next, false);
          sides[way].next = btree_.links()[way];
          grew = true;
        }
      }
      Packed packed;
      for (Region& region : regions_) pack(sorted(region), packed);
      if (packed.leaves >= kEnoughLeaves || reach == kMostReach)
        return packed.own_leaves / static_cast<double>(own);
    }
  }

 private:
  static constexpr std::size_t kMostReach = kMaxPacked * 3 / 2;
  static constexpr std::size_t kRoom = 2 * kMostReach + 3 * MaxTIDsPerBTreePage;

  using Entries = std::span<const EntryOf<Index>>;

  struct Region {
    std::span<std::byte> records;
    std::size_t count;
    std::size_t used;
  };
  struct Side {
    BlockNumber next;
    std::size_t count;
  };
  struct Packed {
    std::size_t leaves = 0;  // that are full
    double own_leaves = 0;   // the part that the middle page's entries take
  };

  // The middle page's entries are known by their dead flag, which changes no size.
  std::size_t add_page(BlockNumber block, bool is_middle) {
    const std::span<const BtreeLeaves::Entry> entries = btree_.read(block);
    IndexValues values;
    for (const BtreeLeaves::Entry& entry : entries) {
      index_deform_tuple(entry.tuple, index_->rd_att, values.datums.data(), values.nulls.data());
      Region& region = regions_[Index::region_of(values.nulls.data())];
      write_record(index_, values.datums.data(), values.nulls.data(), entry.tid, !is_middle,
                   [&](std::size_t bytes) {
                     lengthen(region.records, region.used + bytes);
                     ++region.count;
                     return &region.records[std::exchange(region.used, region.used + bytes)];
                   });
    }
    return entries.size();
  }

  static void lengthen(std::span<std::byte>& memory, std::size_t bytes) {
    if (bytes + kFieldSlack <= memory.size()) return;
    const std::span<std::byte> larger = allocate<std::byte>(2 * bytes + kFieldSlack);
    std::ranges::copy(memory, larger.begin());
    if (!memory.empty()) pfree(memory.data());
    memory = larger;
  }

  Entries sorted(Region& region) {
    lengthen(scratch_, order_.scratch_for(region.count, region.used));
    if (region.count > 1) order_.sort(order_, region.records.data(), region.count, scratch_.data());
    RecordReader<Index> reader(index_);
    const std::byte* record = region.records.data();
    for (std::size_t at = 0; at < region.count; ++at, record += reader.bytes_of(record)) {
      EntryOf<Index> entry = reader.entry_in(record);
      entry.dead = !reader.is_alive(record);
      index_.copy(entry, entries_.room(index_, at));
    }
    return {entries_.entries(), region.count};
  }

  void pack(Entries ahead, Packed& packed) const {
    while (!ahead.empty()) {
      const Entries leaf = ahead.first(fitting(ahead, fillfactor_));
      ahead = ahead.subspan(leaf.size());
      packed.leaves += ahead.empty() ? 0 : 1;
      const auto own = std::ranges::count_if(leaf, [](const auto& entry) { return entry.dead; });
      if (own == 0) continue;
      packed.own_leaves += (ahead.empty() ? fullness(leaf) : 1) * static_cast<double>(own) /
                           static_cast<double>(leaf.size());
    }
  }

  [[nodiscard]] std::size_t fitting(Entries entries, std::size_t percent) const {
    return index_.longest_fit(Kind::kBfeLeaf, entries, percent);
  }

  // Takes entries that fit one leaf, and seeks the least percentage that holds them.
  [[nodiscard]] double fullness(Entries entries) const {
    std::size_t enough = fillfactor_;
    for (std::size_t too_little = 0; too_little + 1 < enough;) {
      const std::size_t percent = std::midpoint(too_little, enough);
      (fitting(entries, percent) < entries.size() ? too_little : enough) = percent;
    }
    return std::max(static_cast<double>(enough) / static_cast<double>(fillfactor_),
                    static_cast<double>(entries.size()) / kMaxPacked);
  }

  const Index& index_;
  BtreeLeaves& btree_;
  RecordOrder order_;
  std::size_t fillfactor_;
  std::span<std::byte> scratch_;
  EntryBuffer<Index> entries_;
  std::array<Region, Index::kRegionEnds.size()> regions_{};
};

struct CountedPage {
  double entries;
  BlockNumber block;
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
  std::ranges::sort(pages, {},
                    [](const CountedPage& page) { return std::pair(page.entries, page.block); });
  const SpreadOrder order(pages.size());
  const double last_read = static_cast<double>(btree.pages_read()) + effort * kReadsForEachStage;
  EntryRun<Index> run(index, btree);
  double leaves = 0;
  double entries = 0;
  for (std::size_t at = 0; at < pages.size() && static_cast<double>(at) < effort * kRuns &&
                           static_cast<double>(btree.pages_read()) < last_read;
       ++at) {
    const CountedPage& page = pages[order[at]];
    const double share = run.leaves_per_entry(page.block);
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
  btree.stop_checking_if_few_were_dead();
  double leaves = census.entries_per_block;
  as_owner_of(opened.index, [&] {
    leaves *= with_family(opened.index, [&](const auto& index) {
      return leaves_per_entry(index, btree, census.pages, effort);
    });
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
