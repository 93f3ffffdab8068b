#include "am/scan/stream.hpp"

#include "am/scan/cursor.hpp"
#include "am/scan/steering.hpp"
#include "am/server/planner.hpp"

namespace learned_bin {
namespace {

// Under a LIMIT most streams give a row or none.
constexpr std::size_t kFirstEntries = 3;
constexpr std::size_t kLeastLaterEntries = 24;
constexpr std::size_t kMostEntries = 384;
constexpr std::size_t kEntriesGrowth = 4;

// In Allowance's unit, besides its buffer: a search, or a leaf's entries, that gave nothing.
constexpr double kWorkOfEmptyBatch = 50;

// There may be thousands of streams, and most of a coordinate's bytes are unused. These take that
// of an entry.

template <class Coordinate>
std::span<std::byte> stored_place(const Coordinate& place, MemoryContext memory) {
  static_assert(std::is_trivially_copyable_v<Coordinate>);
  std::span<const std::byte> bytes = std::as_bytes(std::span(&place, 1));
  while (bytes.size() > 1 && bytes.back() == std::byte{0}) bytes = bytes.first(bytes.size() - 1);
  const std::span<std::byte> stored = allocate<std::byte>(bytes.size(), memory);
  std::ranges::copy(bytes, stored.begin());
  return stored;
}

std::span<std::byte> stored_place(const general::Position& place, MemoryContext memory) {
  assert(place.spot().nudge == 0);
  const std::span<std::byte> stored = allocate<std::byte>(place.fence_bytes(), memory);
  place.store(stored.data());
  return stored;
}

template <FixedWidthFamily Index>
auto place_in(const Index& /*index*/, std::span<const std::byte> stored) {
  typename Conditions<Index>::Coordinate place{};
  std::memcpy(&place, stored.data(), stored.size());
  return place;
}

general::Position place_in(const GeneralIndex& index, std::span<const std::byte> stored) {
  return general::Position::of_fence(index.schema(), stored);
}

}  // namespace

// Copies a cursor's entries to streams.
template <class Index>
class StreamReader {
 public:
  using Order = Conditions<Index>;
  using Coordinate = typename Order::Coordinate;

  StreamReader(Cursor<Index>& cursor, const StreamSource& source, Allowance* allowance)
      : cursor_(cursor),
        batch_(cursor.batch()),
        source_(source),
        allowance_(allowance),
        prefix_{source.leading_columns, true},
        forward_(cursor.goes_forward(source.direction)) {}

  Stream* find_next(MemoryContext memory) {
    Stretch<Coordinate> stretch;
    while (cursor_.rest(forward_).empty()) {
      batch_.restart();
      if (is_spent() || !cursor_.find_batch(forward_, stretch)) return nullptr;
      read_batch(stretch);
    }
    auto* stream = new (allocate<Stream>(1, memory).data()) Stream(source_, memory);
    stream->make_room(kFirstEntries);
    read(*stream, batch_.coordinate(forward_ ? cursor_.current() + 1 : cursor_.current() - 1));
    if (is_spent()) return nullptr;
    if (stream->may_have_more()) skip_alike(source_.scan, source_.direction, prefix_);
    return stream;
  }

  void read_on(Stream& stream) {
    const Coordinate place = place_in(cursor_.index(), stream.place_);
    pfree(std::exchange(stream.place_, {}).data());
    cursor_.jump_past({place, place});
    batch_.restart();
    read(stream, place);
  }

 private:
  // Fills the stream from the cursor's next entry on. `last` is the place of its latest entry, or
  // of that next one.
  void read(Stream& stream, Coordinate last) {
    const Coordinate end = end_of_alike(cursor_.index(), last, prefix_, forward_);
    Stretch<Coordinate> stretch;
    for (;;) {
      const bool ends_in_batch =
          forward_ ? end <= batch_.covered().last : end >= batch_.covered().first;
      const std::size_t earlier = stream.count_;
      while (!cursor_.rest(forward_).empty()) {
        const auto rest = cursor_.rest(forward_);
        const EntryOf<Index>& entry = forward_ ? rest.front() : rest.back();
        if (ends_in_batch && lies_beyond(entry, end)) return;
        if (is_full(stream)) return keep_place(stream, batch_.coordinate(cursor_.current()));
        copy(entry, stream);
        cursor_.pass(1, forward_);
      }
      if (ends_in_batch) return;
      if (stream.count_ > earlier) last = batch_.coordinate(cursor_.current());
      if (is_full(stream)) return keep_place(stream, last);
      if (!cursor_.find_batch(forward_, stretch) || starts_beyond(stretch, end)) return;
      if (is_spent() && (stream.count_ > 0 || starts_beyond(stretch, end_of_tie(last)))) {
        return keep_place(stream, last);
      }
      read_batch(stretch);
    }
  }

