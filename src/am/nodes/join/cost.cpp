#include "am/nodes/join/cost.hpp"

#include "am/plan/cost.hpp"
#include "am/plan/scan_paths.hpp"

namespace learned_bin {
namespace {

// In units of cpu_operator_cost: to keep and sort an outer row; a search next to the last one; and
// to list and sort an inner row.
constexpr double kKeepingCost = 3;
constexpr double kSearchCost = 10;
constexpr double kListingCost = 2;

// Where a key is looked for in several tables, most searches find nothing else to be charged for.
constexpr double kSearchCostAmongTables = 35;

// A worker is a new process, and takes a page fault for each shared buffer that it touches. Unlike
// the workers of a sequential scan, each of these touches nearly all that the join reads.
constexpr double kMappingCost = 400;

constexpr double kShareOfLoop = 0.9;

// One relation, of which each batch reads some pages in ascending order.
class Sweep {
 public:
  Sweep(PlannerInfo* root, const IndexOptInfo& index, BlockNumber pages, Oid tablespace)
      : root_(root), index_(index), pages_(std::max<BlockNumber>(pages, 1)) {
    get_tablespace_page_costs(tablespace, &random_page_, &sequential_page_);
  }

  // As in a bitmap scan, a page gets cheaper as the gaps close. A relation that stays in the cache
  // is read once, as if in one batch.
  [[nodiscard]] Cost in_order(double visits, double batches) const {
    const double reads = reads_for(visits);
    const double in_sweep = reads <= pages_ ? reads : std::min<double>(reads / batches, pages_);
    if (in_sweep < 2) return reads * random_page_;
    return reads *
           (random_page_ - (random_page_ - sequential_page_) * std::sqrt(in_sweep / pages_));
  }

  [[nodiscard]] double pages(double visits) const { return pages_ * -std::expm1(-visits / pages_); }

  [[nodiscard]] Cost at_random(double visits) const { return reads_for(visits) * random_page_; }

 private:
  // One of many partitions may not be visited at all.
  [[nodiscard]] double reads_for(double visits) const {
    return visits < 1 ? visits : index_pages_fetched(visits, pages_, index_.pages, root_);
  }

