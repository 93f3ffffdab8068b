// An index of one column that fits 64 bits: from a Datum to a key, and back.
#pragma once

#include "am/keys/key_type.hpp"
#include "am/keys/open_index.hpp"

namespace learned_bin {

class NarrowIndex : public OpenIndex, public page::Narrow {
 public:
  static constexpr std::uint32_t kFeatures = 0;

  // A table's row as the index takes it.
  class Row {
   public:
    Row(const NarrowIndex& index, const Datum* values, const bool* nulls,
        const ItemPointerData& tid)
        : position_(index.position_of(values[0], nulls[0], encode_tid(tid))), type_(index.type_) {}

    [[nodiscard]] Position position() const { return position_; }
    [[nodiscard]] Entry entry() const {
      return Entry::make(page::key_of(position_), page::tid_of(position_));
    }
    [[nodiscard]] bool has_null_key() const { return position_ >= page::kNullRegion; }

    // The first and the last position of an equal key.
    [[nodiscard]] Position first_equal() const { return equal(&Ordinals::first, 0); }
    [[nodiscard]] Position last_equal() const { return equal(&Ordinals::last, kMaxTid); }

   private:
    [[nodiscard]] Position equal(std::int64_t Ordinals::*end, std::uint64_t tid) const {
      if (has_null_key()) return page::kNullRegion | tid;
      const Ordinals equals = equals_of(from_ordered(page::key_of(position_)), type_);
      return page::make_position(to_ordered(equals.*end), tid);
    }

    Position position_;
    Oid type_;
  };

  explicit NarrowIndex(Relation relation) : OpenIndex(relation), type_(relation->rd_opcintype[0]) {}

  [[nodiscard]] Oid type() const { return type_; }

  // These three take entries of one region, and its number.
  [[nodiscard]] bool equal_keys(const Entry& a, const Entry& b) const {
    return a.key == b.key || (is_float_type(type_) && usual_equal(from_ordered(a.key), type_) ==
                                                          usual_equal(from_ordered(b.key), type_));
  }
  static bool has_null_key(const Entry& /*entry*/, std::size_t region) { return region > 0; }
  void decode(const Entry& entry, std::size_t region, IndexValues& out) const {
    out.datums[0] = datum_of(from_ordered(entry.key), type_);
    out.nulls[0] = region > 0;
  }

  // A build sorts records of this size, apart for each region. The entry in one is never flagged
  // dead, since some snapshot may still see a row that is not alive.
  static constexpr std::size_t record_bytes() { return sizeof(Entry); }
  static std::size_t region_of(const bool* nulls) { return nulls[0] ? 1 : 0; }
  void write_record(const Datum* values, const bool* nulls, std::uint64_t tid, bool alive,
                    std::byte* record) const {
    const std::uint64_t key = nulls[0] ? 0 : to_ordered(ordinal_of(values[0], type_));
    view<Entry>(record) = Entry::make(key, tid, page::kNoSlot, !alive);
  }
  static bool is_alive(const std::byte* record) { return !view<Entry>(record).dead; }
  static Entry entry_in(const std::byte* record) {
    return Entry::make(view<Entry>(record).key, view<Entry>(record).tid);
  }

 private:
  [[nodiscard]] Position position_of(Datum value, bool is_null, std::uint64_t tid) const {
    if (is_null) return page::kNullRegion | tid;
    return page::make_position(to_ordered(ordinal_of(value, type_)), tid);
  }

  Oid type_;
};

}  // namespace learned_bin
