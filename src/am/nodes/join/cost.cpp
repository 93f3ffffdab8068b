// What LearnedBinJoin costs.
#include "am/plan/cost.hpp"
#include "am/nodes/join/join.hpp"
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

// The inner scan's work for some outer rows.
class Searches {
 public:
  Searches(PlannerInfo* root, const IndexPath& scan, const JoinChoice& choice)
      : index_(*scan.indexinfo),
        index_only_(scan.path.pathtype == T_IndexOnlyScan),
        leaves_(root, index_, leaves_of(index_), index_.reltablespace),
        table_(root, index_, index_.rel->pages, index_.rel->reltablespace),
        filter_(cost_of(root, filter_of(scan))),
        passing_(std::min(1.0, scan.path.rows / entries_in(scan))),
        entries_(std::max(1.0, entries_in(scan) * share_of(root, index_, choice.equalities))) {
    for (const RestrictInfo* own :
         each<RestrictInfo>(get_quals_from_indexclauses(scan.indexclauses))) {
      if (IsA(own->clause, ScalarArrayOpExpr)) searches_ *= list_size(root, own->clause);
    }
    if (stops_at_match(choice.type)) {
      const double matching = passing_ * share_of(root, index_, choice.join_filter);
      entries_ = std::clamp(1 / std::max(matching, 1e-10), 1.0, entries_);
      by_block_ = entries_ <= kRowsListedForAny;
    }
  }

  [[nodiscard]] double rows(double outer_rows) const { return outer_rows * entries_ * passing_; }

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

}  // namespace

void charge_for_join(PlannerInfo* root, Path& path, const Path& outer, IndexPath& inner,
                     const JoinChoice& choice) {
  const Searches searches(root, inner, choice);
  const double row_bytes =
      static_cast<double>(join_bytes_for_row(list_length(outer.pathtarget->exprs))) +
      outer.pathtarget->width;
  const double batch = std::max(1.0, work_mem * 1024.0 / row_bytes);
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
}

}  // namespace learned_bin
