#include "am/plan/btree_parity.hpp"

#include "am/plan/cost.hpp"
#include "am/server/planner.hpp"
#include "am/server/visible_blocks.hpp"

namespace learned_bin {
namespace {

// Smaller scans are not worth the look.
constexpr double kLeastEntries = 2000;
constexpr double kLeastEntriesOfMember = 200;
constexpr double kLeastShare = 0.05;
constexpr int kSampledBlocks = 32;

// A key is common if it has so many times the average of rows, and at least so many.
constexpr double kSkew = 10;
constexpr double kLeastCommonRows = 100;

constexpr double kBytesInPostingList = 6.5;  // for a row
constexpr double kBtreeFanOut = 280;
constexpr double kBtreeLevelCost = 50;  // in units of cpu_operator_cost
// At the default fillfactor.
constexpr double kBytesInBtreePage = 0.9 * (BLCKSZ - 40);

double btree_pages(PlannerInfo* root, const IndexOptInfo& index) {
  List* columns = get_tlist_exprs(index.indextlist, true);
  std::size_t width = sizeof(IndexTupleData);
  for (Node* column : each<Node>(columns)) width += get_typavgwidth(exprType(column), -1);
  const auto tuple_bytes = static_cast<double>(MAXALIGN(width) + sizeof(ItemIdData));
  double bytes = index.tuples * tuple_bytes;
  if (!index.unique && index.ncolumns == index.nkeycolumns) {
    // It stores a repeated key once.
    bytes = std::min(bytes, distinct_values(root, *index.rel, columns) * tuple_bytes +
                                index.tuples * kBytesInPostingList);
  }
  return bytes / kBytesInBtreePage;
}

double sampled_visible_share(Oid table, BlockNumber blocks) {
  Relation opened = table_open(table, NoLock);
  VisibleBlocks map;
  map.aim_at(opened);
  int visible = 0;
  for (int sample = 0; sample < kSampledBlocks; ++sample) {
    // Anywhere in its part of the table, so that no regular pattern of changes lines up with it.
    const double place = sample + murmurhash32(sample) / 0x1p32;
    visible += map.has(static_cast<BlockNumber>(place * blocks / kSampledBlocks)) ? 1 : 0;
  }
  map.release();
  table_close(opened, NoLock);
  return static_cast<double>(visible) / kSampledBlocks;
}

}  // namespace

Cost saving_over_btree(PlannerInfo* root, const IndexOptInfo& index, Selectivity selectivity) {
  double random_page = 0;
  get_tablespace_page_costs(index.reltablespace, &random_page, nullptr);
  const double share = std::min(1.0, selectivity * index.rel->tuples / std::max(index.tuples, 1.0));
  return std::max(0.0, btree_pages(root, index) - leaves_of(index)) * share * random_page;
}

Cost charge_for_stale_map(PlannerInfo* root, const IndexOptInfo& index, Selectivity selectivity,
                          double correlation) {
  const RelOptInfo& table = *index.rel;
  const double entries = selectivity * table.tuples;
  if (entries < (IS_OTHER_REL(&table) ? kLeastEntriesOfMember : kLeastEntries) ||
      selectivity < kLeastShare || table.allvisfrac == 0 || index.hypothetical)
    return 0;
  const double changed =
      table.allvisfrac -
      sampled_visible_share(planner_rt_fetch(table.relid, root)->relid, table.pages);
  if (changed <= 0) return 0;

  double random_page = 0;
  double sequential_page = 0;
  get_tablespace_page_costs(table.reltablespace, &random_page, &sequential_page);
  const Cost scattered = index_pages_fetched(entries, table.pages, index.pages, root) * random_page;
  const Cost in_order = selectivity * table.pages * sequential_page;
  const Cost visits = changed * std::lerp(scattered, in_order, correlation * correlation);
  // A scan with conditions may find far fewer rows than was estimated, and should then stay one.
  return selectivity == 1 ? visits : std::min(visits, saving_over_btree(root, index, selectivity));
}

Cost charge_for_common_keys(PlannerInfo* root, const IndexOptInfo& index, Selectivity selectivity,
                            double loop_count) {
  const Selectivity most_common = common_keys_of(root, index).largest;
  if (most_common < kSkew * selectivity || most_common * index.tuples < kLeastCommonRows) return 0;
  const double pages = std::max(btree_pages(root, index), 1.0);
  const double levels = 1 + std::ceil(std::log(pages) / std::log(kBtreeFanOut));
  const double descent = std::ceil(std::log2(index.tuples)) + levels * kBtreeLevelCost;
  const auto reads = [&](double of) {
    return index_pages_fetched(std::ceil(selectivity * of) * loop_count,
                               static_cast<BlockNumber>(of), of, root);
  };
  double random_page = 0;
  get_tablespace_page_costs(index.reltablespace, &random_page, nullptr);
  return (descent - kLookupCost) * cpu_operator_cost +
         std::max(0.0, reads(pages) - reads(leaves_of(index))) * random_page / loop_count;
}

}  // namespace learned_bin
