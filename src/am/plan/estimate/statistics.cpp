#include "am/plan/estimate/statistics.hpp"

#include "am/plan/estimate/count.hpp"
#include "am/plan/estimate/key_scale.hpp"

namespace learned_bin {
namespace {

// Each may cost a count.
constexpr std::size_t kMaxBounds = 32;

// So many partitions show whether at least this share of all the rows is new.
constexpr std::size_t kSampledPartitions = 5;
constexpr double kLeastShareToSample = 0.2;

// Upper bounds, as far as leaves are equally full.
OuterShares shares_outside(const Sources& sources, KeyRange keys) {
  OuterShares shares{};
  for (const IndexOptInfo* index : sources.indexes) {
    const OuterShares leaves = leaves_outside(*index, keys);
    shares.below += leaves.below * index->rel->tuples / sources.rows;
    shares.above += leaves.above * index->rel->tuples / sources.rows;
  }
  return shares;
}

double share_by_counting(const Sources& sources, KeyRange keys, Vector<Step>& steps) {
  double rows = 0;
  for (const IndexOptInfo* index : sources.indexes) rows += count_rows(*index, keys, steps);
  return rows / sources.rows;
}

// A few of many partitions, from the first to the last.
Sources sample_of(const Sources& sources) {
  const auto sample = allocate<IndexOptInfo*>(kSampledPartitions);
  double rows = 0;
  for (std::size_t at = 0; at < sample.size(); ++at) {
    sample[at] = sources.indexes[at * (sources.indexes.size() - 1) / (sample.size() - 1)];
    rows += sample[at]->rel->tuples;
  }
  return {sample, rows};
}

// The column of pg_statistic that has the values of this kind, or 0.
AttrNumber values_column(HeapTuple statistics, int16 kind) {
  const int16* kinds = &reinterpret_cast<Form_pg_statistic>(GETSTRUCT(statistics))->stakind1;
  const auto slot = std::find(kinds, kinds + STATISTIC_NUM_SLOTS, kind) - kinds;
  return static_cast<AttrNumber>(slot < STATISTIC_NUM_SLOTS ? Anum_pg_statistic_stavalues1 + slot
                                                            : 0);
}

std::span<std::uint64_t> keys_in(HeapTuple statistics, int16 kind, KeyScale scale) {
  const AttrNumber column = values_column(statistics, kind);
  if (column == 0) return {};
  bool is_null = false;
  const Datum array = SysCacheGetAttr(STATRELATTINH, statistics, column, &is_null);
  return is_null ? std::span<std::uint64_t>() : scale.keys_in(DatumGetArrayTypeP(array));
}

// The distribution that ANALYZE found, if it has run.
class Analysed {
 public:
  Analysed(HeapTuple statistics, KeyScale scale) {
    if (statistics == nullptr) return;
    histogram_share_ = 1 - null_share_of(statistics);
    if (AttStatsSlot slot;
        get_attstatsslot(&slot, statistics, STATISTIC_KIND_MCV, InvalidOid, ATTSTATSSLOT_NUMBERS)) {
      common_ = keys_in(statistics, STATISTIC_KIND_MCV, scale);
      common_ = common_.first(std::min<std::size_t>(common_.size(), slot.nnumbers));
      common_shares_ = {slot.numbers, common_.size()};
      for (const float4 share : common_shares_) histogram_share_ -= share;
    }
    histogram_ = keys_in(statistics, STATISTIC_KIND_HISTOGRAM, scale);
    if (histogram_.size() < 2) histogram_ = {};
    histogram_share_ = std::max(histogram_share_, 0.0);
  }

  [[nodiscard]] std::span<const std::uint64_t> histogram() const { return histogram_; }
  [[nodiscard]] double histogram_share() const { return histogram_share_; }

  // The keys among which new rows are not expected. The outermost marks are left out: a sample
  // misses the true ends, and one far value, such as infinity, would hide them.
  [[nodiscard]] KeyRange settled() const {
    std::span<std::uint64_t> marks = histogram_;
    if (marks.empty() && !common_.empty()) {
      marks = allocate<std::uint64_t>(common_.size());
      std::ranges::partial_sort_copy(common_, marks);
    }
    return marks.size() < 4 ? KeyRange{} : KeyRange{marks[1], marks[marks.size() - 2]};
  }

  [[nodiscard]] double share_of(KeyRange keys) const {
    const double through = keys.max == kMaxOrdered ? 1 : bins_below(keys.max + 1);
    double share = histogram_.empty() ? 0 : histogram_share_ * (through - bins_below(keys.min));
    for (std::size_t at = 0; at < common_.size(); ++at) {
      if (keys.contains(common_[at])) share += common_shares_[at];
    }
    return share;
  }