  PlannerInfo* root_;
  const IndexOptInfo& index_;
  BlockNumber pages_;
  double random_page_ = 0;
  double sequential_page_ = 0;
};

QualCost cost_of(PlannerInfo* root, List* conditions) {
  QualCost cost;
  cost_qual_eval(&cost, conditions, root);
  return cost;
}

// The share of the table that an outer row is joined to, which is far more than one key's share if
// the two sides have common values. The planner has worked it out for an inner join already.
Selectivity joined_share(PlannerInfo* root, const JoinSides& sides, List* equalities) {
  SpecialJoinInfo inner_join{};
  inner_join.type = T_SpecialJoinInfo;
  inner_join.jointype = JOIN_INNER;
  inner_join.min_lefthand = inner_join.syn_lefthand = sides.outer->relids;
  inner_join.min_righthand = inner_join.syn_righthand = sides.inner->relids;
  return clauselist_selectivity(root, equalities, 0, JOIN_INNER, &inner_join);
}

// The entries that a search reads in the table that stands for all.
struct EntriesForRow {
  double average_key;
  double with_common_keys;
};

// The nested loop's scan has it already, if that searches for as many equalities and nothing else.
Selectivity share_of_average_key(PlannerInfo* root, const IndexPath& scan, const IndexPath& loop,
                                 List* equalities) {
  const auto estimated = [&] {
    return share_of(root, *scan.indexinfo,
                    castNode(List, in_columns_of(root, *scan.path.parent, equalities)));
  };
  int count = 0;
  for (IndexClause* condition : each<IndexClause>(loop.indexclauses)) {
    if (list_member_ptr(scan.indexclauses, condition)) continue;
    if (condition->rinfo->mergeopfamilies == NIL) return estimated();
    ++count;
  }
  return count == list_length(equalities) && scan.indexselectivity > 0
             ? loop.indexselectivity / scan.indexselectivity
             : estimated();
}

List* searched_equalities(const JoinChoice& choice) {
  List* equalities = NIL;
  for (const KeyEquality& equality : choice.searched()) {
    equalities = lappend(equalities, equality.condition);
  }
  return equalities;
}

EntriesForRow entries_for_row(PlannerInfo* root, const InnerTables& tables,
                              const JoinChoice& choice, double batch_rows) {
  const SearchedTable& model = tables.all[tables.model];
  const IndexPath& scan = *model.scan;
  const IndexOptInfo& index = *scan.indexinfo;
  if (choice.finds_one_row_in(index)) return {1, 1};
  List* equalities = searched_equalities(choice);
  const Selectivity average =
      share_of_average_key(root, scan, *model_scan_in(tables.loop), equalities);
  // A semi or anti join may well stop at the first row of a common key.
  Selectivity common = stops_at_match(choice.sides.type)
                           ? 0
                           : joined_share(root, choice.sides, equalities) / model.share - average;
  // A batch reads the entries of a key once, however many of its rows have that.
  common = common > average ? std::min(common, common_keys_of(root, index).all / batch_rows) : 0;
  return {std::max(1.0, entries_in(scan) * average),
          std::max(1.0, entries_in(scan) * (average + common))};
}

// A key that is looked for in several tables may be in only one. Each table's statistics would have
// it there, so the whole's are asked too.
double share_that_is_there(PlannerInfo* root, const InnerTables& tables, const JoinChoice& choice,
                           double model_entries) {
  if (tables.are_exclusive()) return 1;
  const SearchedTable& model = tables.all[tables.model];
  double all = 0;
  for (const SearchedTable& table : tables.all) all += entries_in(*table.scan);
  const double by_tables = model_entries * model.share * all / entries_in(*model.scan);
  const double by_whole = all * joined_share(root, choice.sides, searched_equalities(choice));
  return std::min(1.0, std::max(1.0, by_whole) / by_tables);
}

// One table's work for some outer rows.
class Searches {
 public:
  // `matching` is the share of pairs that pass the join's filter.
  Searches(PlannerInfo* root, const SearchedTable& table, const JoinChoice& choice, double entries,
           Selectivity matching, double search_cost)
      : index_(*table.scan->indexinfo),
        index_only_(table.scan->path.pathtype == T_IndexOnlyScan),
        leaves_(root, index_, leaves_of(index_), index_.reltablespace),
        table_(root, index_, index_.rel->pages, index_.rel->reltablespace),
        filter_(cost_of(root, filter_of(*table.scan))),
        search_cost_(search_cost),
        share_(table.share),
        passing_(std::min(1.0, table.scan->path.rows / entries_in(*table.scan))),
        entries_(entries) {
    for (const RestrictInfo* own :
         each<RestrictInfo>(get_quals_from_indexclauses(table.scan->indexclauses))) {
      if (IsA(own->clause, ScalarArrayOpExpr)) searches_ *= list_size(root, own->clause);
    }
    if (stops_at_match(choice.sides.type)) {
      entries_ = std::min(1 / std::max(passing_ * matching, 1e-10), entries_);
      by_block_ = entries_ <= kRowsListedForAny;
    }
  }

  [[nodiscard]] double rows(double outer_rows) const { return found(outer_rows) * passing_; }

  [[nodiscard]] double work(double outer_rows, double batches) const {
    return outer_rows * share_ * kSearchWork +
           (index_only_ ? found(outer_rows) * kIndexOnlyRowWork
                        : fetching_work(found(outer_rows), index_.rel->pages * batches));
  }

  [[nodiscard]] Cost reading(double outer_rows, double batches) const {
    const double fetched = found(outer_rows);
    const Cost leaves = leaves_.in_order(leaf_visits(outer_rows), batches);
    if (index_only_) return leaves + table_.at_random(fetched) * (1 - index_.rel->allvisfrac);
    return leaves + (by_block_ ? table_.in_order(fetched, batches) : table_.at_random(fetched));
  }

