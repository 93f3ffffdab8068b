#include "am/build/key_ranges.hpp"

namespace learned_bin {
namespace {

using general::Record;

// Reads the record that starts so far into the run, and perhaps more. `out` has room for any.
Record read_record(const SortedRun& run, std::uint64_t start, std::byte* out) {
  run.read(start, {out, std::min<std::uint64_t>(Record::kMaxBytes, run.bytes - start)});
  return Record(out);
}

// In order. Each stands for about as many bytes of the runs.
std::span<const std::byte*> sample_of(const GeneralIndex& index, std::span<const SortedRun> runs) {
  constexpr std::size_t kMostSamples = 128;
  std::uint64_t total = 0;
  for (const SortedRun& run : runs) total += run.bytes;
  const std::uint64_t stride = total / kMostSamples + 1;
  std::byte* const records = allocate_bytes(kMostSamples * Record::kMaxBytes + kFieldSlack);
  std::size_t count = 0;
  std::size_t bytes = 0;
  std::uint64_t before = 0;
  for (const SortedRun& run : runs) {
    for (const std::uint64_t start : run.marks.starts()) {
      if (before + start < count * stride) continue;
      assert(count < kMostSamples);
      bytes += read_record(run, start, records + bytes).size();
      ++count;
    }
    before += run.bytes;
  }
  const RecordOrder order = RecordOrder::of(index);
  order.sort(order, records, count, allocate_bytes(order.scratch_for(count, bytes) + kFieldSlack));
  const std::span sample = allocate<const std::byte*>(count);
  const std::byte* next = records;
  for (const std::byte*& record : sample) record = std::exchange(next, next + Record(next).size());
  return sample;
}

// Bisects the run's marks, and then the records between two of those.
std::uint64_t bytes_before(const GeneralIndex& index, const SortedRun& run,
                           const general::Position& border) {
  RecordReader<GeneralIndex> reader(index);
  const auto is_before = [&](const std::byte* record) {
    return lies_before(reader.entry_in(record), border);
  };
  const std::span<const std::uint64_t> marks = run.marks.starts();
  std::array<std::byte, Record::kMaxBytes + kFieldSlack> marked;
  const std::size_t later = general::first_not({0, marks.size()}, [&](std::size_t mark) {
    return is_before(read_record(run, marks[mark], marked.data()).start());
  });
  if (later == 0) return 0;

  std::uint64_t bytes = marks[later - 1];
  const SortedRun between = run.part(bytes, later < marks.size() ? marks[later] : run.bytes);
  RunMerger blocks(RecordOrder::of(index), {&between, 1}, 0);
  for (Records block = blocks.next(); block.count > 0; block = blocks.next()) {
    const std::span starts = allocate<std::size_t>(block.count + 1);
    starts[0] = 0;
    for (std::size_t at = 0; at < block.count; ++at) {
      starts[at + 1] = starts[at] + Record(block.first + starts[at]).size();
    }
    const auto passes = [&](std::size_t at) { return is_before(block.first + starts[at]); };
    const std::size_t count =
        passes(block.count - 1) ? block.count : general::first_not({0, block.count - 1}, passes);
    bytes += starts[count];
    pfree(starts.data());
    if (count < block.count) break;
  }
  blocks.release();
  return bytes;
}

}  // namespace

void KeyRanges::choose(const GeneralIndex& index, std::span<const SortedRun> runs,
                       std::size_t wanted) {
  wanted = std::min(wanted, kMost);
  const std::span<const std::byte*> sample = sample_of(index, runs);
  RecordReader<GeneralIndex> reader(index);
  count_ = 1;
  for (std::size_t at = 1; at < sample.size() && count_ < wanted; ++at) {
    if (at * wanted < count_ * sample.size() ||
        general::equal_keys(reader.entry_in(sample[at - 1]), reader.entry_in(sample[at]))) {
      continue;
    }
    std::copy_n(sample[at], Record(sample[at]).size(), firsts_[count_++].begin());
  }
}

general::Position KeyRanges::start_of(const GeneralIndex& index, std::size_t range) const {
  assert(range <= count_);
  if (range == 0) return {};
  if (range == count_) return kEndOf<GeneralIndex>;
  RecordReader<GeneralIndex> reader(index);
  const general::Entry first = reader.entry_in(firsts_[range].data());
  return general::Position::of_row(index.schema(), first.spot(general::Side::kBefore), first.row);
}

KeyRanges::Cuts KeyRanges::cuts_of(const GeneralIndex& index, const SortedRun& run) const {
  Cuts cuts{};
  for (std::size_t range = 1; range < count_; ++range) {
    cuts[range] = std::max(cuts[range - 1], bytes_before(index, run, start_of(index, range)));
  }
  cuts[count_] = run.bytes;
  return cuts;
}

}  // namespace learned_bin
