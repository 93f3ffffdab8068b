// A way to hand the loader bad input, which only test builds have. Tests declare the SQL function.
#ifdef LEARNED_DICT_FAULTS

#include "am/build/page_loader.hpp"
#include "am/inspect/access.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/storage.h"
}
#pragma GCC visibility pop

using namespace learned_bin;  // NOLINT(google-build-using-namespace)

// (index regclass, keys int8[]) returns void: overwrites the index with an entry for
// row (0,1) under each key, in the order given.
LEARNED_BIN_SQL_FUNCTION(learned_bin_test_load) {
  const Inspected opened = open_for_inspection(PG_GETARG_OID(0), Access::kWrite);
  LockRelation(opened.index, AccessExclusiveLock);
  RelationTruncate(opened.index, 0);
  const NarrowIndex index(opened.index);
  PageLoader<NarrowIndex> loader(index, MAIN_FORKNUM);
  ArrayIterator keys = array_create_iterator(PG_GETARG_ARRAYTYPE_P(1), 0, nullptr);
  Datum key = 0;
  bool is_null = false;
  while (array_iterate(keys, &key, &is_null)) {
    const auto record = page::Entry::make(to_ordered(DatumGetInt64(key)), make_tid(0, 1));
    loader.cutter().add({reinterpret_cast<const std::byte*>(&record), 1, sizeof record});
  }
  for (const auto& end : NarrowIndex::kRegionEnds) loader.cutter().cut_at(end);
  loader.finish();
  close_inspected(opened);
  PG_RETURN_VOID();
}

#endif
