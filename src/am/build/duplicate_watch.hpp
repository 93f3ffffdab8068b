// A build's check of uniqueness.
#pragma once

#include "am/build/records.hpp"
#include "am/keys/entry_buffer.hpp"

namespace learned_bin {

// Watches one region's sorted entries for two live rows with one key.
template <KeyFamily Index>
class DuplicateWatch {
 public:
  DuplicateWatch(Relation table, const Index& index, std::size_t region)
      : table_(table), index_(index), reader_(index), region_(region) {
    last_live_.reserve(index, 1, CurrentMemoryContext);
  }

  void check(Records records) {
    std::optional<EntryOf<Index>> last;
    if (has_last_) last = *last_live_.entries();
    has_last_ = false;
    const std::byte* const end = records.first + records.bytes;
    for (const std::byte* record = records.first; record < end;
         record += reader_.bytes_of(record)) {
      if (!reader_.is_alive(record)) continue;
      const EntryOf<Index> entry = reader_.entry_in(record);
      if (last && index_.equal_keys(*last, entry) &&
          (index_->rd_index->indnullsnotdistinct || !index_.has_null_key(entry, region_))) {
        report(entry);
      }
      last = entry;
      has_last_ = true;
    }
    // A copy must not be copied onto itself.
    if (has_last_) index_.copy(*last, last_live_.room(index_));
    has_last_ = last.has_value();
  }

 private:
  void report(EntryOf<Index> entry) const {
    const char* key = describe_key(index_, entry, region_);
    ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
            errmsg("could not create unique index \"%s\"", RelationGetRelationName(index_)),
            key != nullptr ? errdetail("Key %s is duplicated.", key)
                           : errdetail("Duplicate keys exist."),
            errtableconstraint(table_, RelationGetRelationName(index_)));
  }

  Relation table_;
  const Index& index_;
  RecordReader<Index> reader_;
  std::size_t region_;
  bool has_last_ = false;
  EntryBuffer<Index> last_live_;
};

}  // namespace learned_bin
