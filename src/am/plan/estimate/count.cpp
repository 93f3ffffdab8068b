#include "am/plan/estimate/count.hpp"

#include <cmath>

#include "am/storage/route.hpp"

namespace learned_bin {
namespace {

using page::Answer;
using page::Entry;
using page::key_of;
using page::kNullRegion;
using page::Leaf;
using page::make_position;
using page::Position;
using page::Request;
using page::StoredPosition;

// Estimates a sum of many terms from a few. It looks closer wherever neighbours differ, and so
// finds the edge of a run of dead entries in a logarithmic number of steps.
template <class Term>
class Sampler {
 public:
  struct Sample {
    std::size_t at;
    Term term;
  };

  explicit Sampler(std::size_t count) : count_(count) {}

  // Takes `ends` terms at each end, and one in each of `strata` parts between them. The seed keeps
  // a regular pattern of deletes from lining up with the choice.
  template <class Measure>
  void sample(std::size_t ends, std::size_t strata, std::uint64_t seed, Measure measure) {
    const auto take = [&](std::size_t place, std::size_t at) {
      std::move_backward(samples_.data() + place, samples_.data() + taken_,
                         samples_.data() + taken_ + 1);
      samples_[place] = {at, measure(at)};
      ++taken_;
    };
    const std::size_t front = std::min(ends, count_);
    const std::size_t between = count_ - std::min(2 * ends, count_);
    for (std::size_t at = 0; at < front; ++at) take(taken_, at);
    for (std::size_t stratum = 0; stratum < strata; ++stratum) {
      const std::size_t first = between * stratum / strata;
      const std::size_t width = between * (stratum + 1) / strata - first;
      const std::uint32_t chance = murmurhash32(static_cast<std::uint32_t>(seed + stratum));
      if (width > 0) take(taken_, front + first + chance % width);
    }
    for (std::size_t at = front + between; at < count_; ++at) take(taken_, at);
    while (taken_ < std::min(count_, samples_.size())) {
      std::size_t worst = 1;
      for (std::size_t place = 2; place < taken_; ++place) {
        if (doubt_before(place) > doubt_before(worst)) worst = place;
      }
      if (doubt_before(worst) <= sum() / 4) break;
      take(worst, (samples_[worst - 1].at + samples_[worst].at) / 2);
    }
  }

  [[nodiscard]] std::span<const Sample> samples() const { return {samples_.data(), taken_}; }

  // Of the terms that were passed over just before a sample.
  [[nodiscard]] double sum_before(std::size_t place) const {
    return place == 0 ? 0 : passed_before(place) * (value(place - 1) + value(place)) / 2;
  }

  [[nodiscard]] double sum() const {
    double total = 0;
    for (std::size_t place = 0; place < taken_; ++place) total += sum_before(place) + value(place);
    return total;
  }

 private:
  static constexpr std::size_t kMaxSamples = 24;

  [[nodiscard]] double value(std::size_t place) const {
    return static_cast<double>(samples_[place].term);
  }
  [[nodiscard]] double passed_before(std::size_t place) const {
    return static_cast<double>(samples_[place].at - samples_[place - 1].at - 1);
  }
  [[nodiscard]] double doubt_before(std::size_t place) const {
    return passed_before(place) * std::abs(value(place) - value(place - 1));
  }

  std::size_t count_;
  std::size_t taken_ = 0;
  std::array<Sample, kMaxSamples> samples_;
};

struct Shape {
  std::uint64_t changes;
  std::uint32_t leaves;
};

Shape shape_of(Relation index) {
  const Buffer buffer = lock_meta(index, BUFFER_LOCK_SHARE);
  const auto& meta = view<Meta>(page_of(buffer));
  const Shape shape{meta.changes, meta.leaves};
  UnlockReleaseBuffer(buffer);
  return shape;
}

// The leaves that a range meets, as the directory lists them.
class LeafList {
 public:
  LeafList(Relation index, KeyRange keys, std::uint64_t changes)
      : index_(index), first_(make_position(keys.min, 0)), last_(make_position(keys.max, kMaxTid)) {
    if (keys.empty()) return;
    // A change adds or removes one leaf at most, so a copy that has missed few is good enough.
    const std::uint64_t oldest = walk(0);
    if (oldest + size_ / 8 < changes) walk(changes);
  }