 private:
  // As a share of all the bins.
  [[nodiscard]] double bins_below(std::uint64_t key) const {
    const auto high = std::ranges::lower_bound(histogram_, key);
    if (high == histogram_.begin()) return 0;
    if (high == histogram_.end()) return 1;
    const double part = static_cast<double>(key - high[-1]) / static_cast<double>(*high - high[-1]);
    return (static_cast<double>(high - histogram_.begin() - 1) + part) /
           static_cast<double>(histogram_.size() - 1);
  }

  std::span<std::uint64_t> histogram_;
  double histogram_share_ = 0;
  std::span<std::uint64_t> common_;
  std::span<const float4> common_shares_;
};

// Keys that no bound tells apart.
struct Segment {
  KeyRange keys;
  std::size_t failed_bounds;
  bool wanted;
  double share;
};

// Whatever joins the bounds, the segments that fail the most of them are of least interest.
std::span<Segment> cut_at_bounds(std::span<const Mention> mentions, KeyScale scale) {
  struct Cut {
    Uint128 key;
    bool lower;
  };
  std::array<Cut, kMaxBounds> room;
  std::size_t count = 0;
  for (const Mention& mention : mentions) {
    if (!mention.bound) continue;
    if (count == room.size()) return {};
    const Bound& bound = *mention.bound;
    room[count++] = {scale.first_key_from(bound.value, bound.type, bound.lower == bound.strict),
                     bound.lower};
  }
  Vector<Segment> segments;
  std::size_t most_failed = 0;
  for (Uint128 first = scale.all().min; first <= scale.all().max;) {
    Uint128 end = Uint128{scale.all().max} + 1;
    std::size_t failed = 0;
    for (const Cut& cut : std::span(room.data(), count)) {
      if (cut.key > first) end = std::min(end, cut.key);
      failed += (cut.key > first) == cut.lower ? 1 : 0;
    }
    segments.push({{static_cast<std::uint64_t>(first), static_cast<std::uint64_t>(end - 1)},
                   failed,
                   false,
                   0});
    most_failed = std::max(most_failed, failed);
    first = end;
  }
  for (Segment& segment : segments.items()) segment.wanted = segment.failed_bounds < most_failed;
  return segments.items();
}

// Counts the wanted segments for which ANALYZE may be far out. Returns whether there were any.
bool find_shares(const Sources& sources, const Analysed& analysed, std::span<Segment> segments) {
  const KeyRange settled = analysed.settled();
  const auto [below, above] =
      settled.empty() ? OuterShares{1, 1} : shares_outside(sources, settled);
  bool counted = false;
  Vector<Step> steps;
  for (Segment& segment : segments) {
    segment.share = analysed.share_of(segment.keys);
    const double unsettled =
        (segment.keys.min < settled.min ? below : 0) + (segment.keys.max > settled.max ? above : 0);
    if (segment.wanted && (below + above > 0.25 || unsettled > segment.share / 2)) {
      segment.share = share_by_counting(sources, segment.keys, steps);
      counted = true;
    }
  }
  return counted;
}

// Makes the shares add up, at the expense of the unwanted segments, and returns that of NULLs.
float4 balance(std::span<Segment> segments, HeapTuple analysed) {
  constexpr double kLeastWeight = 1e-3;
  double wanted = 0;
  double weights = 0;
  for (const Segment& segment : segments) {
    (segment.wanted ? wanted : weights) += segment.share + (segment.wanted ? 0 : kLeastWeight);
  }
  // The planner adds this to each range, and with no statistics it will assume its default.
  auto nulls = static_cast<float4>(DEFAULT_UNK_SEL);
  if (analysed != nullptr) {
    nulls = std::min(null_share_of(analysed), static_cast<float4>(std::max(1 - wanted, 0.0)));
  }
  const double values = 1.0 - nulls;
  for (Segment& segment : segments) {
    if (!segment.wanted) {
      segment.share = std::max(values - wanted, 0.0) * (segment.share + kLeastWeight) / weights;
    } else if (wanted > values) {
      segment.share *= values / wanted;
    }
  }
  return nulls;
}

// Bounds of `bins` bins that hold equal numbers of rows. The steps are sorted and have some rows.
std::span<Datum> histogram_of(std::span<const Step> steps, std::size_t bins, KeyScale scale) {
  while (steps.back().rows <= 0) steps = steps.first(steps.size() - 1);
  double total = 0;
  for (const Step& step : steps) total += step.rows;
  const std::span<Datum> bounds = allocate<Datum>(bins + 1);
  std::size_t at = 0;
  double passed = 0;
  for (std::size_t bin = 0; bin <= bins; ++bin) {
    const double target = total * static_cast<double>(bin) / static_cast<double>(bins);
    while (at + 1 < steps.size() && passed + steps[at].rows <= target) passed += steps[at++].rows;
    const std::uint64_t low = steps[at > 0 ? at - 1 : 0].key;
    const auto part = static_cast<std::uint64_t>(
        std::clamp((target - passed) / steps[at].rows, 0.0, 1.0) * (1U << 31));
    bounds[bin] = scale.value_near(
        low + static_cast<std::uint64_t>(Uint128{steps[at].key - low} * part >> 31));
  }
  return bounds;
}

class StatisticsRow {
 public:
  void set(int attribute, Datum value) {
    values_[attribute - 1] = value;
    given_[attribute - 1] = true;
  }

