// Reading pages without trusting them.
#pragma once

#include "am/keys/entry_buffer.hpp"

namespace learned_bin {

// `detail` is a sentence. It must not give away a key.
[[noreturn]] void report_damage(Relation index, BlockNumber block, const char* detail);

// For keys that are whole, but out of order. If a comparator orders them, that is the likelier
// cause.
[[noreturn]] void report_disorder(Relation index, BlockNumber block);

// Both check the page.
Buffer lock_meta(Relation index, int mode);
Meta read_meta(Relation index);

// Locks a block whose number came from the page `named_by`.
Buffer lock_block(Relation index, BlockNumber block, BlockNumber named_by, int mode);

// Too large for the stack, and too often needed to allocate. Whoever fills it must be done with it
// before calling anything else that uses it. `kWhich` is 1 for work on two leaves at once.
template <KeyFamily Index, int kWhich = 0>
LeafBuffer<Index>& scratch_entries() {
  static LeafBuffer<Index> entries;
  return entries;
}

// All the entries of a plausible leaf, in order, with room for one more.
template <KeyFamily Index>
std::span<EntryOf<Index>> unpack_leaf(const Index& index, Buffer buffer,
                                      LeafBuffer<Index>& out = scratch_entries<Index>()) {
  const auto entries = index.leaf(page_of(buffer)).unpack(out.room(index));
  if (!entries) {
    report_damage(index, BufferGetBlockNumber(buffer),
                  "The leaf's entries are out of order, miscounted or outside its fences.");
  }
  return *entries;
}

// Lays out `page` with some of the entries that unpack_leaf() gave for `source`.
template <KeyFamily Index>
void keep_entries(const Index& index, std::byte* page, const FencesOf<Index>& fences,
                  std::span<EntryOf<Index>> entries, Buffer source) {
  if (!index.pack_subset(page, fences, entries, page_of(source))) {
    report_damage(index, BufferGetBlockNumber(source),
                  "The leaf's entries do not fit its packing.");
  }
}

template <KeyFamily Index>
[[noreturn, gnu::noinline]] void report_failed_search(const Index& index, Buffer buffer) {
  if (uses_comparator(index)) {
    unpack_leaf(index, buffer);
    report_disorder(index, BufferGetBlockNumber(buffer));
  }
  report_damage(index, BufferGetBlockNumber(buffer), "The leaf's entries are out of order.");
}

// collect() on a plausible leaf.
template <KeyFamily Index>
typename Index::Answer search_leaf(const Index& index, Buffer buffer,
                                   const typename Index::Request& request,
                                   typename Index::Room out) {
  assert(request.limit > 0);
  typename Index::Answer answer = index.leaf(page_of(buffer)).collect(request, out);
  if (!answer.intact) report_failed_search(index, buffer);
  return answer;
}

// All of a plausible leaf's entries from `first` to `last`, in scratch_entries().
template <KeyFamily Index>
std::span<EntryOf<Index>> entries_between(const Index& index, Buffer buffer,
                                          const PositionOf<Index>& first,
                                          const PositionOf<Index>& last) {
  LeafBuffer<Index>& out = scratch_entries<Index>();
  const typename Index::Request request{Index::relative(first), Index::relative(last),
                                        Direction::kForward, kMaxLeafEntries};
  return {out.entries(), search_leaf(index, buffer, request, out.room(index)).count};
}

}  // namespace learned_bin