  [[nodiscard]] Position first() const { return first_; }
  [[nodiscard]] Position last() const { return last_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  // A position that is in the range and in that leaf.
  [[nodiscard]] Position position_in(std::size_t leaf) const {
    if (leaf + 1 == size_) return last_;
    const Part* part = parts_.items().data();
    for (; leaf >= part->leaves; ++part) leaf -= part->leaves;
    const Route<NarrowIndex> route = guess_route(index_, part->first.get());
    const std::size_t child = std::min(route.child + leaf, route.lowest().count() - 1);
    return std::clamp(route.lowest().fence(child), first_, last_);
  }

 private:
  // Of one node.
  struct Part {
    StoredPosition first;
    std::size_t leaves;
  };

  // Reads again the nodes that are older than `changes`. Returns the age of the oldest.
  std::uint64_t walk(std::uint64_t changes) {
    parts_.release();
    size_ = 0;
    std::uint64_t oldest = std::numeric_limits<std::uint64_t>::max();
    for (Position position = first_; position <= last_;) {
      CHECK_FOR_INTERRUPTS();
      Route<NarrowIndex> route = guess_route(index_, position);
      if (route.lowest().changes() < changes) route = fresh_route(index_, position);
      const CachedNode<NarrowIndex>& node = route.lowest();
      const std::size_t end = node.covers(last_) ? node.find(last_) + 1 : node.count();
      Part part{{}, end - route.child};
      part.first.set(position);
      parts_.push(part);
      size_ += part.leaves;
      oldest = std::min(oldest, node.changes());
      position = node.fence(node.count());
    }
    return oldest;
  }

  NarrowIndex index_;
  Position first_;
  Position last_;
  Vector<Part> parts_;
  std::size_t size_ = 0;
};

// Tells whether an entry's row is there now.
class RowProbe {
 public:
  explicit RowProbe(Oid table)
      : table_(table_open(table, NoLock)),
        fetch_(table_index_fetch_begin(table_)),
        slot_(table_slot_create(table_, nullptr)) {}

  bool finds(const Entry& entry) {
    if (VM_ALL_VISIBLE(table_, block_of(entry.tid), &map_)) return true;
    ItemPointerData tid = decode_tid(entry.tid);
    bool call_again = false;
    // Under the query's snapshot, this would take predicate locks on rows that it may never read.
    return table_index_fetch_tuple(fetch_, &tid, SnapshotSelf, slot_, &call_again, nullptr);
  }

  void close() {
    if (BufferIsValid(map_)) ReleaseBuffer(map_);
    ExecDropSingleTupleTableSlot(slot_);
    table_index_fetch_end(fetch_);
    table_close(table_, NoLock);
  }

 private:
  Relation table_;
  IndexFetchTableData* fetch_;
  TupleTableSlot* slot_;
  Buffer map_ = InvalidBuffer;
};

struct LeafRows {
  double rows;
  KeyRange keys;

