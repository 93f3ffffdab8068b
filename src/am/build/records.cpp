#include "am/build/records.hpp"

#include "learned_dict/page/wide/sort.hpp"

namespace learned_bin {
namespace {

constexpr auto kPoll = [] { CHECK_FOR_INTERRUPTS(); };

using WideSort = wide::RowSort<std::remove_const_t<decltype(kPoll)>>;

bool narrow_less(const RecordOrder& /*order*/, const std::byte* a, const std::byte* b) {
  return view<page::Entry>(a) < view<page::Entry>(b);
}

bool wide_less(const RecordOrder& /*order*/, const std::byte* a, const std::byte* b) {
  return wide::Entry::make(a + 1, 0) < wide::Entry::make(b + 1, 0);
}

void sort_narrow(const RecordOrder& /*order*/, std::byte* records, std::size_t count,
                 std::byte* scratch) {
  page::EntrySort sort(kPoll);
  sort({&view<page::Entry>(records), count}, &view<page::Entry>(scratch));
}

void sort_wide(const RecordOrder& order, std::byte* records, std::size_t count,
               std::byte* scratch) {
  WideSort(records, order.bytes, kPoll)(count, scratch);
}

// Binning does in a pass what a heap does in a logarithm of mispredicted branches.
template <auto kSort>
void merge_by_sorting(const RecordOrder& order, std::span<Records> parts, std::byte* out,
                      std::byte* scratch) {
  std::size_t count = 0;
  for (const Records part : parts) {
    std::memcpy(out + std::exchange(count, count + part.count) * order.bytes, part.first,
                part.bytes);
  }
  kSort(order, out, count, scratch);
}

// A wide sort takes several passes, which a few comparisons beat.
void merge_wide(const RecordOrder& order, std::span<Records> parts, std::byte* out,
                std::byte* scratch) {
  if (parts.size() > 4) return merge_by_sorting<sort_wide>(order, parts, out, scratch);
  const std::size_t bytes = order.bytes;
  for (; !parts.empty(); out += bytes) {
    Records* least = parts.data();
    for (Records& part : parts.subspan(1))
      least = wide_less(order, part.first, least->first) ? &part : least;
    for (std::size_t at = 0; at < bytes; at += kFieldSlack) {
      std::memcpy(out + at, least->first + at, kFieldSlack);
    }
    least->first += bytes;
    if (--least->count > 0) continue;
    *least = parts.back();
    parts = parts.first(parts.size() - 1);
  }
}

}  // namespace

RecordOrder RecordOrder::of(const NarrowIndex& index) {
  return {index.record_bytes(), index.record_bytes(), nullptr,
          narrow_less,          sort_narrow,          merge_by_sorting<sort_narrow>};
}

RecordOrder RecordOrder::of(const WideIndex& index) {
  return {index.record_bytes(),
          WideSort::scratch_for_each(index.record_bytes()),
          nullptr,
          wide_less,
          sort_wide,
          merge_wide};
}

}  // namespace learned_bin
