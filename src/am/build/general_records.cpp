// The RecordOrder of the general family.
#include "am/build/records.hpp"
#include "learned_dict/page/general/sort.hpp"

namespace learned_bin {
namespace {

constexpr auto kPollInterrupts = [] { CHECK_FOR_INTERRUPTS(); };

using GeneralSort = general::RecordSort<std::remove_const_t<decltype(kPollInterrupts)>>;

bool general_less(const RecordOrder& order, const std::byte* a, const std::byte* b) {
  return general::record_less<false>(*order.schema, general::Record(a), general::Record(b));
}

void sort_general(const RecordOrder& order, std::byte* records, std::size_t count,
                  std::byte* scratch) {
  GeneralSort sort(*order.schema, records, count, scratch, kPollInterrupts);
  sort.sort();
  std::byte* const sorted = scratch + count * order.scratch_bytes;
  std::copy(sorted, sort.write(sorted), records);
}

void merge_general(const RecordOrder& order, std::span<Records> parts, std::byte* out,
                   std::byte* scratch) {
  std::size_t count = 0;
  for (const Records part : parts) count += part.count;
  std::byte* gathered = scratch + count * order.scratch_bytes;
  GeneralSort sort(*order.schema, gathered, count, scratch, kPollInterrupts);
  for (const Records part : parts) {
    std::memcpy(gathered, part.first, part.bytes);
    sort.add_part(std::exchange(gathered, gathered + part.bytes), part.count);
  }
  sort.merge();
  sort.write(out);
}

}  // namespace

RecordOrder RecordOrder::of(const GeneralIndex& index) {
  return {
      0, GeneralSort::kScratchForEach, &index.schema(), general_less, sort_general, merge_general};
}

}  // namespace learned_bin
