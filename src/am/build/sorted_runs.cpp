#include "am/build/sorted_runs.hpp"

#include <fcntl.h>

namespace learned_bin {
namespace {

constexpr std::size_t kMinBlock = 64;
constexpr std::size_t kMaxBlock = 4096;
constexpr std::size_t kMaxWriteBytes = std::size_t{1} << 20;

char* file_name(int participant) {
  return psprintf("runs%d", participant);
}

}  // namespace

File RunFile::open(FileSet* shared, int participant) {
  const File file = FileSetOpen(shared, file_name(participant), O_RDONLY);
  if (file <= 0) {
    ereport(ERROR, errcode_for_file_access(),
            errmsg("could not open the temporary file of a parallel worker: %m"));
  }
  return file;
}

void RunFile::append(SortedRun& run, Records records, std::size_t record_bytes) {
  if (file_ < 0) {
    PrepareTempTablespaces();
    file_ = shared_ != nullptr ? FileSetCreate(shared_, file_name(participant_))
                               : OpenTemporaryFile(false);
  }
  if (run.count == 0) run = {0, nullptr, file_, end_};
  run.count += records.count;
  for (std::span rest(records.first, records.count * record_bytes); !rest.empty();) {
    CHECK_FOR_INTERRUPTS();
    const auto size = static_cast<int>(std::min(rest.size(), kMaxWriteBytes));
    // Version 15 lacks the const.
    char* data = reinterpret_cast<char*>(const_cast<std::byte*>(rest.data()));
    const auto written = FileWrite(file_, data, size, end_, WAIT_EVENT_BUFFILE_WRITE);
    if (written <= 0) {
      ereport(ERROR, errcode_for_file_access(),
              errmsg("could not write to temporary file \"%s\": %m", FilePathName(file_)));
    }
    end_ += written;
    rest = rest.subspan(static_cast<std::size_t>(written));
  }
}

void RunFile::close() {
  if (file_ >= 0) FileClose(std::exchange(file_, -1));
}

// The memory holds scratch for sorting, all the blocks gathered, and then a block for each run.
RunMerger::RunMerger(const RecordOrder& order, std::span<const SortedRun> runs,
                     std::size_t memory_bytes)
    : order_(order),
      sources_(allocate<Source>(runs.size())),
      parts_(allocate<Records>(runs.size())) {
  const std::size_t for_each = (order.scratch_bytes + 2 * order.bytes) * runs.size();
  block_ = std::clamp(memory_bytes / std::max<std::size_t>(for_each, 1), kMinBlock, kMaxBlock);
  scratch_ = allocate_bytes(for_each * block_ + 2 * kFieldSlack);
  gathered_ = scratch_ + order.scratch_bytes * runs.size() * block_;
  blocks_ = gathered_ + order.bytes * runs.size() * block_ + kFieldSlack;
  for (std::size_t at = 0; at < runs.size(); ++at) {
    sources_[at] = {runs[at], blocks_ + at * block_ * order.bytes, {}};
  }
}

// Tops the buffer up once it is half empty, so that a round takes a fair share from every run.
void RunMerger::refill(Source& source) const {
  SortedRun& run = source.unread;
  const std::size_t held = source.ready.count;
  if (run.count == 0 || held > block_ / 2) return;
  const std::size_t count = std::min<std::uint64_t>(run.count, block_ - held);
  run.count -= count;
  if (run.memory != nullptr) {
    source.ready = {run.memory - held * order_.bytes, held + count};
    run.memory += count * order_.bytes;
    return;
  }
  std::copy(source.ready.first, nth(source.ready, held), source.buffer);
  const auto bytes = static_cast<int>(count * order_.bytes);
  const auto got = FileRead(run.file, reinterpret_cast<char*>(source.buffer + held * order_.bytes),
                            bytes, run.offset, WAIT_EVENT_BUFFILE_READ);
  if (got != bytes) {
    if (got >= 0) errno = EIO;
    ereport(ERROR, errcode_for_file_access(),
            errmsg("could not read temporary file \"%s\": %m", FilePathName(run.file)));
  }
  run.offset += bytes;
  source.ready = {source.buffer, held + count};
}

Records RunMerger::next() {
  CHECK_FOR_INTERRUPTS();
  const std::byte* bound = nullptr;
  for (Source& source : sources_) {
    refill(source);
    if (source.unread.count == 0) continue;
    const std::byte* last = nth(source.ready, source.ready.count - 1);
    if (bound == nullptr || order_.less(last, bound)) bound = last;
  }
  std::size_t total = 0;
  std::size_t parts = 0;
  for (Source& source : sources_) {
    Records& ready = source.ready;
    std::size_t count = 0;
    for (std::size_t step = std::bit_floor(ready.count); step > 0; step /= 2) {
      if (count + step <= ready.count &&
          (bound == nullptr || !order_.less(bound, nth(ready, count + step - 1)))) {
        count += step;
      }
    }
    if (count == 0) continue;
    parts_[parts++] = {ready.first, count};
    total += count;
    ready = {nth(ready, count), ready.count - count};
  }
  if (parts <= 1) return parts == 0 ? Records{} : parts_[0];
  order_.merge(order_.bytes, parts_.first(parts), gathered_, scratch_);
  return {gathered_, total};
}

void RunMerger::release() {
  pfree(sources_.data());
  pfree(parts_.data());
  pfree(scratch_);
}

}  // namespace learned_bin
