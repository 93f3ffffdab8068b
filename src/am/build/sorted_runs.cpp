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

void RunFile::append(Run& run, std::span<const Entry> entries) {
  if (file_ < 0) {
    PrepareTempTablespaces();
    file_ = shared_ != nullptr ? FileSetCreate(shared_, file_name(participant_))
                               : OpenTemporaryFile(false);
  }
  if (run.count == 0) run = {0, nullptr, file_, end_};
  run.count += entries.size();
  for (std::span<const std::byte> rest = std::as_bytes(entries); !rest.empty();) {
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

void sort_entries(std::span<Entry> entries, Entry* scratch) {
  EntrySort([] { CHECK_FOR_INTERRUPTS(); })(entries, scratch);
}

// The memory holds a block for each run, then all of those gathered, then scratch for sorting them.
RunMerger::RunMerger(std::span<const Run> runs, std::size_t memory_bytes)
    : block_(std::clamp(memory_bytes / (3 * sizeof(Entry) * std::max<std::size_t>(runs.size(), 1)),
                        kMinBlock, kMaxBlock)),
      sources_(allocate<Source>(runs.size())),
      memory_(allocate<Entry>(3 * block_ * runs.size())) {
  for (std::size_t at = 0; at < runs.size(); ++at) {
    sources_[at] = {runs[at], memory_.data() + at * block_, {}};
  }
}

// Tops the buffer up once it is half empty, so that a round takes a fair share from every run.
void RunMerger::refill(Source& source) const {
  Run& run = source.unread;
  const std::size_t held = source.ready.size();
  if (run.count == 0 || held > block_ / 2) return;
  const std::size_t count = std::min<std::uint64_t>(run.count, block_ - held);
  run.count -= count;
  if (run.memory != nullptr) {
    source.ready = {run.memory - held, held + count};
    run.memory += count;
    return;
  }
  std::copy(source.ready.begin(), source.ready.end(), source.buffer);
  const auto bytes = static_cast<int>(count * sizeof(Entry));
  const auto got = FileRead(run.file, reinterpret_cast<char*>(source.buffer + held), bytes,
                            run.offset, WAIT_EVENT_BUFFILE_READ);
  if (got != bytes) {
    if (got >= 0) errno = EIO;
    ereport(ERROR, errcode_for_file_access(),
            errmsg("could not read temporary file \"%s\": %m", FilePathName(run.file)));
  }
  run.offset += bytes;
  source.ready = {source.buffer, held + count};
}

std::span<const Entry> RunMerger::next() {
  CHECK_FOR_INTERRUPTS();
  Entry bound = Entry::make(kMaxOrdered, kMaxTid);
  for (Source& source : sources_) {
    refill(source);
    if (source.unread.count > 0) bound = std::min(bound, source.ready.back());
  }
  const std::size_t third = memory_.size() / 3;
  Entry* const gathered = memory_.data() + third;
  Entry* end = gathered;
  std::span<const Entry> part;
  std::size_t parts = 0;
  for (Source& source : sources_) {
    const std::span<const Entry> taken(
        source.ready.begin(), std::upper_bound(source.ready.begin(), source.ready.end(), bound));
    if (taken.empty()) continue;
    source.ready = source.ready.subspan(taken.size());
    if (parts++ > 0) end = std::copy(part.begin(), part.end(), end);
    part = taken;
  }
  if (parts <= 1) return part;
  end = std::copy(part.begin(), part.end(), end);
  sort_entries({gathered, end}, gathered + third);
  return {gathered, end};
}

void RunMerger::release() {
  pfree(sources_.data());
  pfree(memory_.data());
}

}  // namespace learned_bin
