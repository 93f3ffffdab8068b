#include "am/build/records.hpp"

#include "learned_dict/page/keys/wide_sort.hpp"

namespace learned_bin {
namespace {

constexpr auto kPoll = [] { CHECK_FOR_INTERRUPTS(); };

}  // namespace

RecordOrder RecordOrder::of(const NarrowIndex& /*index*/) {
  using page::Entry;
  return {sizeof(Entry), sizeof(Entry),
          [](const std::byte* a, const std::byte* b) { return view<Entry>(a) < view<Entry>(b); },
          [](std::size_t, std::byte* records, std::size_t count, std::byte* scratch) {
            page::EntrySort sort(kPoll);
            sort({&view<Entry>(records), count}, &view<Entry>(scratch));
          }};
}

RecordOrder RecordOrder::of(const WideIndex& index) {
  using Sort = wide::RowSort<std::remove_const_t<decltype(kPoll)>>;
  return {index.record_bytes(), Sort::scratch_for_each(index.record_bytes()),
          [](const std::byte* a, const std::byte* b) {
            return wide::Entry::make(a + 1, 0) < wide::Entry::make(b + 1, 0);
          },
          [](std::size_t bytes, std::byte* records, std::size_t count, std::byte* scratch) {
            Sort(records, bytes, kPoll)(count, scratch);
          }};
}

}  // namespace learned_bin
