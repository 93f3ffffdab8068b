#include "am/change/format_upgrade.hpp"

#include "am/server/fault.hpp"
#include "am/storage/pages.hpp"
#include "am/storage/wal.hpp"

namespace learned_bin {

void raise_format(Relation index) {
  if (read_meta(index).format_version < Meta::kFormatVersion) {
    const Buffer buffer = lock_meta(index, BUFFER_LOCK_EXCLUSIVE);
    PageChange change(index);
    view<Meta>(change.edit(buffer)).format_version = Meta::kFormatVersion;
    change.commit();
    UnlockReleaseBuffer(buffer);
    fault_point("format-raised");
  }
  // Its presence is all that counts. The server frees it whenever the index may have changed.
  index->rd_amcache = MemoryContextAlloc(index->rd_indexcxt, 1);
}

}  // namespace learned_bin
