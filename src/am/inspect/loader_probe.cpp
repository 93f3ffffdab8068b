// A way to hand the loader bad input, which only test builds have. Tests declare the SQL function.
#ifdef LEARNED_DICT_FAULTS

#include "am/inspect/access.hpp"
#include "am/build/page_loader.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "catalog/storage.h"
}
#pragma GCC visibility pop

using namespace learned_bin;  // NOLINT(google-build-using-namespace)

// (index regclass, keys int8[], batch int4) returns void: overwrites the index with an entry for
// row (0,1) under each key, in the order given and so many at a time.
LEARNED_BIN_SQL_FUNCTION(learned_bin_test_load) {
  const Inspected opened = open_for_inspection(PG_GETARG_OID(0), Access::kWrite);
  LockRelation(opened.index, AccessExclusiveLock);
  RelationTruncate(opened.index, 0);
  Loader loader(opened.index, MAIN_FORKNUM);
  ArrayIterator keys = array_create_iterator(PG_GETARG_ARRAYTYPE_P(1), 0, nullptr);
  Vector<Entry> batch;
  Datum key = 0;
  bool is_null = false;
  while (array_iterate(keys, &key, &is_null)) {
    batch.push(Entry::make(to_ordered(DatumGetInt64(key)), make_tid(0, 1)));
    if (std::cmp_less(batch.items().size(), PG_GETARG_INT32(2))) continue;
    loader.add(batch.items());
    batch.release();
  }
  loader.add(batch.items());
  loader.end_region();
  loader.end_region();
  loader.finish();
  close_inspected(opened);
  PG_RETURN_VOID();
}

#endif
