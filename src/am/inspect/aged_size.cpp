// Writes cost space in two ways. Leaves split and are then part full. And rows move, so a leaf
// whose rows lay together in the table needs more bits to say where each one is.
#include "am/inspect/aged_size.hpp"

#include "am/inspect/btree_leaves.hpp"
#include "am/server/memory.hpp"
#include "am/server/page_access.hpp"

namespace learned_bin {
namespace {

// The part of a leaf that live entries take once leaves have split at different times.
constexpr double kSettledFill = 0.64;
// A build fills all leaves alike, so under updates nearly all split once and then stay as they are.
constexpr double kHalvedFill = 0.51;
// A key's new rows arrive in the table's order, so its leaves are mostly left full.
constexpr double kOneKeyFill = 0.72;
constexpr BlockNumber kSampledPages = 32;

// What one of the btree's leaves shows of where its rows lie.
struct PageSpread {
  double entries;
  double table_blocks;  // from its first row to its last
  bool has_one_key;
};

PageSpread spread_of(Relation btree, std::span<const BtreeLeaves::Entry> entries) {
  const auto [first, last] = std::ranges::minmax(entries, {}, &BtreeLeaves::Entry::tid);
  return {static_cast<double>(entries.size()), block_of(last.tid) - block_of(first.tid) + 1.0,
          _bt_keep_natts_fast(btree, first.tuple, last.tuple) >
              IndexRelationGetNumberOfKeyAttributes(btree)};
}

// By what factor the leaves multiply. `size_ratio` is our fresh size over the btree's.
double growth_of(const Inspected& opened, double size_ratio) {
  const BlockNumber blocks = RelationGetNumberOfBlocks(opened.index);
  const BlockNumber step = blocks / kSampledPages + 1;
  Vector<PageSpread> pages;
  double entries = 0;
  double sampled = 0;
  BtreeLeaves btree(opened);
  btree.stop_checking();
  for (BlockNumber block = BTREE_METAPAGE + 1 + step / 2; block < blocks; block += step) {
    const std::span<const BtreeLeaves::Entry> found = btree.read(block);
    if (!found.empty()) pages.push(spread_of(opened.index, found));
    entries += static_cast<double>(found.size());
    ++sampled;
  }
  btree.close();
  if (entries == 0) return 1;

  const double table_blocks = RelationGetNumberOfBlocks(opened.table);
  const double in_leaf = entries / sampled / size_ratio;
  const double fresh_fill = BTGetFillFactor(opened.index) / 100.0;
  const double entry_bits = BITS_PER_BYTE * kPageBytes * fresh_fill / in_leaf;
  double growth = 0;
  for (const PageSpread& page : pages.items()) {
    const double spanned = page.table_blocks * std::max(in_leaf / page.entries, 1.0);
    const double widening = 1 + std::log2(std::max(table_blocks / spanned, 1.0)) / entry_bits;
    const double room =
        page.has_one_key ? 1 / kOneKeyFill : std::max(widening / kSettledFill, 1 / kHalvedFill);
    growth += page.entries / entries * room * fresh_fill;
  }
  return std::max(growth, 1.0);
}

}  // namespace

std::uint64_t estimate_aged_bytes(std::span<const Inspected> btrees, std::uint64_t fresh_bytes) {
  // The metapage, the directory, and a leaf or two that are seldom full.
  constexpr std::uint64_t kFixedPages = 3;
  const std::uint64_t fixed = kFixedPages * kPageBytes * btrees.size();
  if (fresh_bytes <= fixed + kPageBytes * btrees.size()) return fresh_bytes;

  // The largest partition stands for all.
  const Inspected* largest = btrees.data();
  double btree_bytes = 0;
  BlockNumber most_blocks = 0;
  for (const Inspected& btree : btrees) {
    const BlockNumber blocks = RelationGetNumberOfBlocks(btree.index);
    btree_bytes += static_cast<double>(blocks) * BLCKSZ;
    if (blocks > most_blocks) {
      largest = &btree;
      most_blocks = blocks;
    }
  }
  const auto leaf_bytes = static_cast<double>(fresh_bytes - fixed);
  const double growth = growth_of(*largest, leaf_bytes / btree_bytes);
  return fixed +
         static_cast<std::uint64_t>(std::ceil(leaf_bytes * growth / kPageBytes)) * kPageBytes;
}

}  // namespace learned_bin
