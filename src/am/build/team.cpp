#include "am/build/team.hpp"
#include "am/server/versions.hpp"

namespace learned_bin {

// The leader makes every choice. A worker's own IndexInfo is no guide, since the catalog's
// predicate comes simplified and the leader's may not.
struct SharedBuild {
  Oid table;
  Oid index;
  bool concurrent;
  bool direct;
  std::size_t memory_bytes;  // for each process
  BlockQueue blocks;
  SharedFileSet files;
};

namespace {

enum SharedKey : std::uint8_t { kBuildKey = 1, kTableScanKey, kReportsKey, kQueryKey };

constexpr int kLeader = -1;

// What a worker leaves for the leader.
struct Report {
  double live_rows;
  bool broken_hot_chain;
  std::array<std::size_t, kRegions> run_counts;
  std::array<std::array<SortedRun, Sorter::kMaxRuns>, kRegions> runs;
  BufferUsage buffers;
  WalUsage wal;
};

template <class T>
T* find_shared(shm_toc* contents, SharedKey key) {
  return static_cast<T*>(shm_toc_lookup(contents, key, false));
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
  spool_.emplace(order_of(index), nullptr, kLeader, memory_bytes_);
}

void BuildTeam::launch(int workers) {
  EnterParallelMode();
  context_ = CreateParallelContext("$libdir/learned_dict", "learned_bin_build_worker", workers);
  snapshot_ = info_->ii_Concurrent ? RegisterSnapshot(GetTransactionSnapshot()) : SnapshotAny;
  const char* query = debug_query_string != nullptr ? debug_query_string : "";
  const std::array<std::pair<SharedKey, Size>, 4> parts{
      {{kBuildKey, sizeof(SharedBuild)},
       {kTableScanKey, table_parallelscan_estimate(table_, snapshot_)},
       {kReportsKey, mul_size(sizeof(Report), static_cast<Size>(workers))},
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
  shared_->direct = direct_;
  shared_->memory_bytes = memory_bytes_ / static_cast<std::size_t>(workers + 1);
  shared_->blocks.init(table_);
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

void BuildTeam::sort() {
  for (std::size_t region = 0; region < kRegions; ++region) {
    for (const SortedRun& run : spool_->sorter(region).finish(false)) runs_[region].push(run);
  }
  if (shared_ == nullptr) return;
  WaitForParallelWorkersToFinish(context_);
  for (int worker = 0; worker < context_->nworkers_launched; ++worker) collect_from(worker);
}

void BuildTeam::collect_from(int worker) {
  Report& report = find_shared<Report>(context_->toc, kReportsKey)[worker];
  live_rows_ += report.live_rows;
  info_->ii_BrokenHotChain |= report.broken_hot_chain;
  InstrAccumParallelQuery(&report.buffers, &report.wal);
  if (report.run_counts == decltype(report.run_counts){}) return;
  const File file = RunFile::open(&shared_->files.fs, worker);
  worker_files_.push(file);
  for (std::size_t region = 0; region < kRegions; ++region) {
    for (const SortedRun& run : std::span(report.runs[region]).first(report.run_counts[region])) {
      runs_[region].push({run.count, run.bytes, nullptr, file, run.offset});
    }
  }
}

void BuildTeam::disband() {
  spool_->close();
  for (const File file : worker_files_.items()) FileClose(file);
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
  SharedFileSetAttach(&shared.files, segment);

  InstrStartParallelQuery();
  Report& report = find_shared<Report>(contents, kReportsKey)[ParallelWorkerNumber];
  Spool spool(order_of(index), &shared.files.fs, ParallelWorkerNumber, shared.memory_bytes);
  report.live_rows = spool_share(table, index, info, contents, spool);
  report.broken_hot_chain = info->ii_BrokenHotChain;
  for (std::size_t region = 0; region < kRegions; ++region) {
    const std::span<const SortedRun> runs = spool.sorter(region).finish(true);
    report.run_counts[region] = runs.size();
    std::copy(runs.begin(), runs.end(), report.runs[region].begin());
  }
  spool.close();
  InstrEndParallelQuery(&report.buffers, &report.wal);
  index_close(index, index_lock);
  table_close(table, table_lock);
}

}  // namespace learned_bin
