#include "am/keys/key_list.hpp"

#include "am/server/memory.hpp"

namespace learned_bin {
namespace {

// Returns how many distinct ones it has put at the front.
template <class Key>
std::size_t sort_distinct(std::span<std::uint64_t> points, Key key) {
  const auto ascending = [&](std::uint64_t a, std::uint64_t b) {
    CHECK_FOR_INTERRUPTS();
    return key(a) < key(b);
  };
  if (!std::is_sorted(points.begin(), points.end(), ascending)) {
    std::sort(points.begin(), points.end(), ascending);
  }
  const auto same = [&](std::uint64_t a, std::uint64_t b) { return key(a) == key(b); };
  return static_cast<std::size_t>(std::unique(points.begin(), points.end(), same) - points.begin());
}

// The first of `all` that is not passed(), or going backward the last that is; null if none.
template <class T, class Passed>
const T* beside(std::span<T> all, bool forward, Passed passed) {
  const auto at = std::partition_point(all.begin(), all.end(), passed);
  if (at == (forward ? all.end() : all.begin())) return nullptr;
  return forward ? &*at : &at[-1];
}

template <class T>
std::span<T> shrink(std::span<T> all, std::size_t count) {
  return {static_cast<T*>(repalloc_huge(all.data(), count * sizeof(T))), count};
}

}  // namespace

// Gathers windows. Thousands may overlap, so they are joined before more room is taken.
class KeyList::WindowSet {
 public:
  void add(const KeyInterval& keys) {
    if (count_ == room_.size()) make_room();
    room_[count_++] = {static_cast<std::uint64_t>(keys.low), static_cast<std::uint64_t>(keys.high)};
  }

  std::span<Window> finish() {
    if (count_ == 0) return {};
    join();
    return shrink(room_, count_);
  }

 private:
  void make_room() {
    join();
    if (2 * count_ < room_.size()) return;
    const std::span<Window> larger = allocate<Window>(2 * count_ + 16);
    std::copy_n(room_.begin(), count_, larger.begin());
    if (!room_.empty()) pfree(room_.data());
    room_ = larger;
  }

  void join() {
    const std::span<Window> all = room_.first(std::exchange(count_, 0));
    std::sort(all.begin(), all.end(), [](Window a, Window b) { return a.low < b.low; });
    for (const Window next : all) {
      if (count_ > 0 && next.low <= all[count_ - 1].high) {
        all[count_ - 1].high = std::max(all[count_ - 1].high, next.high);
      } else {
        all[count_++] = next;
      }
    }
  }

  std::span<Window> room_;
  std::size_t count_ = 0;
};

KeyList::KeyList(const ScanKeyData& key, Oid column_type, const KeyInterval& within)
    : type_(column_type) {
  assert(key.sk_strategy == BTEqualStrategyNumber);
  ArrayType* array = DatumGetArrayTypeP(key.sk_argument);
  points_ = allocate<std::uint64_t>(ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)));
  std::size_t count = 0;
  WindowSet windows;
  for_each_element(array, [&](Datum element) {
    const KeyInterval at = keys_at(type_, element, constant_type(key, type_));
    if (overlap(at, within).empty()) return;
    if (at.uncertain) return windows.add(at);
    points_[count] = type_ == UUIDOID ? element : static_cast<std::uint64_t>(at.low);
    assert(keys_of(points_[count]).high == at.high);
    ++count;
  });
  settle(type_ == UUIDOID
             ? sort_distinct(points_.first(count), [](Datum uuid) { return uuid_key(uuid); })
             : sort_distinct(points_.first(count), [](std::uint64_t point) { return point; }),
         windows);
}

// Keeps so many points, less those that a window takes in.
void KeyList::settle(std::size_t points, WindowSet& windows) {
  windows_ = windows.finish();
  if (windows_.empty()) {
    points_ = points_.first(points);
    return;
  }
  const auto in_window = [&](std::uint64_t point) {
    return nearest_window(point, true).holds(point);
  };
  const auto all = points_.first(points);
  const auto end = std::remove_if(all.begin(), all.end(), in_window);
  points_ = shrink(all, static_cast<std::size_t>(end - all.begin()));
}

void KeyList::intersect(KeyList& other) {
  std::size_t count = 0;
  WindowSet windows;
  for (const std::uint64_t point : points_) {
    CHECK_FOR_INTERRUPTS();
    const KeyInterval mine = keys_of(point);
    const KeyInterval both = overlap(mine, other.nearest(mine.low, true));
    if (both.empty()) continue;
    if (both.uncertain) {
      windows.add(both);
    } else {
      points_[count++] = point;
    }
  }
  for (const Window window : windows_) {
    for (KeyInterval rest{window.low, window.high, true}; !rest.empty();) {
      CHECK_FOR_INTERRUPTS();
      const KeyInterval both = overlap(rest, other.nearest(rest.low, true));
      if (both.empty()) break;
      windows.add(both);
      rest.low = both.high + 1;
    }
  }
  if (!windows_.empty()) pfree(windows_.data());
  if (!other.windows_.empty()) pfree(other.windows_.data());
  pfree(other.points_.data());
  other = {};
  settle(count, windows);
}

KeyInterval KeyList::keys_of(std::uint64_t point) const {
  if (type_ == UUIDOID) return {uuid_key(point), uuid_key(point), false};
  return {point, to_ordered(equals_of(from_ordered(point), type_).last), false};
}

KeyInterval KeyList::nearest(ColumnKey key, bool forward) const {
  const KeyInterval point = nearest_point(key, forward);
  if (windows_.empty()) return point;
  const KeyInterval window = nearest_window(key, forward);
  if (point.empty() || window.empty()) return point.empty() ? window : point;
  return (point.low < window.low) == forward ? point : window;
}

KeyInterval KeyList::nearest_point(ColumnKey key, bool forward) const {
  const std::uint64_t* found = nullptr;
  if (type_ == UUIDOID) {
    found = beside(points_, forward, [&](Datum uuid) {
      return forward ? uuid_key(uuid) < key : uuid_key(uuid) <= key;
    });
  } else {
    assert(key <= kMaxOrdered);
    // Beyond its type's range a float has no equals.
    const std::int64_t ordinal = from_ordered(static_cast<std::uint64_t>(key));
    const Ordinals equals = equals_of(ordinal, type_);
    const std::uint64_t least = to_ordered(ordinal <= equals.last ? equals.first : ordinal);
    found = beside(points_, forward,
                   [&](std::uint64_t point) { return forward ? point < least : point <= least; });
  }
  return found != nullptr ? keys_of(*found) : kNoKeys;
}

KeyInterval KeyList::nearest_window(ColumnKey key, bool forward) const {
  const Window* found = beside(windows_, forward, [&](Window window) {
    return forward ? window.high < key : window.low <= key;
  });
  return found != nullptr ? KeyInterval{found->low, found->high, true} : kNoKeys;
}

}  // namespace learned_bin
