// An index with a column of any type: from Datums to a row of values, and back.
#pragma once

#include "am/keys/general/row_values.hpp"
#include "am/keys/open_index.hpp"
#include "learned_dict/page/general/family.hpp"

namespace learned_bin {

// The methods are those of NarrowIndex. Those that repeat the family's have it compiled only once.
class GeneralIndex : public OpenIndex, public general::General {
 public:
  static constexpr std::uint32_t kFeatures = Meta::kGeneralKeys;

  class Leaf : public general::Leaf {
   public:
    explicit Leaf(const general::Leaf& leaf) : general::Leaf(leaf) {}

    [[nodiscard]] bool is_right_for(const Position& position) const;
    [[nodiscard]] bool covers(const Position& position) const;
    [[nodiscard]] Fences fences() const;
    [[nodiscard]] Answer collect(const Request& request, Room room) const;
    [[nodiscard]] std::optional<std::span<Entry>> unpack(Room room) const;
  };

  class Row {
   public:
    Row(const GeneralIndex& index, const Datum* values, const bool* nulls,
        const ItemPointerData& tid);

    [[nodiscard]] const Position& position() const { return position_; }
    [[nodiscard]] Entry entry() const { return entry_; }
    [[nodiscard]] bool has_null_key() const { return has_null_key_; }
    [[nodiscard]] Position first_equal() const { return beside(general::Side::kBefore); }
    [[nodiscard]] Position last_equal() const { return beside(general::Side::kAfter); }

   private:
    [[nodiscard]] Position beside(general::Side side) const {
      Position place = position_;
      place.cut_to(place.spot().count, side);
      return place;
    }

    RowValues values_;
    Entry entry_;
    Position position_;
    bool has_null_key_;
  };

  explicit GeneralIndex(Relation relation)
      : OpenIndex(relation), General(IndexSchema::of(relation)) {}

  [[nodiscard]] const IndexSchema& schema() const {
    return static_cast<const IndexSchema&>(General::schema());
  }

  static bool equal_keys(const Entry& a, const Entry& b) { return general::equal_keys(a, b); }
  [[nodiscard]] bool has_null_key(const Entry& entry, std::size_t region) const;
  void decode(const Entry& entry, std::size_t /*region*/, IndexValues& out) const {
    schema().datums_of(entry.row, out.datums.data(), out.nulls.data(), DatumBuffer(out.bytes));
  }
  static std::size_t region_of(const bool* /*nulls*/) { return 0; }

  Leaf leaf(const std::byte* page) const { return Leaf(General::leaf(page)); }
  [[nodiscard]] Summary summarize(Kind kind, std::span<const Entry> entries) const;
  [[nodiscard]] std::size_t longest_fit(Kind kind, std::span<const Entry> entries,
                                        std::size_t percent,
                                        Direction from = Direction::kForward) const;
  [[nodiscard]] general::Arrival prepare(const std::byte* page, const Entry& entry) const;
  Added add(std::byte* page, const Entry& entry) const;
  bool fold(std::byte* page, std::span<const Entry> entries, const Summary& summary,
            Growth growth) const;
  bool pack(std::byte* page, Kind kind, const Fences& fences, std::span<const Entry> entries) const;
  bool pack_subset(std::byte* page, const Fences& fences, std::span<Entry> entries,
                   const std::byte* source) const;
};

}  // namespace learned_bin
