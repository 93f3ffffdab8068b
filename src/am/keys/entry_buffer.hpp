// Memory for entries outside their pages, and for their rows.
#pragma once

#include "am/keys/families.hpp"

namespace learned_bin {

// For a number of entries that is known when it is reserved.
template <KeyFamily Index>
class EntryBuffer {
 public:
  using Entry = EntryOf<Index>;

  static std::size_t bytes_for_each(const Index& index) {
    return sizeof(Entry) + index.row_stride();
  }

  // Drops what it held.
  void reserve(const Index& index, std::size_t count, MemoryContext memory) {
    auto* larger = static_cast<Entry*>(
        MemoryContextAlloc(memory, count * bytes_for_each(index) + kFieldSlack));
    release();
    entries_ = larger;
    rows_ = reinterpret_cast<std::byte*>(entries_ + count);
  }
  void release() {
    if (entries_ != nullptr) pfree(entries_);
  }

  [[nodiscard]] Entry* entries() const { return entries_; }
  // For the entries from this one on. Those before it stay; the others are dropped.
  typename Index::Room room(const Index& index, std::size_t from = 0) {
    return index.room(entries_, rows_, from);
  }

 private:
  Entry* entries_ = nullptr;
  std::byte* rows_ = nullptr;  // behind the entries
};

// Its rows take as much as they need.
template <>
class EntryBuffer<GeneralIndex> {
 public:
  using Entry = general::Entry;

  // A guess.
  static std::size_t bytes_for_each(const GeneralIndex& index) {
    return sizeof(Entry) + 2 * sizeof(Value) * index.schema().fields().size();
  }

  void reserve(const GeneralIndex& /*index*/, std::size_t count, MemoryContext memory) {
    auto* larger = static_cast<Entry*>(MemoryContextAlloc(memory, count * sizeof(Entry)));
    release();
    entries_ = larger;
    rows_ = arena_in(memory);
  }
  void release() {
    if (entries_ != nullptr) pfree(entries_);
    rows_.release(pfree);
  }

  [[nodiscard]] Entry* entries() const { return entries_; }
  general::Room room(const GeneralIndex& /*index*/, std::size_t from = 0) {
    if (from == 0) rows_.clear();
    return {entries_ + from, &rows_};
  }
  [[nodiscard]] std::size_t row_bytes() const { return rows_.used(); }

 private:
  Entry* entries_ = nullptr;
  general::Arena rows_{nullptr, nullptr};
};

// For any leaf's entries and one more, as a static object.
template <KeyFamily Index>
class LeafBuffer : public EntryStore<Index> {};

template <>
class LeafBuffer<GeneralIndex> {
 public:
  general::Entry* entries() { return entries_.data(); }
  general::Room room(const GeneralIndex& /*index*/) {
    if (!rows_) rows_ = arena_in(TopMemoryContext);
    rows_->clear();
    return {entries_.data(), &*rows_};
  }

 private:
  std::array<general::Entry, kMaxLeafEntries + 1> entries_;
  std::optional<general::Arena> rows_;
};

}  // namespace learned_bin