  // What was not set is as in `base`; or without one, zero or NULL.
  HeapTuple form(HeapTuple base) {
    std::array<bool, Natts_pg_statistic> nulls{};
    for (std::size_t at = Anum_pg_statistic_stanumbers1 - 1; at < nulls.size(); ++at) {
      nulls[at] = !given_[at];
    }
    Relation catalog = table_open(StatisticRelationId, AccessShareLock);
    TupleDesc layout = RelationGetDescr(catalog);
    HeapTuple row = base != nullptr ? heap_modify_tuple(base, layout, values_.data(), nulls.data(),
                                                        given_.data())
                                    : heap_form_tuple(layout, values_.data(), nulls.data());
    table_close(catalog, AccessShareLock);
    return row;
  }

 private:
  std::array<Datum, Natts_pg_statistic> values_{};
  std::array<bool, Natts_pg_statistic> given_{};
};

}  // namespace

// Each segment becomes one "common value". A histogram could not say as much: its bins are equal,
// and the planner believes no share under a hundredth of one.
HeapTuple statistics_for_bounds(const Sources& sources, HeapTuple analysed,
                                std::span<const Mention> mentions) {
  const KeyScale scale(sources.indexes[0]->opcintype[0]);
  const std::span<Segment> segments = cut_at_bounds(mentions, scale);
  if (segments.size() < 2 || !find_shares(sources, Analysed(analysed, scale), segments)) {
    return nullptr;
  }
  const float4 nulls = balance(segments, analysed);
  Vector<Datum> values;
  Vector<Datum> shares;
  for (const Segment& segment : segments) {
    // The second holds what the first loses to rounding, which in a large table is many rows.
    const auto rounded = static_cast<float4>(segment.share);
    for (const float4 share : {rounded, static_cast<float4>(segment.share - rounded)}) {
      values.push(scale.value_within(segment.keys));
      shares.push(Float4GetDatum(share));
    }
  }
  StatisticsRow row;
  row.set(Anum_pg_statistic_stanullfrac, Float4GetDatum(nulls));
  row.set(Anum_pg_statistic_stakind1, Int16GetDatum(STATISTIC_KIND_MCV));
  row.set(Anum_pg_statistic_stavalues1, scale.array_of(values.items()));
  row.set(Anum_pg_statistic_stanumbers1,
          PointerGetDatum(construct_array(shares.items().data(),
                                          static_cast<int>(shares.items().size()), FLOAT4OID,
                                          sizeof(float4), true, TYPALIGN_INT)));
  return row.form(nullptr);
}

HeapTuple widened_statistics(const Sources& sources, HeapTuple analysed, double least_share) {
  if (sources.indexes.size() > 2 * kSampledPartitions && least_share >= kLeastShareToSample &&
      widened_statistics(sample_of(sources), analysed, least_share) == nullptr) {
    return nullptr;
  }
  const KeyScale scale(sources.indexes[0]->opcintype[0]);
  const Analysed old(analysed, scale);
  const std::span<const std::uint64_t> bounds = old.histogram();
  if (bounds.empty()) return nullptr;
  const KeyRange known{bounds.front(), bounds.back()};
  const OuterShares outside = shares_outside(sources, known);
  if (outside.below + outside.above < least_share) return nullptr;
  const KeyRange below = keys_below(known);
  const KeyRange above = keys_above(known);
  Vector<Step> steps;
  const double added =
      share_by_counting(sources, below, steps) + share_by_counting(sources, above, steps);
  // Common values may lie outside the histogram, and are not new.
  if (added - old.share_of(below) - old.share_of(above) < least_share / 2) return nullptr;

  const std::size_t bins = bounds.size() - 1;
  const double old_rows = sources.rows * std::max(1 - added, 0.0) * old.histogram_share();
  for (std::size_t at = 0; at <= bins; ++at) {
    steps.push({bounds[at], at == 0 ? 0 : old_rows / static_cast<double>(bins)});
  }
  std::ranges::sort(steps.items(), {}, &Step::key);
  StatisticsRow row;
  row.set(values_column(analysed, STATISTIC_KIND_HISTOGRAM),
          scale.array_of(histogram_of(steps.items(), bins, scale)));
  return row.form(analysed);
}

}  // namespace learned_bin
