// The groups that the node has met, with their aggregates' states. Rows share a group only if their
// keys have the same bytes; the server's last step merges those that are merely equal.
#pragma once

#include "am/nodes/aggregate/functions.hpp"
#include "am/scan/chunk.hpp"

namespace learned_bin {

class GroupTable {
 public:
  struct KeyType {
    int16 length;
    bool by_value;
  };

  struct Group {
    std::uint64_t hash;
    NullableDatum* keys;
    PartialState* states;
    // For the caller: the last chunk that had rows of it, and its number among that one's groups.
    std::uint64_t chunk;
    RowNumber number;
  };

  // `keys` must outlive it.
  GroupTable(std::span<const KeyType> keys, std::size_t states);

  // Adds the group if it is new.
  Group* find(std::span<const ChunkColumn> keys, std::size_t row);
  [[nodiscard]] bool has(const Group& group, std::span<const ChunkColumn> keys,
                         std::size_t row) const;

  // In the order in which they were met.
  [[nodiscard]] std::span<Group* const> all() const { return groups_.items(); }
  // Where the states are to keep what they point to.
  [[nodiscard]] MemoryContext memory() const { return memory_; }
  [[nodiscard]] bool is_full() const { return memory_->mem_allocated > limit_; }
  void clear();

  static std::size_t bytes_for_group(std::size_t keys, std::size_t states) {
    return sizeof(Group) + keys * sizeof(NullableDatum) + states * sizeof(PartialState);
  }

 private:
  [[nodiscard]] std::uint64_t hash_of(std::span<const ChunkColumn> keys, std::size_t row) const;
  Group* add(std::span<const ChunkColumn> keys, std::size_t row, std::uint64_t hash);
  void grow();

  std::span<const KeyType> types_;
  std::size_t states_;
  MemoryContext memory_;
  std::size_t limit_;
  Vector<Group*> groups_;
  std::span<Group*> places_;  // a power of two, and at most half are taken
};

}  // namespace learned_bin
