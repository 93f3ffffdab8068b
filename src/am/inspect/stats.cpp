// learned_bin_stats() and learned_bin_bins(). They read every leaf and block no writer, so under
// concurrent writes their counts belong to no single moment.
#include "am/inspect/access.hpp"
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
};

template <KeyFamily Index>
Survey survey_index(const Index& index, const Binning& model) {
  Survey survey{allocate_zeroed<BinLoad>(model.count())};
  for_each_leaf(index, [&](Buffer buffer, const PositionOf<Index>& from) {
    ++survey.leaves;
    ++survey.bins[model.bin(binned_key(from))].leaves;
    for (const EntryOf<Index>& entry : unpack_leaf(index, buffer)) {
      const PositionOf<Index> position = Index::absolute(from, entry.position());
      if (position < from) continue;  // counted before a merge
      ++survey.entries;
      survey.dead += entry.dead;
      ++survey.bins[model.bin(binned_key(position))].entries;
    }
    UnlockReleaseBuffer(buffer);
  });
  for (std::uint64_t bin = 0; bin < model.count(); ++bin) {
    CHECK_FOR_INTERRUPTS();
    const PositionOf<Index> last = bin + 1 < model.count()
                                       ? Index::first_of_binned_key(model.first_key(bin + 1))
                                       : kEndOf<Index>;
    survey.bins[bin].depth = static_cast<std::uint32_t>(guess_route(index, before(last)).depth);
  }
  return survey;
}

Survey survey_of(Relation index, const Binning& model) {
  return with_family(index, [&](const auto& opened) { return survey_index(opened, model); });
}

Datum bigint(std::uint64_t value) {
  return Int64GetDatum(static_cast<int64>(value));
}

Datum numeric(std::uint64_t value) {
  return DirectFunctionCall3(numeric_in, CStringGetDatum(psprintf(UINT64_FORMAT, value)),
                             ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

Datum ratio(std::uint64_t dividend, std::uint64_t divisor) {
  return Float8GetDatum(static_cast<double>(dividend) / static_cast<double>(divisor));
}

const char* name_of(RebuildReason reason) {
  constexpr std::array kNames{"none", "build", "updates", "range", "gap_ratio", "manual"};
  return kNames[static_cast<std::size_t>(reason)];
}

void check_declaration(TupleDesc columns, std::size_t expected) {
  if (columns == nullptr || static_cast<std::size_t>(columns->natts) != expected) {
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("the function's declaration does not match the learned_dict module"),
            errhint("Run ALTER EXTENSION learned_dict UPDATE."));
  }
}

}  // namespace

LEARNED_BIN_SQL_FUNCTION(learned_bin_stats) {
  const Inspected opened = open_for_inspection(PG_GETARG_OID(0), Access::kMonitor);
  const Meta meta = read_meta(opened.index);
  const Survey survey = survey_of(opened.index, meta.model());
  const std::uint64_t bytes = std::uint64_t{RelationGetNumberOfBlocks(opened.index)} * kPageBytes;
  const std::uint64_t updates = meta.policy.updates + cache_of(opened.index).unreported.count;
  close_inspected(opened);

  std::uint64_t empty_bins = 0;
  std::uint32_t max_load = 0;
  std::uint32_t depth = 0;
  for (const BinLoad& bin : survey.bins) {
    empty_bins += bin.leaves == 0 ? 1 : 0;
    max_load = std::max(max_load, bin.leaves);
    depth = std::max(depth, bin.depth);
  }
  constexpr std::size_t kBytesPerEntry = 11;
  std::array values{bigint(survey.entries),
                    bigint(survey.dead),
                    CStringGetTextDatum(meta.leaf_kind == Kind::kSplayLeaf ? "splay" : "bfe"),
                    bigint(survey.leaves),
                    bigint(meta.directory.count),
                    bigint(meta.free.count + meta.unfinished.count),
                    bigint(meta.bins),
                    bigint(empty_bins),
                    ratio(survey.leaves, meta.bins),
                    bigint(max_load),
                    UInt32GetDatum(depth),
                    ratio(bytes, std::max<std::uint64_t>(survey.entries, 1)),
                    numeric(meta.policy.gaps.ratio()),
                    numeric(meta.policy.gap_bound),
                    bigint(updates),
                    bigint(meta.rebuilds),
                    CStringGetTextDatum(name_of(meta.last_reason)),
                    UInt32GetDatum(meta.format_version)};
  std::array<bool, values.size()> nulls{};
  nulls[kBytesPerEntry] = survey.entries == 0;
  TupleDesc columns = nullptr;
  get_call_result_type(fcinfo, nullptr, &columns);
  check_declaration(columns, values.size());
  return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values.data(), nulls.data()));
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
    check_declaration(result.setDesc, values.size());
    tuplestore_putvalues(result.setResult, result.setDesc, values.data(), nulls.data());
  }
  pfree(survey.bins.data());
  return 0;
}

}  // namespace learned_bin
