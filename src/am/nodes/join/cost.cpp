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
    const double reads = index_pages_fetched(visits, pages_, index_.pages, root_);
    const double in_sweep = reads <= pages_ ? reads : std::min<double>(reads / batches, pages_);
    if (in_sweep < 2) return reads * random_page_;
    return reads *
           (random_page_ - (random_page_ - sequential_page_) * std::sqrt(in_sweep / pages_));
  }

  [[nodiscard]] double pages(double visits) const { return pages_ * -std::expm1(-visits / pages_); }

  [[nodiscard]] Cost at_random(double visits) const {
    return index_pages_fetched(visits, pages_, index_.pages, root_) * random_page_;
  }

 private:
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

// The entries that are read for an outer row.
struct EntriesForRow {
  double average_key;
  double with_common_keys;
};

// The nested loop's scan has it already, if that searches for as many equalities and nothing else.
Selectivity share_of_average_key(PlannerInfo* root, const IndexPath& scan, const IndexPath& loop,
                                 List* equalities) {
  int count = 0;
  for (IndexClause* condition : each<IndexClause>(loop.indexclauses)) {
    if (list_member_ptr(scan.indexclauses, condition)) continue;
    if (condition->rinfo->mergeopfamilies == NIL)
      return share_of(root, *scan.indexinfo, equalities);
    ++count;
  }
  return count == list_length(equalities) && scan.indexselectivity > 0
             ? loop.indexselectivity / scan.indexselectivity
             : share_of(root, *scan.indexinfo, equalities);
}

EntriesForRow entries_for_row(PlannerInfo* root, const IndexPath& scan, const IndexPath& loop,
                              const JoinChoice& choice, double batch_rows) {
  const IndexOptInfo& index = *scan.indexinfo;
  if (choice.finds_one_row_in(index)) return {1, 1};
  List* equalities = NIL;
  for (const SearchedEquality& equality : choice.equalities) {
    equalities = lappend(equalities, equality.condition);
  }
  const Selectivity average = share_of_average_key(root, scan, loop, equalities);
  // A semi or anti join may well stop at the first row of a common key.
  Selectivity common = stops_at_match(choice.sides.type)
                           ? 0
                           : joined_share(root, choice.sides, equalities) - average;
  // A batch reads the entries of a key once, however many of its rows have that.
  common = common > average ? std::min(common, common_keys_of(root, index).all / batch_rows) : 0;
  return {std::max(1.0, entries_in(scan) * average),
          std::max(1.0, entries_in(scan) * (average + common))};
}

// The inner scan's work for some outer rows.
class Searches {
 public:
  Searches(PlannerInfo* root, const IndexPath& scan, const JoinChoice& choice, double entries)
      : index_(*scan.indexinfo),
        index_only_(scan.path.pathtype == T_IndexOnlyScan),
        leaves_(root, index_, leaves_of(index_), index_.reltablespace),
        table_(root, index_, index_.rel->pages, index_.rel->reltablespace),
        filter_(cost_of(root, filter_of(scan))),
        passing_(std::min(1.0, scan.path.rows / entries_in(scan))),
        entries_(entries) {
    for (const RestrictInfo* own :
         each<RestrictInfo>(get_quals_from_indexclauses(scan.indexclauses))) {
      if (IsA(own->clause, ScalarArrayOpExpr)) searches_ *= list_size(root, own->clause);
    }
    if (stops_at_match(choice.sides.type)) {
      const double matching = passing_ * share_of(root, index_, choice.join_filter);
      entries_ = std::clamp(1 / std::max(matching, 1e-10), 1.0, entries_);
      by_block_ = entries_ <= kRowsListedForAny;
    }
  }

  [[nodiscard]] double rows(double outer_rows) const { return outer_rows * entries_ * passing_; }

  [[nodiscard]] double work(double outer_rows, double batches) const {
    const double found = outer_rows * entries_;
    return outer_rows * kSearchWork + (index_only_
                                           ? found * kIndexOnlyRowWork
                                           : fetching_work(found, index_.rel->pages * batches));
  }

  [[nodiscard]] Cost reading(double outer_rows, double batches) const {
    const double fetched = outer_rows * entries_;
    const Cost leaves = leaves_.in_order(leaf_visits(outer_rows), batches);
    if (index_only_) return leaves + table_.at_random(fetched) * (1 - index_.rel->allvisfrac);
    return leaves + (by_block_ ? table_.in_order(fetched, batches) : table_.at_random(fetched));
  }

