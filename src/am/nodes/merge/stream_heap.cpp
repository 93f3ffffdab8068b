#include "am/nodes/merge/stream_heap.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "lib/binaryheap.h"
}
#pragma GCC visibility pop

namespace learned_bin {
namespace {

Stream* stream_in(Datum member) {
  return reinterpret_cast<Stream*>(DatumGetPointer(member));
}

}  // namespace

StreamHeap::StreamHeap(const StreamOrder& order)
    : memory_(make_context(CurrentMemoryContext, "LearnedBinMerge streams")),
      columns_(allocate_zeroed<SortSupportData>(list_length(order.operators))) {
  for (int at = 0; at < list_length(order.operators); ++at) {
    SortSupportData& column = columns_[at];
    column.ssup_cxt = CurrentMemoryContext;
    column.ssup_collation = list_nth_oid(order.collations, at);
    column.ssup_nulls_first = list_nth_int(order.nulls_first, at) != 0;
    PrepareSortSupportFromOrderingOp(list_nth_oid(order.operators, at), &column);
  }
}

void StreamHeap::clear() {
  MemoryContextReset(memory_);
  found_ = {};
  heap_ = nullptr;
  kept_ = nullptr;
  has_lost_stream_ = false;
}

bool StreamHeap::add_next(const StreamSource& source, Allowance* allowance) {
  assert(heap_ == nullptr);
  Stream* stream = Stream::find_next(source, memory_, allowance);
  if (stream == nullptr) return false;
  MemoryContext caller = MemoryContextSwitchTo(memory_);
  found_.push(stream);
  MemoryContextSwitchTo(caller);
  return true;
}

bool StreamHeap::is_too_large() const {
  return MemoryContextMemAllocated(memory_, false) > get_hash_memory_limit();
}

void StreamHeap::build() {
  MemoryContext caller = MemoryContextSwitchTo(memory_);
  heap_ = binaryheap_allocate(static_cast<int>(found_.items().size()) + 1, compare_streams, this);
  MemoryContextSwitchTo(caller);
  for (Stream* stream : found_.items()) binaryheap_add_unordered(heap_, PointerGetDatum(stream));
  binaryheap_build(heap_);
  found_.release();
}

const Stream* StreamHeap::first() const {
  return heap_ == nullptr || binaryheap_empty(heap_) ? nullptr : stream_in(binaryheap_first(heap_));
}

void StreamHeap::step(Allowance* allowance) {
  Stream* stream = stream_in(binaryheap_first(heap_));
  const bool reads_on = stream->is_at_last_in_hand() && stream->may_have_more();
  if (reads_on && allowance != nullptr) keep_first();
  if (stream->step() || (reads_on && stream->read_on(!is_too_large(), allowance))) {
    binaryheap_replace_first(heap_, PointerGetDatum(stream));
  } else {
    has_lost_stream_ |= stream->may_have_more();
    binaryheap_remove_first(heap_);
  }
}

void StreamHeap::keep_first() {
  if (kept_ != nullptr) first()->free_copy(kept_);
  kept_ = first()->copy_values();
}

bool StreamHeap::ties_with_kept() const {
  return first() != nullptr && compare(first()->values(), kept_) == 0;
}

// The heap has its greatest on top. Entries that tie go in the order of the table, as far as each
// stream has them so.
int StreamHeap::compare_streams(Datum one, Datum other, void* heap) {
  const Stream& a = *stream_in(one);
  const Stream& b = *stream_in(other);
  const int order = static_cast<StreamHeap*>(heap)->compare(b.values(), a.values());
  if (order != 0) return order;
  if (&a.source() != &b.source()) return &a.source() < &b.source() ? 1 : -1;
  const bool is_earlier = ListedRow(a.row()).tid() < ListedRow(b.row()).tid();
  return is_earlier != ScanDirectionIsBackward(a.source().direction) ? 1 : -1;
}

int StreamHeap::compare(const NullableDatum* one, const NullableDatum* other) const {
  for (std::size_t at = 0; at < columns_.size(); ++at) {
    const int order = ApplySortComparator(one[at].value, one[at].isnull, other[at].value,
                                          other[at].isnull, &columns_[at]);
    if (order != 0) return order;
  }
  return 0;
}

}  // namespace learned_bin
