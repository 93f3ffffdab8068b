// What a build sorts: records that lie side by side, in the order of their family's entries.
#pragma once

#include "am/keys/families.hpp"
#include "learned_dict/page/general/record.hpp"

namespace learned_bin {

struct Records {
  const std::byte* first;
  std::size_t count;
  std::size_t bytes;
};

// Sorting and merging go through this a block at a time, so they need not be templates. Memory for
// records has kFieldSlack bytes more.
struct RecordOrder {
  std::size_t bytes;          // of each record, or 0 if they vary
  std::size_t scratch_bytes;  // that a sort needs for each record, besides a copy of any that vary
  const general::Schema* schema;
  bool (*less)(const RecordOrder& order, const std::byte* a, const std::byte* b);
  void (*sort)(const RecordOrder& order, std::byte* records, std::size_t count, std::byte* scratch);
  // Writes the records of several sorted parts, which it may empty, to `out` in order.
  void (*merge)(const RecordOrder& order, std::span<Records> parts, std::byte* out,
                std::byte* scratch);

  static RecordOrder of(const NarrowIndex& index);
  static RecordOrder of(const WideIndex& index);
  static RecordOrder of(const GeneralIndex& index);

  [[nodiscard]] bool varies() const { return bytes == 0; }
  [[nodiscard]] std::size_t scratch_for(std::size_t count, std::size_t their_bytes) const {
    return count * scratch_bytes + (varies() ? their_bytes : 0);
  }
};

// Writes a row's record where place(bytes) says. A row that is not alive is exempt from uniqueness.
template <FixedWidthFamily Index, class Place>
void write_record(const Index& index, const Datum* values, const bool* nulls, std::uint64_t tid,
                  bool alive, Place place) {
  index.write_record(values, nulls, tid, alive, place(index.record_bytes()));
}

template <class Place>
void write_record(const GeneralIndex& index, const Datum* values, const bool* nulls,
                  std::uint64_t tid, bool alive, Place place) {
  const RowValues row(index.schema(), values, nulls);
  const auto entry = general::Entry::make(index.schema(), row.get(), tid, page::kNoSlot, !alive);
  general::Record::write(entry, place(general::Record::bytes_for(entry)));
}

template <KeyFamily Index>
class RecordReader {
 public:
  explicit RecordReader(const Index& index) : index_(index) {}

  [[nodiscard]] std::size_t bytes_of(const std::byte* /*record*/) const {
    return index_.record_bytes();
  }
  [[nodiscard]] bool is_alive(const std::byte* record) const { return index_.is_alive(record); }
  // It points into the record, and lasts until the call after the next.
  static EntryOf<Index> entry_in(const std::byte* record) { return Index::entry_in(record); }

 private:
  const Index& index_;
};

template <>
class RecordReader<GeneralIndex> {
 public:
  explicit RecordReader(const GeneralIndex& index) : schema_(index.schema()) {}

  static std::size_t bytes_of(const std::byte* record) { return general::Record(record).size(); }
  static bool is_alive(const std::byte* record) { return !general::Record(record).is_dead(); }
  general::Entry entry_in(const std::byte* record) {
    return general::Record(record).entry(schema_, rows_[++reads_ % rows_.size()].data());
  }

 private:
  const general::Schema& schema_;
  std::size_t reads_ = 0;
  std::array<std::array<Value, general::kMaxFields>, 2> rows_;
};

}  // namespace learned_bin
