// A view inside leaves that only test builds have. Tests declare the SQL function themselves.
#ifdef LEARNED_DICT_FAULTS

#include "am/inspect/access.hpp"
#include "am/storage/route.hpp"

using namespace learned_bin;  // NOLINT(google-build-using-namespace)

// (index regclass, key int8) returns int4: how far the key's first entry lies below the root of
// its splay tree, or NULL if it is absent or in a BFE leaf.
LEARNED_BIN_SQL_FUNCTION(learned_bin_test_depth) {
  const Inspected opened = open_for_inspection(PG_GETARG_OID(0), Access::kRead);
  const std::uint64_t key = to_ordered(PG_GETARG_INT64(1));
  const NarrowIndex index(opened.index);
  const Buffer buffer = lock_leaf(index, page::make_position(key, 0), LeafLock::kShare);
  std::optional<std::size_t> depth;
  for (const page::Entry& entry : unpack_leaf(index, buffer)) {
    if (entry.key == key && kind_of(page_of(buffer)) == Kind::kSplayLeaf) {
      depth = index.splay_leaf(page_of(buffer)).depth(entry);
      break;
    }
  }
  UnlockReleaseBuffer(buffer);
  close_inspected(opened);
  if (!depth) PG_RETURN_NULL();
  PG_RETURN_INT32(static_cast<int32>(*depth));
}

#endif
