#include "am/keys/general/index.hpp"

namespace learned_bin {

static_assert(std::tuple_size_v<decltype(IndexValues::bytes)> >= DatumBuffer::kRowBytes);

GeneralIndex::Row::Row(const GeneralIndex& index, const Datum* values, const bool* nulls,
                       const ItemPointerData& tid)
    : values_(index.schema(), values, nulls),
      entry_(Entry::make(index.schema(), values_.get(), encode_tid(tid))),
      has_null_key_(std::ranges::count(std::span(nulls, index.schema().key_fields()), true) > 0) {
  if (entry_.is_bulky()) {
    position_ = entry_.position();
  } else {
    position_.borrow(index.schema(), entry_.spot(), entry_.row);
  }
}

bool GeneralIndex::has_null_key(const Entry& entry, std::size_t /*region*/) const {
  return entry.open([](const general::Key& key) {
    return std::ranges::any_of(std::span(key.values, key.count), &Value::is_null);
  });
}

bool GeneralIndex::Leaf::is_right_for(const Position& position) const {
  return general::Leaf::is_right_for(position);
}

bool GeneralIndex::Leaf::covers(const Position& position) const {
  return general::Leaf::covers(position);
}

GeneralIndex::Fences GeneralIndex::Leaf::fences() const {
  return general::Leaf::fences();
}

GeneralIndex::Answer GeneralIndex::Leaf::collect(const Request& request, Room room) const {
  return general::Leaf::collect(request, room);
}

std::optional<std::span<general::Entry>> GeneralIndex::Leaf::unpack(Room room) const {
  return general::Leaf::unpack(room);
}

general::Arrival GeneralIndex::prepare(const std::byte* page, const Entry& entry) const {
  return General::prepare(page, entry);
}

Added GeneralIndex::add(std::byte* page, const Entry& entry) const {
  return General::add(page, entry);
}

}  // namespace learned_bin