  [[nodiscard]] double pages(double outer_rows) const {
    return leaves_.pages(leaf_visits(outer_rows)) +
           table_.pages(outer_rows * entries_) * (index_only_ ? 1 - index_.rel->allvisfrac : 1);
  }

  [[nodiscard]] Cost computing(double outer_rows) const {
    const Cost entry = cpu_index_tuple_cost + cpu_tuple_cost + filter_.per_tuple +
                       (index_only_ ? 0 : kListingCost * cpu_operator_cost);
    return filter_.startup +
           outer_rows * (searches_ * kSearchCost * cpu_operator_cost + entries_ * entry);
  }

 private:
  [[nodiscard]] double leaf_visits(double outer_rows) const {
    return outer_rows * (searches_ + entries_ / std::max(1.0, index_.tuples / leaves_of(index_)));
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
  double passing_;       // the share of entries that pass the table's filter
  double entries_;       // read for each outer row
  double searches_ = 1;  // likewise
  bool by_block_ = true;
};

double rows_in_batch(const Path& outer) {
  const double row_bytes =
      static_cast<double>(join_bytes_for_row(list_length(outer.pathtarget->exprs))) +
      outer.pathtarget->width;
  return std::max(1.0, work_mem * 1024.0 / row_bytes);
}

double charge_for_searches(PlannerInfo* root, Path& path, const Path& outer, IndexPath& inner,
                           const JoinChoice& choice, double entries) {
  const Searches searches(root, inner, choice, entries);
  const double batch = rows_in_batch(outer);
  // Workers share the computing. They do not make the disk faster.
  const double all_rows = outer.parallel_workers > 0 ? outer.parent->rows : outer.rows;
  const double batches = std::ceil(std::max(all_rows, searches.rows(all_rows)) / batch);
  inner.path.rows = clamp_row_est(searches.rows(outer.rows));
  inner.path.total_cost = inner.path.startup_cost + searches.reading(all_rows, batches) +
                          searches.computing(outer.rows);

  if (outer.parallel_workers > 0) {
    inner.path.total_cost += searches.pages(outer.rows) * kMappingCost * cpu_operator_cost;
  }

  const QualCost join_filter = cost_of(root, choice.join_filter);
  const QualCost filter = cost_of(root, choice.filter);
  const Cost keeping = kKeepingCost * cpu_operator_cost;
  const Cost once = outer.startup_cost + join_filter.startup + filter.startup +
                    path.pathtarget->cost.startup + kLookupCost * cpu_operator_cost;
  const Cost outer_run = outer.total_cost - outer.startup_cost;
  path.total_cost =
      once + outer_run + outer.rows * keeping + inner.path.total_cost +
      inner.path.rows * join_filter.per_tuple +
      path.rows * (cpu_tuple_cost + filter.per_tuple + path.pathtarget->cost.per_tuple);

  // The first row may have to wait for all of the first batch, whose pages lie far apart.
  const double first = std::min(outer.rows, choice.starts_small ? kFirstJoinBatch : batch);
  path.startup_cost =
      std::min(path.total_cost, once + inner.path.startup_cost + outer_run * first / outer.rows +
                                    first * keeping + searches.reading(first, 1) +
                                    searches.computing(first));
  return searches.work(outer.rows, batches);
}

}  // namespace

Cost least_join_cost(const Path& outer) {
  return outer.total_cost + outer.rows * ((kKeepingCost + kSearchCost) * cpu_operator_cost +
                                          cpu_index_tuple_cost + cpu_tuple_cost);
}

double charge_for_join(PlannerInfo* root, Path& path, const Path& outer, IndexPath& inner,
                       const JoinChoice& choice, Path* loop) {
  const double batch = choice.starts_small ? kFirstJoinBatch : rows_in_batch(outer);
  const EntriesForRow entries =
      entries_for_row(root, inner, *index_scan_in(loop), choice, std::min(batch, outer.rows));
  const double work = charge_for_searches(root, path, outer, inner, choice, entries.average_key);
  if (entries.with_common_keys == entries.average_key) return work;
  // A nested loop is not charged for common keys, and does worse with them. It must not win by
  // that.
  const Cost most =
      std::max(path.total_cost, kShareOfLoop * (outer.total_cost + outer.rows * loop->total_cost));
  const double more_work =
      charge_for_searches(root, path, outer, inner, choice, entries.with_common_keys);
  path.total_cost = std::min(path.total_cost, most);
  path.startup_cost = std::min(path.startup_cost, path.total_cost);
  return more_work;
}

}  // namespace learned_bin
