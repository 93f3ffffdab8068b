// How a LearnedBinJoin orders the outer rows' keys, and tells which are the same.
#pragma once

#include <string_view>

#include "am/keys/key_type.hpp"
#include "am/nodes/join/plan.hpp"

namespace learned_bin {

// One outer column. It never calls a type's comparator: values with the same bytes are surely
// equal, and to search twice for equal ones, or out of the index's order, only takes time.
struct OuterKey {
  enum class Form : std::uint8_t {
    kOrdinal,
    kUuid,
    kWord,  // any other type that is passed by value
    kBytes
  };

  static OuterKey of(const JoinKey& key, TupleDesc outer_row) {
    const auto* attribute = TupleDescAttr(outer_row, key.outer_column);
    Form form = attribute->attbyval ? Form::kWord : Form::kBytes;
    if (is_key_type(key.outer_type))
      form = key.outer_type == UUIDOID ? Form::kUuid : Form::kOrdinal;
    const auto column = static_cast<std::size_t>(key.outer_column);
    return {column, column, key.outer_type, attribute->attlen, form};
  }

  [[nodiscard]] bool is_of_fixed_family() const { return form <= Form::kUuid; }
  [[nodiscard]] bool may_be_toasted() const { return length == -1; }

  // Of a value in that form, which is neither compressed nor out of line.
  [[nodiscard]] std::string_view bytes(Datum value) const {
    assert(form == Form::kBytes);
    const char* start = DatumGetCString(value);
    if (may_be_toasted()) return {VARDATA_ANY(start), VARSIZE_ANY_EXHDR(start)};
    return {start, datumGetSize(value, false, length)};
  }

  // A uuid has two parts, and anything else one. Of bytes, that is the first eight.
  [[nodiscard]] std::uint64_t part(Datum value, int number) const {
    if (form == Form::kOrdinal) return to_ordered(ordinal_of(value, type));
    if (form == Form::kUuid) {
      return static_cast<std::uint64_t>(uuid_key(value) >> (number == 0 ? 64 : 0));
    }
    if (form == Form::kWord) return value;
    std::array<char, sizeof(std::uint64_t)> first{};
    bytes(value).copy(first.data(), first.size());
    return page::load_big(reinterpret_cast<const std::byte*>(first.data()), first.size());
  }

  std::size_t column;
  std::size_t place;  // of the value to search for, in a batch's row
  Oid type;
  int16 length;
  Form form;
};

}  // namespace learned_bin
