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

  StreamReader(Cursor<Index>& cursor, const StreamSource& source)
      : cursor_(cursor),
        batch_(cursor.batch()),
        source_(source),
        prefix_{source.leading_columns, true},
        forward_(cursor.goes_forward(source.direction)) {}

  Stream* find_next(MemoryContext memory) {
    Stretch<Coordinate> stretch;
    while (cursor_.rest(forward_).empty()) {
      batch_.restart();
      if (!cursor_.find_batch(forward_, stretch)) return nullptr;
      cursor_.read_batch(stretch, forward_);
    }
    auto* stream = new (allocate<Stream>(1, memory).data()) Stream(source_, memory);
    stream->make_room(kFirstEntries);
    read(*stream, batch_.coordinate(forward_ ? cursor_.current() + 1 : cursor_.current() - 1));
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
  // Fills the stream from the cursor's next entry on. `within` has the stream's leading columns.
  void read(Stream& stream, const Coordinate& within) {
    const Coordinate end = end_of_alike(cursor_.index(), within, prefix_, forward_);
    Stretch<Coordinate> stretch;
    for (;;) {
      const bool ends_in_batch =
          forward_ ? end <= batch_.covered().last : end >= batch_.covered().first;
      while (!cursor_.rest(forward_).empty()) {
        const auto rest = cursor_.rest(forward_);
        const EntryOf<Index>& entry = forward_ ? rest.front() : rest.back();
        if (ends_in_batch && lies_beyond(entry, end)) return;
        if (is_full(stream)) return keep_place(stream);
        copy(entry, stream);
        cursor_.pass(1, forward_);
      }
      if (ends_in_batch) return;
      if (is_full(stream)) return keep_place(stream);
      if (!cursor_.find_batch(forward_, stretch) ||
          (forward_ ? stretch.first > end : stretch.last < end)) {
        return;
      }
      cursor_.read_batch(stretch, forward_);
    }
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

  void keep_place(Stream& stream) {
    stream.place_ = stored_place(batch_.coordinate(cursor_.current()), stream.memory_);
  }

  Cursor<Index>& cursor_;
  Batch<Index>& batch_;
  const StreamSource& source_;
  SharedPrefix prefix_;
  bool forward_;
  IndexValues decoded_;
};

Stream* Stream::find_next(const StreamSource& source, MemoryContext memory) {
  assert(can_steer(source.scan) && !source.scan->xs_want_itup && source.leading_columns > 0);
  return with_cursor(source.scan,
                     [&](auto& cursor) { return StreamReader(cursor, source).find_next(memory); });
}

bool Stream::read_on(bool may_grow) {
  assert(at_ == count_ && may_have_more());
  drop_entries();
  make_room(
      std::clamp(rows_.size() * (may_grow ? kEntriesGrowth : 1), kLeastLaterEntries, kMostEntries));
  with_cursor(source_->scan, [&](auto& cursor) { StreamReader(cursor, *source_).read_on(*this); });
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
  TupleDesc shape = RelationGetDescr(source_->scan->indexRelation);
  for (int at = 0; at < source_->compared_columns; ++at) {
    if (TupleDescAttr(shape, source_->leading_columns + at)->attbyval) continue;
    for (std::size_t entry = 0; entry < count_; ++entry) {
      const NullableDatum& kept = values_[entry * source_->compared_columns + at];
      if (!kept.isnull) pfree(DatumGetPointer(kept.value));
    }
  }
  count_ = at_ = 0;
}

}  // namespace learned_bin
