#include "am/build/team.hpp"
#include "am/storage/cache.hpp"
#include "am/callbacks.hpp"
#include "am/server/fault.hpp"
#include "am/keys/key_type.hpp"
#include "am/build/page_loader.hpp"
#include "am/change/unique.hpp"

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
  const Oid type = key_type_of(index);
  if (!is_integer_type(type) && !is_time_type(type)) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("learned_bin cannot index type %s", format_type_be(type)),
            errhint("It indexes smallint, integer, bigint, date, timestamp and timestamptz."));
  }
  if (RelationGetNumberOfBlocks(index) != 0) {
    elog(ERROR, "index \"%s\" is not empty", RelationGetRelationName(index));
  }
}

#if PG_VERSION_NUM < 180000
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
#endif

// Watches one region's sorted entries for two live rows with one key.
class DuplicateWatch {
 public:
  DuplicateWatch(Relation table, Relation index, Region region)
      : table_(table), index_(index), region_(region) {}

  void check(std::span<const Entry> entries) {
    for (const Entry& entry : entries) {
      if (entry.dead) continue;
      if (last_live_key_ == entry.key) report(entry);
      last_live_key_ = entry.key;
    }
  }

 private:
  void report(const Entry& entry) const {
    const char* key = describe_key(index_, region_ == kNulls ? kNullRegion : entry.position());
    ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
            errmsg("could not create unique index \"%s\"", RelationGetRelationName(index_)),
            key != nullptr ? errdetail("Key %s is duplicated.", key)
                           : errdetail("Duplicate keys exist."),
            errtableconstraint(table_, RelationGetRelationName(index_)));
  }

  Relation table_;
  Relation index_;
  Int128 last_live_key_ = -1;  // no key
  Region region_;
};

// Returns the number of entries.
int64 load(Relation table, Relation index, const IndexInfo& info, const BuildTeam& team) {
  int64 total = 0;
  for (const Region region : {kValues, kNulls}) {
    for (const Run& run : team.runs(region)) total += static_cast<int64>(run.count);
  }
  pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, total);
  enter(kWritingLeaves);

  Loader loader(index, MAIN_FORKNUM);
  int64 done = 0;
  for (const Region region : {kValues, kNulls}) {
    const bool unique = info.ii_Unique && (region == kValues || info.ii_NullsNotDistinct);
    DuplicateWatch watch(table, index, region);
    RunMerger merger(team.runs(region), team.spare_memory());
    for (auto entries = merger.next(); !entries.empty(); entries = merger.next()) {
      // First, so that a row which comes twice is not taken for a duplicate key.
      loader.add(entries);
      if (unique) watch.check(entries);
      done += static_cast<int64>(entries.size());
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
#if PG_VERSION_NUM < 180000
  warn_of_on_conflict(table, index, *info);
#endif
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
  result->index_tuples = static_cast<double>(load(table, index, *info, team));
  team.disband();

  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
  return result;
}

void build_init_fork(Relation index) {
  MemoryContext memory = make_context(CurrentMemoryContext, "learned_bin build");
  MemoryContext caller = MemoryContextSwitchTo(memory);
  Loader loader(index, INIT_FORKNUM);
  loader.end_region();
  loader.end_region();
  loader.finish();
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
