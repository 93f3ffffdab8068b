#include "am/build/build.hpp"

#include "am/build/load_runs.hpp"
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

// Returns the number of entries.
template <KeyFamily Index>
int64 load(Relation table, const Index& index, const IndexInfo& info, BuildTeam& team) {
  pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, team.entries());
  enter(kWritingLeaves);

  PageLoader<Index> loader(index, MAIN_FORKNUM);
  int64 done = 0;
  const auto report = [&](std::size_t count) {
    done += static_cast<int64>(count);
    pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, done);
    fault_point("build-entries-loaded");
  };
  for (std::size_t region = 0; region < Index::kRegionEnds.size(); ++region) {
    load_runs(table, index, info.ii_Unique, region, team.runs(region), team.spare_memory(),
              loader.cutter(), report);
    if constexpr (Index::kFixedWidth) {
      loader.cutter().cut_at(Index::kRegionEnds[region]);
    } else {
      loader.cutter().cut_at(team.end_of_own_range(index));
      team.collect_leaves([&](const std::byte* page) { report(loader.adopt(page)); });
    }
  }
  if (done != team.entries()) {
    elog(ERROR, "the build of index \"%s\" lost entries", RelationGetRelationName(index));
  }
  enter(kFittingDirectory);
  loader.finish();
  return done;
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
    for (const auto& end : Index::kRegionEnds) loader.cutter().cut_at(end);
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
