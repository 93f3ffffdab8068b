#include "am/nodes/aggregate/groups.hpp"

#include "am/server/planner.hpp"

namespace learned_bin {
namespace {

// A value that is compressed, or stored elsewhere, just makes a group of its own.
std::span<const unsigned char> bytes_of_key(Datum value, int16 length) {
  return {reinterpret_cast<const unsigned char*>(DatumGetPointer(value)),
          length > 0 ? static_cast<std::size_t>(length) : datumGetSize(value, false, length)};
}

}  // namespace

GroupTable::GroupTable(std::span<const KeyType> keys, std::size_t states)
    : types_(keys),
      states_(states),
      memory_(make_context(CurrentMemoryContext, "learned_bin groups")),
      limit_(get_hash_memory_limit()) {}

void GroupTable::clear() {
  groups_ = {};
  places_ = {};
  MemoryContextReset(memory_);
}

std::uint64_t GroupTable::hash_of(std::span<const ChunkColumn> keys, std::size_t row) const {
  std::uint64_t hash = 0;
  for (std::size_t at = 0; at < keys.size(); ++at) {
    std::uint64_t word = keys[at].is_null(row) ? kMaxOrdered / 3 : keys[at].value(row);
    if (!types_[at].by_value && !keys[at].is_null(row)) {
      const auto bytes = bytes_of_key(word, types_[at].length);
      word = hash_bytes(bytes.data(), static_cast<int>(bytes.size()));
    }
    const Uint128 product = Uint128{hash ^ word} * 0x9e37'79b9'7f4a'7c15;
    hash = static_cast<std::uint64_t>(product ^ product >> 64) + 1;
  }
  return hash ^ hash >> 32;
}

bool GroupTable::has(const Group& group, std::span<const ChunkColumn> keys, std::size_t row) const {
  for (std::size_t at = 0; at < keys.size(); ++at) {
    const NullableDatum& own = group.keys[at];
    if (own.isnull != keys[at].is_null(row)) return false;
    if (own.isnull || own.value == keys[at].value(row)) continue;
    if (types_[at].by_value ||
        !std::ranges::equal(bytes_of_key(own.value, types_[at].length),
                            bytes_of_key(keys[at].value(row), types_[at].length))) {
      return false;
    }
  }
  return true;
}

GroupTable::Group* GroupTable::find(std::span<const ChunkColumn> keys, std::size_t row) {
  if (2 * all().size() >= places_.size()) grow();
  const std::uint64_t hash = hash_of(keys, row);
  for (std::size_t at = hash;; ++at) {
    Group*& place = places_[at & (places_.size() - 1)];
    if (place == nullptr) return place = add(keys, row, hash);
    if (place->hash == hash && has(*place, keys, row)) return place;
  }
}

GroupTable::Group* GroupTable::add(std::span<const ChunkColumn> keys, std::size_t row,
                                   std::uint64_t hash) {
  MemoryContext caller = MemoryContextSwitchTo(memory_);
  auto* group = static_cast<Group*>(palloc0(bytes_for_group(keys.size(), states_)));
  group->hash = hash;
  group->keys = reinterpret_cast<NullableDatum*>(group + 1);
  group->states = reinterpret_cast<PartialState*>(group->keys + keys.size());
  for (std::size_t at = 0; at < keys.size(); ++at) {
    group->keys[at].isnull = keys[at].is_null(row);
    if (keys[at].is_null(row)) continue;
    group->keys[at].value = datumCopy(keys[at].value(row), types_[at].by_value, types_[at].length);
  }
  groups_.push(group);
  MemoryContextSwitchTo(caller);
  return group;
}

void GroupTable::grow() {
  if (!places_.empty()) pfree(places_.data());
  places_ = allocate_zeroed<Group*>(std::max<std::size_t>(16, 2 * places_.size()), memory_);
  for (Group* group : all()) {
    std::size_t at = group->hash;
    while (places_[at & (places_.size() - 1)] != nullptr) ++at;
    places_[at & (places_.size() - 1)] = group;
  }
}

}  // namespace learned_bin
