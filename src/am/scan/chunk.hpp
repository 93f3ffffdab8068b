// Some rows in no order, held a column at a time.
#pragma once

#include "am/server/memory.hpp"
#include "am/server/page_access.hpp"

namespace learned_bin {

inline constexpr std::size_t kMaxChunkRows = kMaxPacked;
using RowNumber = std::uint16_t;

// Which of a chunk's rows are meant.
struct Selection {
  const RowNumber* list;  // or null for the first `size`
  std::size_t size;

  [[nodiscard]] std::size_t front() const { return list != nullptr ? list[0] : 0; }

  template <class Visit>
  [[gnu::always_inline]] void for_each(Visit visit) const {
    if (list == nullptr) {
      for (std::size_t row = 0, end = size; row < end; ++row) visit(row);
    } else {
      for (const std::size_t row : std::span(list, size)) visit(row);
    }
  }
};

struct ChunkColumn {
  const Datum* values;
  const bool* nulls;  // or null if there are none
  bool is_constant;   // if so, it holds only its first row

  [[nodiscard]] Datum value(std::size_t row) const { return values[is_constant ? 0 : row]; }
  [[nodiscard]] bool is_null(std::size_t row) const {
    return nulls != nullptr && nulls[is_constant ? 0 : row];
  }
};

// Only the selected rows of its columns may be read.
struct Chunk {
  std::span<const ChunkColumn> columns;
  Selection rows;
};

class ChunkTaker {
 public:
  // The chunk has rows, and lasts until this returns.
  virtual void take(const Chunk& chunk) = 0;

 protected:
  ~ChunkTaker() = default;
};

// Makes chunks of rows that come a few at a time.
class RowCollector {
 public:
  // Keeps the columns with these numbers, from 0. All three must outlive it.
  RowCollector(TupleDesc shape, std::span<const int> wanted, ChunkTaker& taker);

  void add(const Datum* values, const bool* nulls);

  // For values that are not passed by reference. Calls read(item, column, is_null) for each one.
  template <class Item, class Read>
  void add_all(std::span<const Item> items, Read read) {
    while (!items.empty()) {
      const std::size_t count = std::min(items.size(), kRows - size_);
      for (Store& store : stores_) {
        Datum* values = store.values + size_;
        bool* nulls = store.nulls + size_;
        const int column = store.column;
        for (const Item& item : items.first(count)) *values++ = read(item, column, *nulls++);
      }
      items = items.subspan(count);
      if ((size_ += count) == kRows) flush();
    }
  }
  [[nodiscard]] bool has_references() const { return copies_ != nullptr; }

  void flush();
  void discard();

 private:
  static constexpr std::size_t kRows = 512;

  struct Store {
    int column;
    int16 length;
    bool by_value;
    Datum* values;
    bool* nulls;
  };

  ChunkTaker& taker_;
  std::span<Store> stores_;
  std::span<ChunkColumn> columns_;
  MemoryContext copies_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace learned_bin
