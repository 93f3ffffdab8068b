#include "am/nodes/join/router.hpp"

#pragma GCC visibility push(default)
extern "C" {
#include "partitioning/partbounds.h"
#include "partitioning/partdesc.h"
#include "utils/partcache.h"
}
#pragma GCC visibility pop

namespace learned_bin {

// A partitioned table.
struct Router::Level {
  // The number of the only partition that can hold the row's partners, or -1 if there is none.
  [[nodiscard]] int partition_for(const Datum* row) const {
    std::array<Datum, PARTITION_MAX_KEYS> values;
    const int count = static_cast<int>(outer_columns.size());
    for (int at = 0; at < count; ++at) values[at] = row[outer_columns[at]];
    int found = -1;
    bool is_equal = false;
    if (key->strategy == PARTITION_STRATEGY_HASH) {
      std::array<bool, PARTITION_MAX_KEYS> nulls{};
      const std::uint64_t hash = compute_partition_hash_value(count, functions, key->partcollation,
                                                              values.data(), nulls.data());
      found = bounds->indexes[hash % bounds->nindexes];
    } else if (key->strategy == PARTITION_STRATEGY_LIST) {
      const int bound =
          partition_list_bsearch(functions, key->partcollation, bounds, values[0], &is_equal);
      if (bound >= 0 && is_equal) found = bounds->indexes[bound];
    } else {
      found =
          bounds->indexes[1 + partition_range_datum_bsearch(functions, key->partcollation, bounds,
                                                            count, values.data(), &is_equal)];
    }
    return found >= 0 ? found : bounds->default_index;
  }

  PartitionKey key;
  PartitionBoundInfo bounds;
  std::span<int> outer_columns;  // for each column of that key; or none, if a row may go anywhere
  FmgrInfo* functions;
  std::span<Part> parts;
  std::span<Part> wanted_parts;  // in the same places if rows are routed, and else close together
};

// Finds the plan's tables among the partitions, which may have changed since it was made.
class Router::Places {
 public:
  explicit Places(std::span<const Oid> tables) : tables_(allocate<Table>(tables.size())) {
    for (std::size_t at = 0; at < tables.size(); ++at) {
      tables_[at] = {tables[at], static_cast<int>(at), false};
    }
    std::ranges::sort(tables_, {}, &Table::id);
  }

  // -1 if it is not one of them.
  int claim(Oid id) {
    const auto found = std::ranges::lower_bound(tables_, id, {}, &Table::id);
    if (found == tables_.end() || found->id != id) return -1;
    found->is_claimed = true;
    return found->place;
  }

  [[nodiscard]] std::span<int> unclaimed() const {
    const std::span<int> places = allocate<int>(tables_.size());
    std::size_t count = 0;
    for (const Table& table : tables_) {
      if (!table.is_claimed) places[count++] = table.place;
    }
    std::ranges::sort(places.first(count));
    return places.first(count);
  }

 private:
  struct Table {
    Oid id;
    int place;
    bool is_claimed;
  };

  std::span<Table> tables_;
};

Router::Router(const JoinPlan& plan, std::span<const Oid> tables) {
  Places places(tables);
  if (!plan.partitionings.empty()) {
    directory_ = CreatePartitionDirectory(CurrentMemoryContext, false);
    scratch_ = make_context(CurrentMemoryContext, "learned_bin join's routes");
    top_ = make_level(plan, plan.partitionings[0], places);
  }
  unbounded_ = places.unclaimed();
  wanted_unbounded_ = allocate<int>(unbounded_.size());
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the partitioning.
Router::Level* Router::make_level(const JoinPlan& plan, const Partitioning& planned,
                                  Places& places) {
  check_stack_depth();
  // The directory keeps the table open, and so its key and bounds in place.
  Relation table = table_open(planned.table, AccessShareLock);
  const PartitionDescData& partitions = *PartitionDirectoryLookup(directory_, table);
  PartitionKey key = RelationGetPartitionKey(table);
  table_close(table, NoLock);
  if (partitions.nparts == 0) return nullptr;

  const std::size_t columns = planned.columns.size();
  assert(columns == 0 || columns == static_cast<std::size_t>(key->partnatts));
  Level* level = shallow_copy(
      Level{key, partitions.boundinfo, allocate<int>(columns), allocate<FmgrInfo>(columns).data(),
            allocate<Part>(partitions.nparts), allocate<Part>(partitions.nparts)});
  for (std::size_t at = 0; at < columns; ++at) {
    level->outer_columns[at] = plan.keys[planned.columns[at].key].outer_column;
    fmgr_info(planned.columns[at].function, &level->functions[at]);
  }
  for (int at = 0; at < partitions.nparts; ++at) {
    Part& part = level->parts[at] = {};
    if (partitions.is_leaf[at]) {
      part.table = places.claim(partitions.oids[at]);
    } else if (const auto lower =
                   std::ranges::find(plan.partitionings, partitions.oids[at], &Partitioning::table);
               lower != plan.partitionings.end()) {
      part.level = make_level(plan, *lower, places);
    }
  }
  return level;
}

void Router::keep_only(std::span<const bool> is_wanted) {
  int* end = std::copy_if(unbounded_.begin(), unbounded_.end(), wanted_unbounded_.data(),
                          [&](int table) { return is_wanted[table]; });
  wanted_unbounded_ = {wanted_unbounded_.data(), end};
  if (top_ != nullptr) keep_only(*top_, is_wanted);
}

// Returns whether anything is left.
// NOLINTNEXTLINE(misc-no-recursion): as deep as the partitioning.
bool Router::keep_only(Level& level, std::span<const bool> is_wanted) {
  Part* const first = level.wanted_parts.data();
  Part* end = first;
  bool has_any = false;
  for (const Part& part : level.parts) {
    const bool wanted = part.level != nullptr ? keep_only(*part.level, is_wanted)
                                              : part.table >= 0 && is_wanted[part.table];
    if (wanted || !level.outer_columns.empty()) *end++ = wanted ? part : Part{};
    has_any |= wanted;
  }
  level.wanted_parts = {first, end};
  return has_any;
}

std::span<const int> Router::tables_for(const Datum* row, std::span<int> room) const {
  if (top_ == nullptr) return wanted_unbounded_;
  int* end = std::copy(wanted_unbounded_.begin(), wanted_unbounded_.end(), room.data());
  MemoryContext caller = MemoryContextSwitchTo(scratch_);
  collect(*top_, row, end);
  MemoryContextSwitchTo(caller);
  MemoryContextReset(scratch_);
  assert(end <= room.data() + room.size());
  return {room.data(), end};
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the partitioning.
void Router::collect(const Level& level, const Datum* row, int*& found) {
  std::span<const Part> parts = level.wanted_parts;
  if (!level.outer_columns.empty()) {
    const int only = level.partition_for(row);
    if (only < 0) return;
    parts = parts.subspan(only, 1);
  }
  for (const Part& part : parts) {
    if (part.level != nullptr) collect(*part.level, row, found);
    if (part.table >= 0) *found++ = part.table;
  }
}

void Router::release() {
  if (directory_ != nullptr) DestroyPartitionDirectory(std::exchange(directory_, nullptr));
}

}  // namespace learned_bin