  [[nodiscard]] double pages(double outer_rows) const {
    return leaves_.pages(leaf_visits(outer_rows)) +
           table_.pages(found(outer_rows)) * (index_only_ ? 1 - index_.rel->allvisfrac : 1);
  }

  [[nodiscard]] Cost computing(double outer_rows) const {
    const Cost entry = cpu_index_tuple_cost + cpu_tuple_cost + filter_.per_tuple +
                       (index_only_ ? 0 : kListingCost * cpu_operator_cost);
    return filter_.startup +
           outer_rows * share_ * (searches_ * search_cost_ * cpu_operator_cost + entries_ * entry);
  }

 private:
  [[nodiscard]] double found(double outer_rows) const { return outer_rows * share_ * entries_; }

  [[nodiscard]] double leaf_visits(double outer_rows) const {
    return outer_rows * share_ *
           (searches_ + entries_ / std::max(1.0, index_.tuples / leaves_of(index_)));
  }

  static double list_size(PlannerInfo* root, Expr* condition) {
    Node* list = as_node(static_cast<Expr*>(lsecond(castNode(ScalarArrayOpExpr, condition)->args)));
    return std::max(1.0, estimate_list_length(root, list));
  }

  const IndexOptInfo& index_;
  bool index_only_;
  Sweep leaves_;
  Sweep table_;
  QualCost filter_;
  double search_cost_;
  double share_;
  double passing_;       // the share of entries that pass the table's filter
  double entries_;       // read for each outer row that is searched for here
  double searches_ = 1;  // likewise
  bool by_block_ = true;
};

double rows_in_batch(const Path& outer) {
  const double row_bytes =
      static_cast<double>(join_bytes_for_row(list_length(outer.pathtarget->exprs))) +
      outer.pathtarget->width;
  return std::max(1.0, work_mem * 1024.0 / row_bytes);
}

// Autovacuum analyses partitions, but not their parent. The planner's count of the join's rows is
// then a guess, often 100 times too large, and the searches' count is better.
bool rows_are_guessed(PlannerInfo* root, const InnerTables& tables, const JoinChoice& choice) {
  if (!IsA(tables.loop, AppendPath) || stops_at_match(choice.sides.type)) return false;
  const IndexOptInfo& model = *tables.all[tables.model].scan->indexinfo;
  if (common_keys_of(root, model).all > 0) return false;
  VariableStatData statistics;
  examine_variable(root, as_node(choice.keys[0].inner_key), 0, &statistics);
  const bool has_none = !HeapTupleIsValid(statistics.statsTuple);
  ReleaseVariableStats(statistics);
  return has_none;
}

// A table's entries for a key go with its size, and against the share of the keys that it gets.
std::span<Searches> searches_in(PlannerInfo* root, const InnerTables& tables,
                                const JoinChoice& choice, double model_entries) {
  const SearchedTable& model = tables.all[tables.model];
  const Selectivity matching =
      stops_at_match(choice.sides.type)
          ? clauselist_selectivity(root, choice.join_filter,
                                   static_cast<int>(choice.sides.inner->relid), JOIN_INNER, nullptr)
          : 1;
  const double for_each_entry = model_entries * model.share / entries_in(*model.scan) *
                                share_that_is_there(root, tables, choice, model_entries);
  const double search_cost = tables.are_exclusive() ? kSearchCost : kSearchCostAmongTables;
  const std::span<Searches> all = allocate<Searches>(tables.all.size());
  for (std::size_t at = 0; at < all.size(); ++at) {
    const SearchedTable& table = tables.all[at];
    new (&all[at])
        Searches(root, table, choice, for_each_entry * entries_in(*table.scan) / table.share,
                 matching, search_cost);
  }
  return all;
}

double charge_for_searches(PlannerInfo* root, Path& path, const Path& outer, Path& inner,
                           const InnerTables& tables, const JoinChoice& choice, double entries) {
  const std::span<const Searches> all = searches_in(root, tables, choice, entries);
  const double batch = rows_in_batch(outer);
  // Workers share the computing. They do not make the disk faster.
  const double all_rows = outer.parallel_workers > 0 ? outer.parent->rows : outer.rows;
  double found = 0;
  for (const Searches& searches : all) found += searches.rows(all_rows);
  const double batches = std::ceil(std::max(all_rows, found) / batch);
  // The first row may have to wait for all of the first batch, whose pages lie far apart.
  const double first = std::min(outer.rows, choice.starts_small ? kFirstJoinBatch : batch);

  double work = 0;
  Cost to_start = 0;
  Cost first_batch = 0;
  Cost total = 0;
  for (std::size_t at = 0; at < all.size(); ++at) {
    Path& scan = tables.all[at].scan->path;
    scan.rows = clamp_row_est(all[at].rows(outer.rows));
    scan.total_cost =
        scan.startup_cost + all[at].reading(all_rows, batches) + all[at].computing(outer.rows);
    if (outer.parallel_workers > 0) {
      scan.total_cost += all[at].pages(outer.rows) * kMappingCost * cpu_operator_cost;
    }
    work += all[at].work(outer.rows, batches);
    to_start += scan.startup_cost;
    first_batch += all[at].reading(first, 1) + all[at].computing(first);
    total += scan.total_cost;
  }
  inner.rows = clamp_row_est(found * outer.rows / all_rows);
  inner.total_cost = total;
  if (rows_are_guessed(root, tables, choice)) {
    path.rows = std::min(path.rows, std::max(inner.rows, outer.rows));
  }

  const QualCost join_filter = cost_of(root, choice.join_filter);
  const QualCost filter = cost_of(root, choice.filter);
  const Cost keeping = kKeepingCost * cpu_operator_cost;
  const Cost once = outer.startup_cost + join_filter.startup + filter.startup +
                    path.pathtarget->cost.startup + kLookupCost * cpu_operator_cost;
  const Cost outer_run = outer.total_cost - outer.startup_cost;
  path.total_cost =
      once + outer_run + outer.rows * keeping + inner.total_cost +
      inner.rows * join_filter.per_tuple +
      path.rows * (cpu_tuple_cost + filter.per_tuple + path.pathtarget->cost.per_tuple);
  path.startup_cost = std::min(path.total_cost, once + to_start + outer_run * first / outer.rows +
                                                    first * keeping + first_batch);
  return work;
}

}  // namespace

Cost least_join_cost(const Path& outer) {
  return outer.total_cost + outer.rows * ((kKeepingCost + kSearchCost) * cpu_operator_cost +
                                          cpu_index_tuple_cost + cpu_tuple_cost);
}

double charge_for_join(PlannerInfo* root, Path& path, const Path& outer, Path& inner,
                       const InnerTables& tables, const JoinChoice& choice) {
  const double batch = choice.starts_small ? kFirstJoinBatch : rows_in_batch(outer);
  const EntriesForRow entries = entries_for_row(root, tables, choice, std::min(batch, outer.rows));
  const double work =
      charge_for_searches(root, path, outer, inner, tables, choice, entries.average_key);
  if (entries.with_common_keys == entries.average_key) return work;
  // A nested loop is not charged for common keys, and does worse with them. It must not win by
  // that.
  const Cost most = std::max(
      path.total_cost, kShareOfLoop * (outer.total_cost + outer.rows * tables.loop->total_cost));
  const Cost average_start = path.startup_cost;
  const double more_work =
      charge_for_searches(root, path, outer, inner, tables, choice, entries.with_common_keys);
  if (choice.starts_small) {
    // Batches then double in size, and each fetches the rows of the common keys anew.
    const double doublings = std::log2(std::max(1.0, outer.rows / batch));
    path.total_cost += doublings * std::max(0.0, path.startup_cost - average_start);
  }
  path.total_cost = std::min(path.total_cost, most);
  path.startup_cost = std::min(path.startup_cost, path.total_cost);
  return more_work;
}

}  // namespace learned_bin
