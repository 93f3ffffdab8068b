#include "am/build/build.hpp"

#include "am/build/page_loader.hpp"
#include "am/build/team.hpp"
#include "am/server/fault.hpp"
#include "am/storage/cache.hpp"

namespace learned_bin {
namespace {

enum Phase : std::uint8_t {
  kInitializing = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE,
  kScanning,
  kSorting,
  kWritingLeaves,
  kFittingDirectory,
};

void enter(Phase phase) {
  pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, phase);
  fault_point("build-phase-entered");
}

void check_buildable(Relation index) {
  if (RelationGetNumberOfBlocks(index) != 0) {
    elog(ERROR, "index \"%s\" is not empty", RelationGetRelationName(index));
  }
}

// Whether the user is adding the index, and not building it again by REINDEX, TRUNCATE or CLUSTER.
bool is_first_build(Relation index, const IndexInfo& info) {
  if (info.ii_Concurrent) {
    return ActivePortal == nullptr || ActivePortal->commandTag != CMDTAG_REINDEX;
  }
  return index->rd_createSubid != InvalidSubTransactionId && index->rd_rel->relpages == 0 &&
         !ReindexIsProcessingIndex(RelationGetRelid(index));
}

// Comes before the build, since a concurrent one that fails leaves its index behind.
void warn_of_on_conflict(Relation table, Relation index, const IndexInfo& info) {
  if (!info.ii_Unique || !is_first_build(index, info)) return;
  ereport(WARNING, errcode(ERRCODE_WARNING),
          errmsg("unique index \"%s\" makes every ON CONFLICT on table \"%s\" fail",
                 RelationGetRelationName(index), RelationGetRelationName(table)),
          errdetail("Before PostgreSQL 18, ON CONFLICT needs each unique index of its table, even "
                    "an invalid one, to be a btree."),
          errhint("Keep a unique btree beside a learned_bin index that is not unique, or use "
                  "MERGE. For DO NOTHING, EXCLUDE USING learned_bin (column WITH =) also works."));
}

// Any later build must go through, since ALTER INDEX can set the option.
void check_leaf_kind(Relation index, const IndexInfo& info) {
  if (options_of(index).leaf_kind != Kind::kSplayLeaf || family_of(index) != Family::kGeneral)
    return;
  const bool is_first = is_first_build(index, info);
  ereport(
      is_first ? ERROR : WARNING, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
      errmsg("index \"%s\" cannot have splay leaves", RelationGetRelationName(index)),
      errdetail(
          "They take only integers, times, floats, uuids and booleans, of up to %zu bytes in all.",
          wide::kMaxValueBytes),
      is_first ? errhint("Leave out the option \"leaf\".") : errhint("It gets the usual leaves."));
}

// Watches one region's sorted entries for two live rows with one key.
template <KeyFamily Index>
class DuplicateWatch {
 public:
  DuplicateWatch(Relation table, const Index& index, std::size_t region)
      : table_(table), index_(index), reader_(index), region_(region) {
    last_live_.reserve(index, 1, CurrentMemoryContext);
  }

  void check(Records records) {
    std::optional<EntryOf<Index>> last;
    if (has_last_) last = *last_live_.entries();
    has_last_ = false;
    const std::byte* const end = records.first + records.bytes;
    for (const std::byte* record = records.first; record < end;
         record += reader_.bytes_of(record)) {
      if (!reader_.is_alive(record)) continue;
      const EntryOf<Index> entry = reader_.entry_in(record);
      if (last && index_.equal_keys(*last, entry) &&
          (index_->rd_index->indnullsnotdistinct || !index_.has_null_key(entry, region_))) {
        report(entry);
      }
      last = entry;
      has_last_ = true;
    }
    // A copy must not be copied onto itself.
    if (has_last_) index_.copy(*last, last_live_.room(index_));
    has_last_ = last.has_value();
  }

 private:
  void report(EntryOf<Index> entry) const {
    const char* key = describe_key(index_, entry, region_);
    ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
            errmsg("could not create unique index \"%s\"", RelationGetRelationName(index_)),
            key != nullptr ? errdetail("Key %s is duplicated.", key)
                           : errdetail("Duplicate keys exist."),
            errtableconstraint(table_, RelationGetRelationName(index_)));
  }

  Relation table_;
  const Index& index_;
  RecordReader<Index> reader_;
  std::size_t region_;
  bool has_last_ = false;
  EntryBuffer<Index> last_live_;
};

// Returns the number of entries.
template <KeyFamily Index>
int64 load(Relation table, const Index& index, const IndexInfo& info, const BuildTeam& team) {
  int64 total = 0;
  for (std::size_t region = 0; region < kRegions; ++region) {
    for (const SortedRun& run : team.runs(region)) total += static_cast<int64>(run.count);
  }
  pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, total);
  enter(kWritingLeaves);

  PageLoader<Index> loader(index, MAIN_FORKNUM);
  int64 done = 0;
  for (std::size_t region = 0; region < Index::kRegionEnds.size(); ++region) {
    DuplicateWatch<Index> watch(table, index, region);
    RunMerger merger(RecordOrder::of(index), team.runs(region), team.spare_memory());
    for (Records records = merger.next(); records.count > 0; records = merger.next()) {
      // First, so that a row which comes twice is not taken for a duplicate key.
      loader.add(records);
      if (info.ii_Unique) watch.check(records);
      done += static_cast<int64>(records.count);
      pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, done);
      fault_point("build-entries-loaded");
    }
    merger.release();
    loader.end_region();
  }
  enter(kFittingDirectory);
  loader.finish();
  return total;
}

}  // namespace

IndexBuildResult* build_index(Relation table, Relation index, IndexInfo* info) {
  check_buildable(index);
  check_leaf_kind(index, *info);
  if (kUniqueMeansBtree) warn_of_on_conflict(table, index, *info);
  forget_cache(index);
  IndexBuildResult* result = allocate<IndexBuildResult>(1).data();
  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin build");
  MemoryContext caller = MemoryContextSwitchTo(memory);

  enter(kScanning);
  BuildTeam team(table, index, info);
  team.scan();
  enter(kSorting);
  team.sort();
  result->heap_tuples = team.live_rows();
  result->index_tuples = static_cast<double>(
      with_family(index, [&](const auto& opened) { return load(table, opened, *info, team); }));
  team.disband();

  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
  return result;
}

void build_init_fork(Relation index) {
  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin build");
  MemoryContext caller = MemoryContextSwitchTo(memory);
  with_family(index, []<class Index>(const Index& opened) {
    PageLoader<Index> loader(opened, INIT_FORKNUM);
    for (std::size_t region = 0; region < Index::kRegionEnds.size(); ++region) loader.end_region();
    loader.finish();
  });
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
}

char* build_phase_name(int64 phase) {
  constexpr std::array kNames{"initializing", "scanning table", "sorting entries", "writing leaves",
                              "fitting directory"};
  if (phase < kInitializing || phase > kFittingDirectory) return nullptr;
  return pstrdup(kNames[static_cast<std::size_t>(phase - kInitializing)]);
}

}  // namespace learned_bin
