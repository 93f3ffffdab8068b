// learned_bin_stats() and learned_bin_bins(). They read every leaf and block no writer, so under
// concurrent writes their counts belong to no single moment.
#include "am/inspect/access.hpp"
#include "am/inspect/as_owner.hpp"
#include "am/inspect/packed_size.hpp"
#include "am/server/memory.hpp"
#include "am/storage/route.hpp"

namespace learned_bin {
namespace {

struct BinLoad {
  std::uint64_t entries;
  std::uint32_t leaves;  // whose low fence falls in the bin
  std::uint32_t depth;   // of the bin's bucket
};

struct Survey {
  std::span<BinLoad> bins;
  std::uint64_t entries = 0;
  std::uint64_t dead = 0;
  std::uint64_t leaves = 0;
  std::uint64_t packed_bytes = 0;
};

template <KeyFamily Index>
Survey survey_index(const Index& index, const Binning& model) {
  Survey survey{allocate_zeroed<BinLoad>(model.count())};
  PackedSize<Index> packed(index);
  const Meta at_start = read_meta(index);
  for_each_leaf(index, [&](Buffer buffer, const PositionOf<Index>& from) {
    // In a changed order, a search for a fence can go back, or pass leaves over.
    if (uses_comparator(index) && !(from < index.leaf(page_of(buffer)).fences().high))
      report_disorder(index, BufferGetBlockNumber(buffer));
    ++survey.leaves;
    ++survey.bins[model.bin(binned_key(from))].leaves;
    const std::span<const EntryOf<Index>> all = unpack_leaf(index, buffer);
    // Any before that were counted before a merge.
    const auto first = std::partition_point(all.begin(), all.end(), [&](const auto& entry) {
      return lies_before(entry, Index::relative(from));
    });
    for (const EntryOf<Index>& entry : std::span(first, all.end())) {
      ++survey.entries;
      survey.dead += entry.dead;
      ++survey
            .bins[Index::kFixedWidth
                      ? model.bin(binned_key(Index::absolute(from, entry.position())))
                      : 0]
            .entries;
      if (!entry.dead) packed.add(from, entry);
    }
    UnlockReleaseBuffer(buffer);
  });
  if (uses_comparator(index) && survey.leaves != at_start.leaves &&
      read_meta(index).changes == at_start.changes) {
    report_disorder(index, kMetaBlock);
  }
  survey.packed_bytes = packed.finish();
  for (std::uint64_t bin = 0; bin < model.count(); ++bin) {
    CHECK_FOR_INTERRUPTS();
    PositionOf<Index> last = kEndOf<Index>;
    if constexpr (Index::kFixedWidth) {
      if (bin + 1 < model.count()) last = Index::first_of_binned_key(model.first_key(bin + 1));
    }
    survey.bins[bin].depth = static_cast<std::uint32_t>(guess_route(index, before(last)).depth);
  }
  return survey;
}

Survey survey_of(Relation index, const Binning& model) {
  Survey survey{};
  as_owner_of(index, [&] {
    survey = with_family(index, [&](const auto& opened) { return survey_index(opened, model); });
  });
  return survey;
}

Datum bigint(std::uint64_t value) {
  return Int64GetDatum(static_cast<int64>(value));
}

Datum numeric(std::uint64_t value) {
  return DirectFunctionCall3(numeric_in, CStringGetDatum(psprintf(UINT64_FORMAT, value)),
                             ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

Datum ratio(std::uint64_t dividend, std::uint64_t divisor) {
  return Float8GetDatum(static_cast<double>(dividend) /
                        static_cast<double>(std::max<std::uint64_t>(divisor, 1)));
}

const char* name_of(RebuildReason reason) {
  constexpr std::array kNames{"none", "build", "updates", "range", "gap_ratio", "manual"};
  return kNames[static_cast<std::size_t>(reason)];
}

// The row of learned_bin_stats(): of one index, or of all the partitions of one.
class Totals {
 public:
  void add(Relation index) {
    const Meta meta = read_meta(index);
    const Survey survey = survey_of(index, meta.model());
    entries_ += survey.entries;
    dead_ += survey.dead;
    leaves_ += survey.leaves;
    packed_bytes_ += survey.packed_bytes;
    bytes_ += std::uint64_t{RelationGetNumberOfBlocks(index)} * kPageBytes;
    directory_pages_ += meta.directory.count;
    free_pages_ += meta.free.count + meta.unfinished.count;
    bins_ += meta.bins;
    updates_ += meta.policy.updates + cache_of(index).unreported.count;
    rebuilds_ += meta.rebuilds;
    for (const BinLoad& bin : survey.bins) {
      empty_bins_ += bin.leaves == 0 ? 1 : 0;
      max_load_ = std::max(max_load_, bin.leaves);
      depth_ = std::max(depth_, bin.depth);
    }
    if (meta.policy.gaps.ratio() >= gap_ratio_) {
      gap_ratio_ = meta.policy.gaps.ratio();
      gap_bound_ = meta.policy.gap_bound;
    }
    format_version_ = std::min<std::uint32_t>(format_version_, meta.format_version);
    agree(leaf_, meta.leaf_kind == Kind::kSplayLeaf ? "splay" : "bfe");
    agree(last_reason_, name_of(meta.last_reason));
  }

  [[nodiscard]] Datum row(TupleDesc columns) const {
    constexpr std::size_t kColumnsIn02 = 18;
    const bool has_pages = leaf_ != nullptr;
    const auto of_pages = [&](Datum value) { return NullableDatum{value, !has_pages}; };
    const auto count = [](std::uint64_t value) { return NullableDatum{bigint(value), false}; };
    const auto word = [&](const char* value) {
      return of_pages(has_pages ? CStringGetTextDatum(value) : 0);
    };
    const std::array fields{count(entries_),
                            count(dead_),
                            word(leaf_),
                            count(leaves_),
                            count(directory_pages_),
                            count(free_pages_),
                            count(bins_),
                            count(empty_bins_),
                            of_pages(ratio(leaves_, bins_)),
                            count(max_load_),
                            of_pages(UInt32GetDatum(depth_)),
                            NullableDatum{ratio(bytes_, entries_), entries_ == 0},
                            of_pages(numeric(gap_ratio_)),
                            of_pages(numeric(gap_bound_)),
                            count(updates_),
                            count(rebuilds_),
                            word(last_reason_),
                            of_pages(UInt32GetDatum(format_version_)),
                            count(packed_bytes_)};
    check_declaration(columns, kColumnsIn02, fields.size());
    std::array<Datum, fields.size()> values{};
    std::array<bool, fields.size()> nulls{};
    for (std::size_t at = 0; at < fields.size(); ++at) {
      values[at] = fields[at].value;
      nulls[at] = fields[at].isnull;
    }
    return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values.data(), nulls.data()));
  }

 private:
  static void agree(const char*& common, const char* next) {
    common = common == nullptr || std::strcmp(common, next) == 0 ? next : "mixed";
  }

  std::uint64_t entries_ = 0;
  std::uint64_t dead_ = 0;
  std::uint64_t leaves_ = 0;
  std::uint64_t bytes_ = 0;
  std::uint64_t packed_bytes_ = 0;
  std::uint64_t directory_pages_ = 0;
  std::uint64_t free_pages_ = 0;
  std::uint64_t bins_ = 0;
  std::uint64_t empty_bins_ = 0;
  std::uint64_t updates_ = 0;
  std::uint64_t rebuilds_ = 0;
  // Of the partition whose ratio is the greatest.
  std::uint64_t gap_ratio_ = 0;
  std::uint64_t gap_bound_ = 0;
  std::uint32_t max_load_ = 0;
  std::uint32_t depth_ = 0;
  std::uint32_t format_version_ = std::numeric_limits<std::uint32_t>::max();
  const char* leaf_ = nullptr;
  const char* last_reason_ = nullptr;
};

}  // namespace

LEARNED_BIN_SQL_FUNCTION(learned_bin_stats) {
  Totals totals;
  for_each_part(PG_GETARG_OID(0), Access::kMonitor,
                [&](const Inspected& opened) { totals.add(opened.index); });
  TupleDesc columns = nullptr;
  get_call_result_type(fcinfo, nullptr, &columns);
  return totals.row(columns);
}

LEARNED_BIN_SQL_FUNCTION(learned_bin_bins) {
  const Inspected opened = open_for_inspection(PG_GETARG_OID(0), Access::kRead);
  const Binning model = read_meta(opened.index).model();
  const Survey survey = survey_of(opened.index, model);
  close_inspected(opened);

  InitMaterializedSRF(fcinfo, 0);
  const auto& result = *reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo);
  for (std::uint64_t bin = 0; bin < model.count(); ++bin) {
    CHECK_FOR_INTERRUPTS();
    const std::uint64_t low = bin == 0 ? 0 : model.first_key(bin);
    const std::uint64_t high = bin + 1 < model.count() ? model.first_key(bin + 1) - 1 : kMaxOrdered;
    const BinLoad& load = survey.bins[bin];
    std::array values{bigint(bin),
                      Int64GetDatum(from_ordered(low)),
                      Int64GetDatum(from_ordered(high)),
                      bigint(load.leaves),
                      bigint(load.entries),
                      UInt32GetDatum(load.depth)};
    std::array<bool, values.size()> nulls{};
    check_declaration(result.setDesc, values.size(), values.size());
    tuplestore_putvalues(result.setResult, result.setDesc, values.data(), nulls.data());
  }
  pfree(survey.bins.data());
  return 0;
}

}  // namespace learned_bin
