#include "am/build/sorted_runs.hpp"

#include <fcntl.h>

namespace learned_bin {
namespace {

// In records. Those that vary are taken to be of the least size, and half a block holds any.
constexpr std::size_t kMinBlock = 64;
constexpr std::size_t kMaxBlock = 4096;
constexpr std::size_t kMinVaryingBlock =
    2 * general::Record::kMaxBytes / general::Record::kLeastBytes + 2;
constexpr std::size_t kMaxVaryingBlock = 4 * kMaxBlock;
constexpr std::size_t kMaxWriteBytes = std::size_t{1} << 20;

std::size_t record_bytes(const RecordOrder& order) {
  return order.varies() ? general::Record::kLeastBytes : order.bytes;
}

std::size_t least_block(const RecordOrder& order) {
  return order.varies() ? kMinVaryingBlock : kMinBlock;
}

// What a merge needs for each record of a run's block.
std::size_t merging_bytes(const RecordOrder& order) {
  const std::size_t record = record_bytes(order);
  return order.scratch_for(1, record) + 2 * record + (order.varies() ? sizeof(std::uint32_t) : 0);
}

char* file_name(int participant) {
  return psprintf("runs%d", participant);
}

}  // namespace

void RunMarks::note(std::uint64_t bytes_before, Records records) {
  for (std::size_t at = 0; at < records.bytes; at += general::Record(records.first + at).size()) {
    if (bytes_before + at < count_ * stride_) continue;
    if (count_ == starts_.size()) {
      count_ /= 2;
      stride_ *= 2;
      for (std::size_t kept = 0; kept < count_; ++kept) starts_[kept] = starts_[2 * kept];
    }
    starts_[count_++] = bytes_before + at;
  }
}

void SortedRun::read(std::uint64_t from, std::span<std::byte> out) const {
  assert(memory == nullptr && from + out.size() <= bytes);
  const auto size = static_cast<int>(out.size());
  const auto got = FileRead(file, reinterpret_cast<char*>(out.data()), size,
                            offset + static_cast<off_t>(from), WAIT_EVENT_BUFFILE_READ);
  if (got == size) return;
  if (got >= 0) errno = EIO;
  ereport(ERROR, errcode_for_file_access(),
          errmsg("could not read temporary file \"%s\": %m", FilePathName(file)));
}

File RunFile::open(FileSet* shared, int participant) {
  const File file = FileSetOpen(shared, file_name(participant), O_RDONLY);
  if (file <= 0) {
    ereport(ERROR, errcode_for_file_access(),
            errmsg("could not open the temporary file of a parallel build: %m"));
  }
  return file;
}

void RunFile::append(SortedRun& run, Records records) {
  if (file_ < 0) {
    PrepareTempTablespaces();
    file_ = shared_ != nullptr ? FileSetCreate(shared_, file_name(participant_))
                               : OpenTemporaryFile(false);
  }
  if (run.bytes == 0) {
    run.file = file_;
    run.offset = end_;
  }
  run.count += records.count;
  run.bytes += records.bytes;
  for (std::span rest(records.first, records.bytes); !rest.empty();) {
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

std::size_t RunMerger::least_bytes(const RecordOrder& order, std::size_t runs) {
  return merging_bytes(order) * least_block(order) * runs;
}

// The memory holds scratch for sorting, all the blocks gathered, and then a block for each run.
RunMerger::RunMerger(const RecordOrder& order, std::span<const SortedRun> runs,
                     std::size_t memory_bytes)
    : order_(order),
      sources_(allocate<Source>(runs.size())),
      parts_(allocate<Records>(runs.size())) {
  const std::size_t record = record_bytes(order);
  const std::size_t scratch = order.scratch_for(1, record);
  const std::size_t for_each = merging_bytes(order) * runs.size();
  const std::size_t count =
      std::clamp(memory_bytes / std::max<std::size_t>(for_each, 1), least_block(order),
                 order.varies() ? kMaxVaryingBlock : kMaxBlock);
  block_ = count * record;
  scratch_ = allocate_bytes((scratch + 2 * record) * runs.size() * count + 2 * kFieldSlack);
  gathered_ = scratch_ + scratch * runs.size() * count;
  std::byte* const blocks = gathered_ + runs.size() * block_ + kFieldSlack;
  for (std::size_t at = 0; at < runs.size(); ++at) {
    std::uint32_t* const starts =
        order.varies() ? allocate<std::uint32_t>(count + 1).data() : nullptr;
    sources_[at] = {runs[at], blocks + at * block_, {}, 0, starts, starts};
  }
}

// Tops the buffer up once it is half empty, so that a round takes a fair share from every run.
void RunMerger::refill(Source& source) const {
  SortedRun& run = source.unread;
  const std::size_t held = source.held;
  if (run.bytes == 0 || held > block_ / 2) return;
  const std::size_t bytes = std::min<std::uint64_t>(run.bytes, block_ - held);
  source.held += bytes;
  if (run.memory != nullptr) {
    source.ready.first = run.memory - held;
    run.memory += bytes;
    run.bytes -= bytes;
    return find_records(source);
  }
  std::copy(source.ready.first, source.ready.first + held, source.buffer);
  run.read(0, {source.buffer + held, bytes});
  run.bytes -= bytes;
  run.offset += static_cast<off_t>(bytes);
  source.ready.first = source.buffer;
  find_records(source);
}

void RunMerger::find_records(Source& source) const {
  Records& ready = source.ready;
  if (!order_.varies()) {
    ready = {ready.first, source.held / order_.bytes, source.held};
    return;
  }
  ready.count = ready.bytes = 0;
  while (ready.bytes + general::Record::kLeastBytes <= source.held) {
    const std::size_t bytes = general::Record(ready.first + ready.bytes).size();
    if (ready.bytes + bytes > source.held) break;
    source.starts[ready.count++] =
        static_cast<std::uint32_t>(std::exchange(ready.bytes, ready.bytes + bytes));
  }
  source.starts[ready.count] = static_cast<std::uint32_t>(ready.bytes);
  source.of_ready = source.starts;
}

Records RunMerger::next() {
  CHECK_FOR_INTERRUPTS();
  const Source* bounding = nullptr;
  const std::byte* bound = nullptr;
  for (Source& source : sources_) {
    refill(source);
    if (source.unread.bytes == 0) continue;
    const std::byte* last = nth(source, source.ready.count - 1);
    if (bound != nullptr && !order_.less(order_, last, bound)) continue;
    bound = last;
    bounding = &source;
  }
  Records total{gathered_, 0, 0};
  std::size_t parts = 0;
  for (Source& source : sources_) {
    Records& ready = source.ready;
    // Whatever a comparator says, the run that sets the bound gives all that it has.
    std::size_t count = bound == nullptr || &source == bounding ? ready.count : 0;
    for (std::size_t step = std::bit_floor(ready.count - count); step > 0; step /= 2) {
      if (count + step <= ready.count &&
          !order_.less(order_, bound, nth(source, count + step - 1))) {
        count += step;
      }
    }
    if (count == 0) continue;
    const std::size_t bytes = bytes_before(source, count);
    parts_[parts++] = {ready.first, count, bytes};
    total = {gathered_, total.count + count, total.bytes + bytes};
    ready = {ready.first + bytes, ready.count - count, ready.bytes - bytes};
    source.held -= bytes;
    if (order_.varies()) source.of_ready += count;
  }
  if (parts <= 1) return parts == 0 ? Records{} : parts_[0];
  order_.merge(order_, parts_.first(parts), gathered_, scratch_);
  return total;
}

void RunMerger::release() {
  for (const Source& source : sources_) {
    if (source.starts != nullptr) pfree(source.starts);
  }
  pfree(sources_.data());
  pfree(parts_.data());
  pfree(scratch_);
}

}  // namespace learned_bin
