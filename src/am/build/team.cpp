#include "am/build/team.hpp"

#include "am/build/range_loader.hpp"
#include "am/server/versions.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "storage/condition_variable.h"
}
#pragma GCC visibility pop

namespace learned_bin {

// The leader makes every choice. A worker's own IndexInfo is no guide, since the catalog's
// predicate comes simplified and the leader's may not.
struct SharedBuild {
  Oid table;
  Oid index;
  bool concurrent;
  bool unique;  // not for VACUUM FULL or CLUSTER, whatever the catalog says
  bool direct;
  std::size_t memory_bytes;  // for each process
  BlockQueue blocks;
  SharedFileSet files;

  // With general keys, the workers go on to cut a range of them each into leaves.
  bool divides;
  ConditionVariable has_moved;
  pg_atomic_uint32 sorted_workers;
  pg_atomic_uint32 members;  // the leader and the workers that it has; 0 until the ranges are set
  KeyRanges ranges;
};

namespace {

enum SharedKey : std::uint8_t { kBuildKey = 1, kTableScanKey, kReportsKey, kQueryKey };

// Each member's report, file and range have its number. The workers follow the leader.
constexpr int kLeader = 0;

// What a member leaves for the others.
struct Report {
  double live_rows;
  bool broken_hot_chain;
  std::array<std::size_t, kRegions> run_counts;
  std::array<std::array<SortedRun, Sorter::kMaxRuns>, kRegions> runs;
  std::array<KeyRanges::Cuts, Sorter::kMaxRuns> cuts;  // of its runs, which the leader sets
  SortedRun leaves;
  BufferUsage buffers;
  WalUsage wal;
};

template <class T>
T* find_shared(shm_toc* contents, SharedKey key) {
  return static_cast<T*>(shm_toc_lookup(contents, key, false));
}

// The leader's, and those of the workers that it has launched.
std::span<Report> reports_in(const ParallelContext* context) {
  if (context == nullptr) return {};
  return {find_shared<Report>(context->toc, kReportsKey),
          static_cast<std::size_t>(context->nworkers_launched) + 1};
}

RecordOrder order_of(Relation index) {
  return with_family(index, [](const auto& opened) { return RecordOrder::of(opened); });
}

double spool_share(Relation table, Relation index, IndexInfo* info, shm_toc* contents,
                   Spool& spool) {
  SharedBuild& shared = *find_shared<SharedBuild>(contents, kBuildKey);
  if (shared.direct) return spool_directly(table, index, info, shared.blocks, spool);
  auto* shared_scan = find_shared<ParallelTableScanDescData>(contents, kTableScanKey);
  return spool_through_server(table, index, info, table_beginscan_parallel(table, shared_scan),
                              spool, !IsParallelWorker());
}

void report_runs(Spool& spool, Report& report) {
  for (std::size_t region = 0; region < kRegions; ++region) {
    const std::span<const SortedRun> runs = spool.sorter(region).finish(true);
    report.run_counts[region] = runs.size();
    std::ranges::copy(runs, report.runs[region].begin());
  }
}

// Adds a member's runs as this process can read them. Their file is added to `files`.
void open_runs(SharedBuild& shared, int member, const Report& report,
               std::array<Vector<SortedRun>, kRegions>& runs, Vector<File>& files) {
  if (report.run_counts == decltype(report.run_counts){}) return;
  const File file = RunFile::open(&shared.files.fs, member);
  files.push(file);
  for (std::size_t region = 0; region < kRegions; ++region) {
    for (SortedRun run : std::span(report.runs[region]).first(report.run_counts[region])) {
      run.file = file;
      runs[region].push(run);
    }
  }
}

// Takes the runs of all members in turn, and leaves what each has of one range.
void narrow_to_range(std::span<const Report> reports, std::size_t range,
                     std::span<SortedRun> runs) {
  auto run = runs.begin();
  for (const Report& report : reports) {
    for (const KeyRanges::Cuts& cuts : std::span(report.cuts).first(report.run_counts[0])) {
      *run = run->part(cuts[range], cuts[range + 1]);
      ++run;
    }
  }
  assert(run == runs.end());
}

// A worker's error reaches the leader here too.
template <class IsOver>
void wait_until(SharedBuild& shared, IsOver is_over) {
  while (!is_over())
    ConditionVariableSleep(&shared.has_moved, WAIT_EVENT_PARALLEL_CREATE_INDEX_SCAN);
  ConditionVariableCancelSleep();
  pg_memory_barrier();
}

void announce(SharedBuild& shared, pg_atomic_uint32& counter, int more) {
  pg_atomic_fetch_add_u32(&counter, more);
  ConditionVariableBroadcast(&shared.has_moved);
}

void load_worker_range(Relation table, Relation index, const IndexInfo& info, SharedBuild& shared,
                       Report* reports, int member, RunFile& file) {
  announce(shared, shared.sorted_workers, 1);
  wait_until(shared, [&] { return pg_atomic_read_u32(&shared.members) > 0; });
  const auto range = static_cast<std::size_t>(member);
  if (range >= shared.ranges.count()) return;
  const std::span<const Report> all(reports, pg_atomic_read_u32(&shared.members));
  std::array<Vector<SortedRun>, kRegions> runs;
  Vector<File> files;
  for (const Report& report : all) {
    open_runs(shared, static_cast<int>(&report - reports), report, runs, files);
  }
  narrow_to_range(all, range, runs[0].items());
  reports[member].leaves = load_range(table, GeneralIndex(index), info.ii_Unique, shared.ranges,
                                      range, runs[0].items(), shared.memory_bytes / 2, file);
  for (const File opened : files.items()) FileClose(opened);
}

}  // namespace

BuildTeam::BuildTeam(Relation table, Relation index, IndexInfo* info)
    : table_(table),
      index_(index),
      info_(info),
      direct_(can_read_directly(table, *info)),
      memory_bytes_(static_cast<std::size_t>(maintenance_work_mem) * 1024) {
  if (const int workers = build_workers_for(table, index, *info); workers > 0) launch(workers);
  ereport(DEBUG1, errmsg_internal("building learned_bin index \"%s\" with %d parallel workers",
                                  RelationGetRelationName(index),
                                  context_ != nullptr ? context_->nworkers_launched : 0));
  spool_.emplace(order_of(index), divides() ? &shared_->files.fs : nullptr, kLeader, memory_bytes_);
}

void BuildTeam::launch(int workers) {
  EnterParallelMode();
  context_ = CreateParallelContext("$libdir/learned_dict", "learned_bin_build_worker", workers);
  snapshot_ = info_->ii_Concurrent ? RegisterSnapshot(GetTransactionSnapshot()) : SnapshotAny;
  const char* query = debug_query_string != nullptr ? debug_query_string : "";
  const std::array<std::pair<SharedKey, Size>, 4> parts{
      {{kBuildKey, sizeof(SharedBuild)},
       {kTableScanKey, table_parallelscan_estimate(table_, snapshot_)},
       {kReportsKey, mul_size(sizeof(Report), static_cast<Size>(workers) + 1)},
       {kQueryKey, std::strlen(query) + 1}}};
  for (const auto& [key, size] : parts) shm_toc_estimate_chunk(&context_->estimator, size);
  shm_toc_estimate_keys(&context_->estimator, parts.size());
  InitializeParallelDSM(context_);
  if (context_->seg == nullptr) {
    // No shared memory was to be had. A serial scan may take a snapshot, which this mode forbids.
    end_parallel_mode();
    return;
  }
  for (const auto& [key, size] : parts) {
    shm_toc_insert(context_->toc, key, std::memset(shm_toc_allocate(context_->toc, size), 0, size));
  }

  shared_ = find_shared<SharedBuild>(context_->toc, kBuildKey);
  shared_->table = RelationGetRelid(table_);
  shared_->index = RelationGetRelid(index_);
  shared_->concurrent = info_->ii_Concurrent;
  shared_->unique = info_->ii_Unique;
  shared_->direct = direct_;
  shared_->memory_bytes = memory_bytes_ / static_cast<std::size_t>(workers + 1);
  shared_->blocks.init(table_);
  shared_->divides = family_of(index_) == Family::kGeneral;
  ConditionVariableInit(&shared_->has_moved);
  pg_atomic_init_u32(&shared_->sorted_workers, 0);
  pg_atomic_init_u32(&shared_->members, 0);
  SharedFileSetInit(&shared_->files, context_->seg);
  table_parallelscan_initialize(
      table_, find_shared<ParallelTableScanDescData>(context_->toc, kTableScanKey), snapshot_);
  std::memcpy(find_shared<char>(context_->toc, kQueryKey), query, std::strlen(query));
  LaunchParallelWorkers(context_);
  memory_bytes_ -= shared_->memory_bytes * static_cast<std::size_t>(context_->nworkers_launched);
}

void BuildTeam::scan() {
  if (shared_ != nullptr) {
    live_rows_ = spool_share(table_, index_, info_, context_->toc, *spool_);
  } else if (direct_) {
    BlockQueue blocks{};
    blocks.init(table_);
    live_rows_ = spool_directly(table_, index_, info_, blocks, *spool_);
  } else {
    live_rows_ = spool_through_server(table_, index_, info_, nullptr, *spool_, true);
  }
}

bool BuildTeam::divides() const {
  return shared_ != nullptr && shared_->divides && context_->nworkers_launched > 0;
}

void BuildTeam::sort() {
  const std::span<Report> reports = reports_in(context_);
  const int workers = shared_ != nullptr ? context_->nworkers_launched : 0;
  if (divides()) {
    report_runs(*spool_, reports[kLeader]);
    // One that never started would be awaited for ever.
    WaitForParallelWorkersToAttach(context_);
    wait_until(*shared_, [&] {
      return pg_atomic_read_u32(&shared_->sorted_workers) == static_cast<uint32>(workers);
    });
    open_runs(*shared_, kLeader, reports[kLeader], runs_, files_);
  } else {
    for (std::size_t region = 0; region < kRegions; ++region) {
      for (const SortedRun& run : spool_->sorter(region).finish(false)) runs_[region].push(run);
    }
    if (shared_ != nullptr) await_workers();
  }
  for (int member = 1; member <= workers; ++member) {
    live_rows_ += reports[member].live_rows;
    info_->ii_BrokenHotChain |= reports[member].broken_hot_chain;
    open_runs(*shared_, member, reports[member], runs_, files_);
  }
  for (const Vector<SortedRun>& runs : runs_) {
    for (const SortedRun& run : runs.items()) entries_ += static_cast<int64>(run.count);
  }
  if (divides()) divide();
}

// The leader alone cuts the runs. So whatever a comparator says, each record is in just one range.
void BuildTeam::divide() {
  assert(runs_[1].items().empty());
  const std::span<Report> reports = reports_in(context_);
  const GeneralIndex index(index_);
  // Each range is merged from every run.
  const std::size_t affordable =
      static_cast<std::size_t>(maintenance_work_mem) * 1024 /
      (RunMerger::least_bytes(RecordOrder::of(index), runs_[0].items().size()) + 1);
  shared_->ranges.choose(index, runs_[0].items(), std::min(reports.size(), affordable));
  auto run = runs_[0].items().begin();
  for (Report& report : reports) {
    for (KeyRanges::Cuts& cuts : std::span(report.cuts).first(report.run_counts[0])) {
      cuts = shared_->ranges.cuts_of(index, *run++);
    }
  }
  announce(*shared_, shared_->members, static_cast<int>(reports.size()));
  narrow_to_range(reports, kLeader, runs_[0].items());
}

void BuildTeam::await_workers() {
  WaitForParallelWorkersToFinish(context_);
  for (Report& report : reports_in(context_).subspan(kLeader + 1)) {
    InstrAccumParallelQuery(&report.buffers, &report.wal);
  }
}

general::Position BuildTeam::end_of_own_range(const GeneralIndex& index) const {
  return divides() ? shared_->ranges.start_of(index, kLeader + 1) : kEndOf<GeneralIndex>;
}

std::span<const SortedRun> BuildTeam::leaves_of_workers() {
  if (!divides()) return {};
  await_workers();
  Vector<SortedRun> all;
  for (int member = 1; member < static_cast<int>(shared_->ranges.count()); ++member) {
    SortedRun leaves = reports_in(context_)[member].leaves;
    leaves.file = RunFile::open(&shared_->files.fs, member);
    files_.push(leaves.file);
    all.push(leaves);
  }
  return all.items();
}

void BuildTeam::disband() {
  spool_->close();
  for (const File file : files_.items()) FileClose(file);
  if (context_ != nullptr) end_parallel_mode();
}

void BuildTeam::end_parallel_mode() {
  if (IsMVCCSnapshot(snapshot_)) UnregisterSnapshot(snapshot_);
  DestroyParallelContext(std::exchange(context_, nullptr));
  ExitParallelMode();
}

LEARNED_BIN_EXPORT void learned_bin_build_worker(dsm_segment* segment, shm_toc* contents) {
  debug_query_string = find_shared<char>(contents, kQueryKey);
  pgstat_report_activity(STATE_RUNNING, debug_query_string);
  SharedBuild& shared = *find_shared<SharedBuild>(contents, kBuildKey);
  // The leader's locks, which the members of its group share.
  const LOCKMODE table_lock = shared.concurrent ? ShareUpdateExclusiveLock : ShareLock;
  const LOCKMODE index_lock = shared.concurrent ? RowExclusiveLock : AccessExclusiveLock;
  Relation table = table_open(shared.table, table_lock);
  Relation index = index_open(shared.index, index_lock);
  IndexInfo* info = BuildIndexInfo(index);
  info->ii_Concurrent = shared.concurrent;
  info->ii_Unique = shared.unique;
  SharedFileSetAttach(&shared.files, segment);

  InstrStartParallelQuery();
  const int member = ParallelWorkerNumber + 1;
  auto* const reports = find_shared<Report>(contents, kReportsKey);
  Report& report = reports[member];
  Spool spool(order_of(index), &shared.files.fs, member, shared.memory_bytes);
  report.live_rows = spool_share(table, index, info, contents, spool);
  report.broken_hot_chain = info->ii_BrokenHotChain;
  report_runs(spool, report);
  if (shared.divides) load_worker_range(table, index, *info, shared, reports, member, spool.file());
  spool.close();
  InstrEndParallelQuery(&report.buffers, &report.wal);
  index_close(index, index_lock);
  table_close(table, table_lock);
}

}  // namespace learned_bin
