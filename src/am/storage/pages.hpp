// Reading pages without trusting them.
#pragma once

#include "am/server/postgres.hpp"

namespace learned_bin {

// `detail` is a sentence. It must not give away a key.
[[noreturn]] void report_damage(Relation index, BlockNumber block, const char* detail);

// Checks the metapage, which the caller has locked.
const Meta& checked_meta(Relation index, Buffer buffer);

Buffer lock_meta(Relation index, int mode);
Meta read_meta(Relation index);

// Locks a block whose number came from the page `named_by`.
Buffer lock_block(Relation index, BlockNumber block, BlockNumber named_by, int mode);

// All the entries of a plausible leaf, in order.
std::span<Entry> unpack_leaf(Relation index, Buffer buffer, LeafEntries& out);

// Lays out `page` with some of the entries that unpack_leaf() gave for `source`.
void keep_entries(Relation index, std::byte* page, Fences fences, std::span<Entry> entries,
                  Buffer source);

// Leaf::collect() on a plausible leaf.
inline Answer search_leaf(Relation index, Buffer buffer, const Request& request, Entry* out) {
  const Answer answer = Leaf(page_of(buffer)).collect(request, out);
  if (!answer.intact) {
    report_damage(index, BufferGetBlockNumber(buffer), "The leaf's entries are out of order.");
  }
  return answer;
}

// Too large for the stack, and too often needed to allocate. Whoever fills it must be done with it
// before calling anything else that uses it.
LeafEntries& scratch_entries();

}  // namespace learned_bin