  explicit operator double() const { return rows; }
};

constexpr std::size_t kLeafStrata = 4;
constexpr std::size_t kEntryStrata = 6;

LeafRows count_by_unpacking(const Leaf& leaf, const Request& request, RowProbe& probe) {
  Entry* entries = scratch_entries<NarrowIndex>().entries();
  const Answer answer = leaf.collect(request, entries);
  if (!answer.intact) return {};  // for the scan to report
  Entry* end = entries + answer.count;
  if (leaf.dead() > 0) end = std::remove_if(entries, end, [](Entry entry) { return entry.dead; });
  if (end == entries) return {};
  Sampler<bool> sampler(static_cast<std::size_t>(end - entries));
  sampler.sample(1, kEntryStrata, entries[0].key,
                 [&](auto at) { return probe.finds(entries[at]); });
  return {sampler.sum(), {entries[0].key, end[-1].key}};
}

// For all of a leaf that has no marks. Entries are taken to lie evenly between its first and last.
LeafRows count_by_header(const Leaf& leaf, RowProbe& probe) {
  const auto nearest = [&](Position from, Direction direction) -> std::optional<Entry> {
    Entry* entries = scratch_entries<NarrowIndex>().entries();
    const Answer answer = leaf.collect({from, kNullRegion - 1, direction, 1}, entries);
    if (!answer.intact || answer.count == 0) return std::nullopt;
    return entries[direction == Direction::kForward ? 0 : answer.count - 1];
  };
  const std::optional<Entry> first = nearest(0, Direction::kForward);
  const std::optional<Entry> last = nearest(0, Direction::kBackward);
  if (!first || !last || *last < *first) return {};
  const std::size_t size = leaf.size();
  Sampler<bool> sampler(size);
  sampler.sample(1, 1, first->key, [&](std::size_t at) {
    if (at == 0 || at + 1 == size) return probe.finds(at == 0 ? *first : *last);
    const Position from = first->position() + (last->position() - first->position()) / size * at;
    return probe.finds(nearest(from, Direction::kForward).value_or(*last));
  });
  return {sampler.sum(), {first->key, last->key}};
}

LeafRows count_in_leaf(Relation index, const LeafList& leaves, std::size_t at, RowProbe& probe) {
  // A copy, so that no lock is held while the table is read.
  alignas(MAXIMUM_ALIGNOF) std::array<std::byte, kPageBytes> page;
  const Buffer buffer = lock_leaf(NarrowIndex(index), leaves.position_in(at), LeafLock::kShare);
  std::memcpy(page.data(), page_of(buffer), kPageBytes);
  UnlockReleaseBuffer(buffer);

  const Leaf leaf(page.data());
  if (leaf.dead() >= leaf.size()) return {};
  const auto [low, high] = leaf.fences();
  const bool one_of_many = leaves.size() > 3 && low >= leaves.first() && high - 1 <= leaves.last();
  if (one_of_many && leaf.dead() + leaf.gone() == 0) return count_by_header(leaf, probe);
  return count_by_unpacking(leaf, {leaves.first(), leaves.last()}, probe);
}

}  // namespace

// The planner holds locks on the index and its table.
OuterShares leaves_outside(const IndexOptInfo& index, KeyRange keys) {
  Relation opened = index_open(index.indexoid, NoLock);
  const Shape shape = shape_of(opened);
  const auto share = [&](KeyRange end) {
    return static_cast<double>(LeafList(opened, end, shape.changes).size()) / shape.leaves;
  };
  const OuterShares shares{share(keys_below(keys)), share(keys_above(keys))};
  index_close(opened, NoLock);
  return shares;
}

double count_rows(const IndexOptInfo& index, KeyRange keys, Vector<Step>& steps) {
  if (keys.empty()) return 0;
  Relation opened = index_open(index.indexoid, NoLock);
  RowProbe probe(opened->rd_index->indrelid);
  const LeafList leaves(opened, keys, shape_of(opened).changes);
  Sampler<LeafRows> sampler(leaves.size());
  // The outermost leaves are counted in part, and say nothing of their neighbours.
  sampler.sample(2, kLeafStrata, keys.min,
                 [&](std::size_t at) { return count_in_leaf(opened, leaves, at, probe); });
  for (std::size_t place = 0; place < sampler.samples().size(); ++place) {
    const auto& [at, leaf] = sampler.samples()[place];
    const double before = sampler.sum_before(place);
    if (leaf.rows > 0) {
      steps.push({leaf.keys.min, before});
      steps.push({leaf.keys.max, leaf.rows});
    } else if (before > 0) {
      steps.push({key_of(leaves.position_in(at)), before});
    }
  }
  probe.close();
  index_close(opened, NoLock);
  return sampler.sum();
}

}  // namespace learned_bin
