// Reading pages without trusting them.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

// `detail` is a sentence. It must not give away a key.
[[noreturn]] void report_damage(Relation index, BlockNumber block, const char* detail);

// Both check the page.
Buffer lock_meta(Relation index, int mode);
Meta read_meta(Relation index);

// Locks a block whose number came from the page `named_by`.
Buffer lock_block(Relation index, BlockNumber block, BlockNumber named_by, int mode);

// Too large for the stack, and too often needed to allocate. Whoever fills it must be done with it
// before calling anything else that uses it. `kWhich` is 1 for work on two leaves at once.
template <KeyFamily Index, int kWhich = 0>
EntryStore<Index>& scratch_entries() {
  static EntryStore<Index> entries;
  return entries;
}

// All the entries of a plausible leaf, in order, with room for one more.
template <KeyFamily Index>
std::span<EntryOf<Index>> unpack_leaf(const Index& index, Buffer buffer,
                                      EntryStore<Index>& out = scratch_entries<Index>()) {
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
  if (!page::pack_subset(index, page, fences, entries, page_of(source))) {
    report_damage(index, BufferGetBlockNumber(source),
                  "The leaf's entries do not fit its packing.");
  }
}

// collect() on a plausible leaf.
template <KeyFamily Index>
typename Index::Answer search_leaf(const Index& index, Buffer buffer,
                                   const typename Index::Request& request,
                                   typename Index::Room out) {
  assert(request.limit > 0);
  const typename Index::Answer answer = index.leaf(page_of(buffer)).collect(request, out);
  if (!answer.intact) {
    report_damage(index, BufferGetBlockNumber(buffer), "The leaf's entries are out of order.");
  }
  return answer;
}

// All of a plausible leaf's entries from `first` to `last`, in scratch_entries().
template <KeyFamily Index>
std::span<EntryOf<Index>> entries_between(const Index& index, Buffer buffer,
                                          const PositionOf<Index>& first,
                                          const PositionOf<Index>& last) {
  EntryStore<Index>& out = scratch_entries<Index>();
  const typename Index::Request request{Index::relative(first), Index::relative(last)};
  return {out.entries(), search_leaf(index, buffer, request, out.room(index)).count};
}

}  // namespace learned_bin
