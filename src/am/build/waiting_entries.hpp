// Entries in order that wait to be cut into leaves. A leaf is cut only with more than a leaf's
// worth in sight, so the last entry always stays.
#pragma once

#include "am/build/records.hpp"
#include "am/keys/entry_buffer.hpp"
#include "am/server/memory.hpp"

namespace learned_bin {

template <KeyFamily Index>
class WaitingEntries {
 public:
  using Entry = EntryOf<Index>;

  explicit WaitingEntries(const Index& index)
      : index_(index),
        entries_(allocate<Entry>((index.row_stride() > 64 ? 2 : 6) * kMaxPacked)),
        rows_(allocate_bytes(entries_.size() * (kHasRows<Index> ? index.record_bytes() : 0) +
                             kFieldSlack)) {}

  [[nodiscard]] bool is_full() const { return count_ == entries_.size(); }
  // They last until the next is added.
  std::span<const Entry> take_all() { return entries_.first(std::exchange(count_, 0)); }

  // These two need it not to be full.
  void add(const Entry& entry) {
    index_.copy(entry, index_.room(entries_.data(), rows_, count_++));
  }

  // Takes some from the front, and calls check() with each entry that has one before it, and that.
  template <class Check>
  void add_some(Records& records, Check check) {
    const std::size_t bytes = index_.record_bytes();
    const std::size_t count = std::min(records.count, entries_.size() - count_);
    const std::byte* record = records.first;
    if constexpr (kHasRows<Index>) {
      record = rows_ + count_ * bytes;
      std::memcpy(rows_ + count_ * bytes, records.first, count * bytes);
    }
    Entry* const entries = entries_.data();
    const std::size_t first = std::exchange(count_, count_ + count);
    for (std::size_t at = first; at < first + count; ++at, record += bytes) {
      const Entry entry = Index::entry_in(record);
      entries[at] = entry;
      if (at > 0) check(entry, entries[at - 1]);
    }
    records = {records.first + count * bytes, records.count - count, records.bytes - count * bytes};
  }

  // cut_leaf() returns how many of the entries that it is given it has taken: 0 if all would fit.
  template <class CutLeaf>
  void make_room(CutLeaf cut_leaf) {
    std::span<const Entry> ahead = take_all();
    while (ahead.size() > kMaxPacked) ahead = ahead.subspan(cut_leaf(ahead));
    // Copies take less room than records, so add_some() cannot overwrite them.
    for (const Entry& entry : ahead) add(entry);
  }

 private:
  const Index& index_;
  std::span<Entry> entries_;
  std::byte* rows_;
  std::size_t count_ = 0;
};

// It is full sooner if the rows are long.
template <>
class WaitingEntries<GeneralIndex> {
 public:
  using Entry = general::Entry;

  explicit WaitingEntries(const GeneralIndex& index) : index_(index), reader_(index) {
    for (auto& buffer : buffers_) buffer.reserve(index, kRoom, CurrentMemoryContext);
  }

  [[nodiscard]] bool is_full() const {
    return count_ == kRoom || buffers_[0].row_bytes() > most_bytes_;
  }
  std::span<const Entry> take_all() { return {buffers_[0].entries(), std::exchange(count_, 0)}; }

  void add(const Entry& entry) {
    const general::Room room = buffers_[0].room(index_, count_);
    *room.entries = copy_entry(entry, *room.rows, count_ > 0 ? room.entries - 1 : nullptr);
    ++count_;
  }

  template <class Check>
  void add_some(Records& records, Check check) {
    do {
      const std::size_t bytes = reader_.bytes_of(records.first);
      add(reader_.entry_in(records.first));
      if (count_ > 1) check(buffers_[0].entries()[count_ - 1], buffers_[0].entries()[count_ - 2]);
      records = {records.first + bytes, records.count - 1, records.bytes - bytes};
    } while (records.count > 0 && !is_full());
  }

  template <class CutLeaf>
  void make_room(CutLeaf cut_leaf) {
    const bool by_bytes = count_ < kRoom;
    std::span<const Entry> ahead = take_all();
    for (std::size_t taken = 1; taken > 0 && (by_bytes || ahead.size() > kMaxPacked);) {
      ahead = ahead.subspan(taken = cut_leaf(ahead));
    }
    std::swap(buffers_[0], buffers_[1]);
    for (const Entry& entry : ahead) add(entry);
    most_bytes_ = std::max(kMostBytes, 2 * buffers_[0].row_bytes());
  }

 private:
  static constexpr std::size_t kRoom = 4 * kMaxPacked;
  static constexpr std::size_t kMostBytes = 768 << 10;

  const GeneralIndex& index_;
  RecordReader<GeneralIndex> reader_;
  std::array<EntryBuffer<GeneralIndex>, 2> buffers_;  // the second takes those that stay
  std::size_t count_ = 0;
  std::size_t most_bytes_ = kMostBytes;
};

}  // namespace learned_bin