  void read_batch(Stretch<Coordinate>& stretch) {
    if (!cursor_.read_batch(stretch, forward_) && allowance_ != nullptr) {
      allowance_->grant(-kWorkOfEmptyBatch);
    }
  }

  bool is_spent() { return allowance_ != nullptr && !allowance_->lets_go_on(0); }

  [[nodiscard]] Coordinate end_of_tie(const Coordinate& place) const {
    const SharedPrefix compared{source_.leading_columns + source_.compared_columns, true};
    return end_of_alike(cursor_.index(), place, compared, forward_);
  }

  [[nodiscard]] bool starts_beyond(const Stretch<Coordinate>& stretch,
                                   const Coordinate& end) const {
    return forward_ ? stretch.first > end : stretch.last < end;
  }

  static bool is_full(const Stream& stream) { return stream.count_ == stream.rows_.size(); }

  [[nodiscard]] bool lies_beyond(const EntryOf<Index>& entry, const Coordinate& end) const {
    const PositionOf<Index>& last = Index::relative(Order::position_at(end));
    return forward_ ? lies_after(entry, last) : lies_before(entry, last);
  }

  void copy(const EntryOf<Index>& entry, Stream& stream) {
    static_assert(!kHasRows<Index> || Index::kRegionEnds.size() == 1);
    cursor_.index().decode(entry, 0, decoded_);
    stream.add(entry.tid, batch_.uncertain(), decoded_.datums.data(), decoded_.nulls.data());
  }

  static void keep_place(Stream& stream, const Coordinate& place) {
    stream.place_ = stored_place(place, stream.memory_);
  }

  Cursor<Index>& cursor_;
  Batch<Index>& batch_;
  const StreamSource& source_;
  Allowance* allowance_;
  SharedPrefix prefix_;
  bool forward_;
  IndexValues decoded_;
};

Stream* Stream::find_next(const StreamSource& source, MemoryContext memory, Allowance* allowance) {
  assert(can_steer(source.scan) && !source.scan->xs_want_itup && source.leading_columns > 0);
  return with_cursor(source.scan, [&](auto& cursor) {
    return StreamReader(cursor, source, allowance).find_next(memory);
  });
}

bool Stream::read_on(bool may_grow, Allowance* allowance) {
  assert(at_ == count_ && may_have_more());
  drop_entries();
  make_room(
      std::clamp(rows_.size() * (may_grow ? kEntriesGrowth : 1), kLeastLaterEntries, kMostEntries));
  with_cursor(source_->scan,
              [&](auto& cursor) { StreamReader(cursor, *source_, allowance).read_on(*this); });
  return count_ > 0;
}

void Stream::make_room(std::size_t entries) {
  if (entries == rows_.size()) return;
  if (!rows_.empty()) {
    pfree(rows_.data());
    pfree(values_);
  }
  rows_ = allocate<page::Entry>(entries, memory_);
  values_ = allocate<NullableDatum>(entries * source_->compared_columns, memory_).data();
}

void Stream::add(std::uint64_t tid, bool is_uncertain, const Datum* values, const bool* nulls) {
  NullableDatum* kept = values_ + count_ * source_->compared_columns;
  for (int at = 0; at < source_->compared_columns; ++at) {
    const int column = source_->leading_columns + at;
    kept[at] = lasting(at, {values[column], nulls[column]});
  }
  rows_[count_++] = ListedRow::store(tid, 0, is_uncertain);
}

NullableDatum* Stream::copy_values() const {
  const std::span<NullableDatum> copy = allocate<NullableDatum>(source_->compared_columns, memory_);
  for (int at = 0; at < source_->compared_columns; ++at) copy[at] = lasting(at, values()[at]);
  return copy.data();
}

void Stream::free_copy(NullableDatum* copy) const {
  free_values(copy, 1);
  pfree(copy);
}

NullableDatum Stream::lasting(int compared_column, NullableDatum value) const {
  const FormData_pg_attribute& type = *TupleDescAttr(RelationGetDescr(source_->scan->indexRelation),
                                                     source_->leading_columns + compared_column);
  if (type.attbyval || value.isnull) return value;
  MemoryContext caller = MemoryContextSwitchTo(memory_);
  value.value = datumCopy(value.value, false, type.attlen);
  MemoryContextSwitchTo(caller);
  return value;
}

void Stream::drop_entries() {
  free_values(values_, count_);
  count_ = at_ = 0;
}

void Stream::free_values(const NullableDatum* values, std::size_t entries) const {
  TupleDesc shape = RelationGetDescr(source_->scan->indexRelation);
  for (int at = 0; at < source_->compared_columns; ++at) {
    if (TupleDescAttr(shape, source_->leading_columns + at)->attbyval) continue;
    for (std::size_t entry = 0; entry < entries; ++entry) {
      const NullableDatum& kept = values[entry * source_->compared_columns + at];
      if (!kept.isnull) pfree(DatumGetPointer(kept.value));
    }
  }
}

}  // namespace learned_bin
